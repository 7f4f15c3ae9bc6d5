package denoise

import (
	"math/rand/v2"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
)

func TestATallStripIsDenoisedAsAWideOneIs(t *testing.T) {
	const long, short = 70000, 3
	wide, tall := raster.New(long, short, raster.RGB, raster.Uint8), raster.New(short, long, raster.RGB, raster.Uint8)
	eachPixel := func(visit func(a, b []uint8)) {
		for i := range long * short {
			visit(wide.Pix8[wide.Offset(i%long, i/long):][:3], tall.Pix8[tall.Offset(i/long, i%long):][:3])
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	eachPixel(func(a, b []uint8) {
		for c := range a {
			a[c] = uint8(100 + random.IntN(40))
		}
		copy(b, a)
	})
	wide, tall = cleaned(t, wide), cleaned(t, tall)
	eachPixel(func(a, b []uint8) {
		if !slices.Equal(a, b) {
			t.Fatalf("%v in the wide strip is %v in the tall one", a, b)
		}
	})
}
