package jpeg

import (
	"bytes"
	"image"
	standard "image/jpeg"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// planesOf returns a file's channels, interpolated but not converted.
func planesOf(t *testing.T, file []byte) *raster.Image {
	t.Helper()
	m, err := DecodeTile(t.Context(), nil, sectionOf(file), false, codec.Options{MaxPixels: 1 << 22})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// noiseFile is written with the default Huffman tables, and uses most of their codes.
func noiseFile(quality, height int) []byte {
	random, m := rand.New(rand.NewPCG(3, 4)), image.NewNRGBA(image.Rect(0, 0, 203, height))
	for i := range m.Pix {
		m.Pix[i] = uint8(random.IntN(256)) >> (i / 4000 % 8)
	}
	var file bytes.Buffer
	standard.Encode(&file, m, &standard.Options{Quality: quality})
	return file.Bytes()
}

func TestPlanesMatchTheStandardDecoder(t *testing.T) {
	files := map[string][]byte{"noise": noiseFile(100, 197), "coarse noise in several bands": noiseFile(30, 1401)}
	for _, name := range []string{"411", "422", "440", "444", "progressive", "restart"} {
		files[name], _ = os.ReadFile("../testdata/jpg_" + name + ".jpg")
	}
	for name, file := range files {
		decoded, err := standard.Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(name, err)
		}
		want, got := decoded.(*image.YCbCr), planesOf(t, file)
		sharing := map[string][2]int{"411": {4, 1}, "420": {2, 2}, "422": {2, 1}, "440": {1, 2}, "444": {1, 1}}
		shared := sharing[strings.TrimPrefix(want.SubsampleRatio.String(), "YCbCrSubsampleRatio")]
		for c, pix := range [][]uint8{want.Y, want.Cb, want.Cr} {
			h, v, stride := shared[0], shared[1], want.CStride
			if c == 0 {
				h, v, stride = 1, 1, want.YStride
			}
			plane := codec.Plane{
				Pix: pix, Stride: stride, Width: codec.CeilDiv(got.Width, h), Height: codec.CeilDiv(got.Height, v),
				X: codec.Ratio{Samples: 1, Pixels: h}, Y: codec.Ratio{Samples: 1, Pixels: v},
			}
			for y := range got.Height {
				for x, sample := range plane.Row(y, make([]uint8, got.Width)) {
					if d := int(got.Pix8[got.Offset(x, y)+c]) - int(sample); d < -1 || d > 1 {
						t.Fatalf("%s: channel %d is off by %d at (%d, %d)", name, c, d, x, y)
					}
				}
			}
		}
	}
}

func TestDefaultTablesAreTheStandardOnes(t *testing.T) {
	file := noiseFile(50, 8)
	d := &decoder{markers: newMarkerReader(sectionOf(file))}
	for marker := byte(0); marker != markerScan; {
		var err error
		marker, _, err = d.readUntilImageData()
		if err != nil {
			t.Fatal(err)
		}
	}
	for class, tables := range defaultTables() {
		for slot, table := range tables {
			if !slices.Equal(table.ordered, d.huffman[class][slot].ordered) {
				t.Errorf("class %d, slot %d differs", class, slot)
			}
		}
	}
}
