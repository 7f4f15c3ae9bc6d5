package external

import (
	"math"
	"strings"
	"testing"

	"chromadenoise/internal/photo/raster"
)

// modelCoder gives each pixel the bytes that rate says, and counts its runs on pictures as large as whole.
func modelCoder(whole *raster.Image, rate func(m *raster.Image, quality int) float64, runs *int) coder {
	return coder{usual: 70, least: 1, encode: func(m *raster.Image, quality int) (coded, error) {
		if m == whole {
			*runs++
		}
		return coded{size: int(rate(m, quality) * float64(m.Width*m.Height)), quality: quality}, nil
	}}
}

func TestTheSizeIsMetInFewRunsOnTheWholePicture(t *testing.T) {
	whole := raster.New(2000, 1500, raster.Grey, raster.Uint8)
	for _, c := range []struct {
		slope, sampleBias float64
		mostRuns          int
	}{{0.02, 1, 1}, {0.04, 1.05, 1}, {0.09, 1, 1}, {0.04, 1.6, 2}, {0.04, 0.5, 2}} {
		rate := func(m *raster.Image, quality int) float64 {
			bytes := 0.2 * math.Exp(c.slope*float64(quality-70))
			if m != whole {
				bytes *= c.sampleBias
			}
			return bytes
		}
		for _, quality := range []int{25, 60, 80} {
			runs, target := 0, rate(whole, quality)*2000*1500
			got, _ := modelCoder(whole, rate, &runs).atSize(whole, int(target))
			if missBy(got.size, target) > 0.14 || runs > c.mostRuns {
				t.Errorf("%+v: %d bytes for %.0f, in %d runs", c, got.size, target, runs)
			}
		}
	}
}

func TestMissingTheSizeOrLosslessnessIsNotSilent(t *testing.T) {
	m := raster.New(100, 100, raster.Grey, raster.Uint8)
	c := modelCoder(m, func(_ *raster.Image, quality int) float64 { return 1 + float64(quality)/10 }, new(int))
	for _, want := range []struct {
		bytes, quality int
		mayBeLossless  bool
		warning        string
	}{
		{1_000, 1, false, "times the bytes"}, {1_000_000, 99, false, ""},
		{90_000, lossless, true, ""}, {11_000, 1, true, "with loss"},
	} {
		c.mayBeLossless = want.mayBeLossless
		got, warnings, _ := Encoding{Bytes: want.bytes}.code(m, c)
		said := strings.Join(warnings, "")
		if got.quality != want.quality || !strings.Contains(said, want.warning) || want.warning == "" && said != "" {
			t.Errorf("got quality %d and %q, want %+v", got.quality, warnings, want)
		}
	}
}

func TestSamplesAndTilesLieWithinAnyPicture(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {128, 10_000}, {10_000, 129}, {769, 1537}, {4097, 300}, {32768, 40}} {
		m := raster.New(size[0], size[1], raster.Grey, raster.Uint8)
		m.Pix8[len(m.Pix8)-1] = 9
		if sample := sampleOf(m); sample.Samples() > 1200_000 && sample != m {
			t.Errorf("the sample of %v is %v", size, sample.Bounds())
		}
		g := gridFor(m)
		if last := g.tile(m, g.columns*g.rows-1); last.Pix8[len(last.Pix8)-1] != 9 || last.Width > 4096 {
			t.Errorf("the last tile of %v is %v, and does not end with the picture's corner", size, last.Bounds())
		}
	}
}
