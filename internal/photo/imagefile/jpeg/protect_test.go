package jpeg

import (
	"bytes"
	"fmt"
	"image"
	"os"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// dequantised returns the coefficients of each component, by row of blocks, and the frame.
func dequantised(t *testing.T, file []byte) (blocks [3][][][64]int, f frame) {
	t.Helper()
	_, found := mustDecode(t, file)
	o := found.Original.Coded.(*original)
	cb, cr, err := o.chroma(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	for i, rows := range [][]packedRow{o.luma, cb, cr} {
		for _, row := range rows {
			var line [][64]int
			for ; len(row) > 0; _, row = row.cut() {
				var b block
				var values [64]int
				row.unpack(&b)
				for k, v := range b.values {
					values[k] = int(v) * int(o.frame.components[i].steps[k])
				}
				line = append(line, values)
			}
			blocks[i] = append(blocks[i], line)
		}
	}
	return blocks, o.frame
}

// invertedOutside protects an area, turns the rest of the picture into its negative, and writes it.
func invertedOutside(
	t *testing.T, file []byte, area image.Rectangle, holds codec.Likeness, quality int,
) (m *raster.Image, written []byte, warnings []string) {
	t.Helper()
	m, found := mustDecode(t, file)
	found.Original.Holds = holds
	for i := range m.Pix8 {
		if at := image.Pt(i/int(m.Layout)%m.Width, i/int(m.Layout)/m.Width); at.In(area) {
			found.Original.Protected.AddPixel(at.X, at.Y)
		} else {
			m.Pix8[i] = 255 - m.Pix8[i]
			found.Original.Repaired.AddPixel(at.X, at.Y)
		}
	}
	var out bytes.Buffer
	warnings, err := Encode(t.Context(), &out, m, meta.Metadata{}, codec.Options{
		Original: found.Original, Quality: quality,
	})
	if err != nil {
		t.Fatal(err)
	}
	return m, out.Bytes(), warnings
}

// withOwnCrTable makes the third component use the luma table.
func withOwnCrTable(file []byte) []byte {
	file = slices.Clone(file)
	file[bytes.Index(file, []byte{0xFF, markerBaseline, 0, 17})+18] = 0
	return file
}

func TestProtectedBlocksKeepTheirCoefficients(t *testing.T) {
	picture := waves(93, 61)
	files := map[string][]byte{
		"4:2:0":        sampledAs(t, picture, 80, 0x22, 0x11, 0x11),
		"4:4:4":        sampledAs(t, picture, 57, 0x11, 0x11, 0x11),
		"uneven":       sampledAs(t, picture, 90, 0x22, 0x21, 0x12),
		"three tables": withOwnCrTable(sampledAs(t, picture, 85, 0x21, 0x11, 0x11)),
		"grey":         sampledAs(t, picture.Convert(raster.Grey, raster.Uint8), 70, 0x11),
	}
	files["progressive"], _ = os.ReadFile("../testdata/jpg_progressive_restart_420.jpg")
	area := image.Rect(24, 16, 999, 999) // it cuts through MCUs, and takes in the partial ones at the edges
	for name, file := range files {
		for _, c := range []struct {
			holds   codec.Likeness
			quality int
		}{{codec.Luma, 0}, {codec.Nothing, 0}, {codec.Luma, 100}} {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				m, written, _ := invertedOutside(t, file, area, c.holds, c.quality)
				before, f := dequantised(t, file)
				after, _ := dequantised(t, written)
				for i, c := range f.components {
					across, down := c.ownBlocks()
					for n := range across * down {
						x, y := n%across, n/across
						corner := image.Pt(8*x*c.plane.X.Pixels/c.plane.X.Samples,
							8*y*c.plane.Y.Pixels/c.plane.Y.Samples)
						if kept := before[i][y][x] == after[i][y][x]; kept != corner.In(area) {
							t.Fatalf("block (%d, %d) of component %d: kept is %v", x, y, i, kept)
						}
					}
				}
				if back, _ := mustDecode(t, written); meanDifference(back.Pix8, m.Pix8) > 4 {
					t.Errorf("the picture is off by %.1f", meanDifference(back.Pix8, m.Pix8))
				}
			})
		}
	}
}

func TestProtectionThatCannotBeKeptGivesAWarning(t *testing.T) {
	rgb, _ := os.ReadFile("../testdata/jpg_rgb.jpg")
	for quality, file := range map[int][]byte{0: rgb, 60: sampledAs(t, waves(64, 64), 90, 0x22, 0x11, 0x11)} {
		_, _, warnings := invertedOutside(t, file, image.Rect(0, 0, 32, 32), codec.Nothing, quality)
		if len(warnings) != 1 || !strings.Contains(warnings[0], "mask") {
			t.Errorf("quality %d gives the warnings %q", quality, warnings)
		}
	}
}
