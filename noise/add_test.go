package noise_test

import (
	"context"
	"errors"
	"image"
	"math"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// uniformImage is 200×100 pixels of one colour.
func uniformImage(depth raster.Depth, r, g, b uint8) *raster.Image {
	m := raster.New(200, 100, raster.RGB, raster.Uint8)
	m.Pix8 = slices.Repeat([]uint8{r, g, b}, 200*100)
	return m.Convert(raster.RGB, depth)
}

func mustAdd(t *testing.T, m *raster.Image, kind noise.Kind, amount float64, seed uint64) (*raster.Image, noise.Added) {
	t.Helper()
	out, added, err := noise.Add(t.Context(), m, kind, amount, seed)
	if err != nil {
		t.Fatal(err)
	}
	return out.(*raster.Image), added
}

func TestAddSaltPepperHitsItsShareWithEachPrimary(t *testing.T) {
	// The intensity of (20, 30, 60) is 70.
	out, added := mustAdd(t, uniformImage(raster.Uint8, 20, 30, 60), noise.SaltPepper, 0.15, 1)
	counts, inTopHalf := map[[3]uint8]int{}, 0
	for i := 0; i < len(out.Pix8); i += 3 {
		counts[[3]uint8(out.Pix8[i:])]++
		if i < len(out.Pix8)/2 && out.Pix8[i] != 20 {
			inTopHalf++
		}
	}
	if len(counts) != 4 || counts[[3]uint8{20, 30, 60}] != 17000 || added != (noise.Added{Pixels: 3000}) {
		t.Errorf("got %+v with colours %v", added, counts)
	}
	for _, primary := range [][3]uint8{{70, 0, 0}, {0, 70, 0}, {0, 0, 70}} {
		if n := counts[primary]; n < 900 || n > 1100 {
			t.Errorf("%d pixels are %v, want about 1000", n, primary)
		}
	}
	if inTopHalf < 1400 || inTopHalf > 1600 {
		t.Errorf("%d of 3000 impulses are in the top half", inTopHalf)
	}
}

func TestAddImpulsesClipOnlyAtIntegerDepths(t *testing.T) {
	for depth, want := range map[raster.Depth]int{raster.Uint8: 1000, raster.Uint16: 1000, raster.Float32: 0} {
		_, added := mustAdd(t, uniformImage(depth, 255, 255, 255), noise.SaltPepper, 0.05, 1)
		if added.Clipped != want {
			t.Errorf("depth %d: %d clipped, want %d", depth, added.Clipped, want)
		}
	}
	for _, kind := range []noise.Kind{noise.SaltPepper, noise.AnyHue} {
		out, _ := mustAdd(t, uniformImage(raster.Float32, 255, 255, 255), kind, 0.5, 1)
		for p := range slices.Chunk(out.Pix32, 3) {
			square := p[0]*p[0] + p[1]*p[1] + p[2]*p[2]
			if math.Abs(float64(square)-3) > 1e-5 || slices.Min(p) < 0 {
				t.Fatalf("%s turned white into %v", kind, p)
			}
		}
	}
}

func TestAddGaussianHasItsDeviationInIndependentChannels(t *testing.T) {
	out, _ := mustAdd(t, uniformImage(raster.Float32, 0, 0, 0), noise.Gaussian, 25, 1)
	var mean, variance, covariance float64
	for p := range slices.Chunk(out.Pix32, 3) {
		red, blue := 255*float64(p[0]), 255*float64(p[2])
		mean += red / 20000
		variance += blue * blue / 20000
		covariance += red * blue / 20000
	}
	if math.Abs(mean) > 0.6 || math.Abs(math.Sqrt(variance)-25) > 0.4 || math.Abs(covariance/variance) > 0.03 {
		t.Errorf("mean %v, variance %v, covariance %v", mean, variance, covariance)
	}
}

func TestAddDependsOnTheSeedAloneAndLeavesItsInput(t *testing.T) {
	in := uniformImage(raster.Uint8, 90, 120, 150)
	for _, kind := range []noise.Kind{noise.SaltPepper, noise.AnyHue, noise.Gaussian, noise.Camera} {
		first, _ := mustAdd(t, in, kind, 0.9, 7)
		again, _ := mustAdd(t, in, kind, 0.9, 7)
		other, _ := mustAdd(t, in, kind, 0.9, 8)
		if !slices.Equal(first.Pix8, again.Pix8) || slices.Equal(first.Pix8, other.Pix8) {
			t.Errorf("%s does not follow its seed", kind)
		}
	}
	if !slices.Equal(in.Pix8, uniformImage(raster.Uint8, 90, 120, 150).Pix8) {
		t.Error("the input changed")
	}
}

func TestAddKeepsBoundsAndAlpha(t *testing.T) {
	in := image.NewNRGBA(image.Rect(3, 4, 5, 5))
	copy(in.Pix, []uint8{9, 9, 9, 77, 9, 9, 9, 255})
	out, _, err := noise.Add(t.Context(), in, noise.Gaussian, 30, 1)
	if err != nil {
		t.Fatal(err)
	}
	if got := out.(*image.NRGBA); got.Rect != in.Rect || got.Pix[3] != 77 || got.Pix[7] != 255 {
		t.Errorf("got %v", got)
	}
}

func TestAddErrors(t *testing.T) {
	in := uniformImage(raster.Uint8, 1, 2, 3)
	bad := map[noise.Kind]float64{noise.SaltPepper: 1.1, noise.AnyHue: math.NaN(), noise.Gaussian: -1, "pink": 0.1}
	for kind, amount := range bad {
		if _, _, err := noise.Add(t.Context(), in, kind, amount, 1); err == nil {
			t.Errorf("accepted %v of %s", amount, kind)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := noise.Add(ctx, in, noise.Gaussian, 1, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, got %v", err)
	}
}

func TestAddCameraIsBlotchyFollowsBrightnessAndHasNoSeams(t *testing.T) {
	// spread returns the variance of red less green, and its correlation with the row below.
	spread := func(m *raster.Image, top, bottom int) (variance, correlation float64) {
		tint := func(x, y int) float64 { return 255 * float64(m.Pix32[m.Offset(x, y)]-m.Pix32[m.Offset(x, y)+1]) }
		for i := top * m.Width; i < bottom*m.Width; i++ {
			here, below := tint(i%m.Width, i/m.Width), tint(i%m.Width, i/m.Width+1)
			variance, correlation = variance+here*here, correlation+here*below
		}
		return variance / float64((bottom-top)*m.Width), correlation / variance
	}
	shot := func(grey float32, grain float64) *raster.Image {
		m := raster.New(1001, 140, raster.RGB, raster.Float32)
		m.Pix32 = slices.Repeat([]float32{grey}, len(m.Pix32))
		noisy, _ := mustAdd(t, m, noise.Camera, grain, 1)
		return noisy
	}
	mid := shot(0.5, 8)
	variance, correlation := spread(mid, 0, 139)
	if correlation < 0.7 {
		t.Errorf("neighbours correlate by %.2f", correlation)
	}
	if _, across := spread(mid, 127, 128); math.Abs(across-correlation) > 0.08 {
		t.Errorf("across strips they correlate by %.2f, and within by %.2f", across, correlation)
	}
	if half, _ := spread(shot(0.5, 4), 0, 139); math.Abs(variance/half-4) > 0.3 {
		t.Errorf("twice the amount gave %.2f times the variance", variance/half)
	}
	if dark, _ := spread(shot(0.2, 8), 0, 139); dark < 1.2*variance {
		t.Errorf("variance %.1f in the shadows, and %.1f at mid grey", dark, variance)
	}
}
