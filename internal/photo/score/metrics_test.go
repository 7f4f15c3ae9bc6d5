package score

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"chromadenoise/internal/photo/raster"
)

func TestCIEDE2000MatchesSharma(t *testing.T) {
	data, err := os.ReadFile("testdata/ciede2000.txt")
	if err != nil {
		t.Fatal(err)
	}
	pairs := 0
	for line := range strings.Lines(string(data)) {
		var p, q lab
		var want float64
		if _, err := fmt.Sscan(line, &p.l, &p.a, &p.b, &q.l, &q.a, &q.b, &want); err != nil {
			continue
		}
		pairs++
		near(t, line, ciede2000(p, q), want, 6e-5)
		near(t, "swapped "+line, ciede2000(q, p), want, 6e-5)
	}
	if pairs != 34 {
		t.Errorf("read %d pairs, want 34", pairs)
	}
}

// patterns returns a picture and a disturbed copy, high enough for three bands of SSIM.
func patterns(width, height int) (a, b *raster.Image) {
	a = raster.New(width, height, raster.RGB, raster.Uint8)
	b = a.Clone()
	for y := range height {
		for x := range width {
			errors := [3]int{(x*7+y*13)%21 - 10, (x*11+y*3)%15 - 7, (x*x+y*5)%31 - 15}
			for c, v := range [3]uint8{uint8(x*5 + y), uint8(x * y / 7), uint8(200 - x*3 + y/2)} {
				a.Pix8[a.Offset(x, y)+c] = v
				b.Pix8[a.Offset(x, y)+c] = uint8(max(0, min(255, int(v)+errors[c])))
			}
		}
	}
	return a, b
}

// The values are from NumPy and from scikit-image's peak_signal_noise_ratio, rgb2lab,
// deltaE_ciede2000 and structural_similarity (with gaussian_weights=True and
// use_sample_covariance=False).
func TestMeasureMatchesScikitImage(t *testing.T) {
	a, b := patterns(40, 150)
	for _, depth := range []raster.Depth{raster.Uint8, raster.Uint16, raster.Float32} {
		got := measure(t, a, b.Convert(raster.RGB, depth))
		near(t, "RGB PSNR", got.RGB, 31.683820, 1e-4)
		near(t, "CbCr PSNR", got.CbCr, 35.664317, 1e-4)
		near(t, "SSIM", got.SSIM, 0.7916556, 1e-6)
		near(t, "angle", got.Angle, 1.837213, 1e-4)
		near(t, "L*", got.Lightness, 1.263844, 1e-3)
		near(t, "CIEDE2000", got.DeltaE, 2.409885, 1e-3)
	}
}

func TestThreadsDoNotChangeTheScores(t *testing.T) {
	a, b := patterns(40, 300)
	alone, err := Measure(t.Context(), a, b, 1)
	if shared := measure(t, a, b); err != nil || shared != alone {
		t.Errorf("one thread gives %+v (%v), and three %+v", alone, err, shared)
	}
}

func TestIdenticalImagesOfAnySize(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 30}, {30, 2}, {11, 75}} {
		a, _ := patterns(size[0], size[1])
		for _, m := range []*raster.Image{a, raster.New(size[0], size[1], raster.Grey, raster.Uint8)} {
			got := measure(t, m, m)
			near(t, "SSIM", got.SSIM, 1, 1e-9)
			if want := (Scores{Errors: Errors{RGB: math.Inf(1), CbCr: math.Inf(1)}, SSIM: got.SSIM}); got != want {
				t.Errorf("%v: got %+v", size, got)
			}
		}
	}
}

// Grain that is the same in R, G and B leaves Cb and Cr exact.
func TestLightnessShowsGrainThatChromaHides(t *testing.T) {
	a := &raster.Image{Width: 2, Height: 1, Layout: raster.Grey, Depth: raster.Uint8, Pix8: []uint8{0, 119}}
	b := a.Clone()
	b.Pix8[0] = 255
	got := measure(t, a, b)
	near(t, "L*", got.Lightness, 100/math.Sqrt2, 1e-4)
	if !math.IsInf(got.CbCr, 1) {
		t.Errorf("the CbCr PSNR is %v", got.CbCr)
	}
}

func TestMeasureStaysWithinItsEstimate(t *testing.T) {
	for _, size := range [][2]int{{20000, 1}, {3, 20000}, {2000, 300}} {
		m := raster.New(size[0], size[1], raster.RGBA, raster.Uint8)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		measure(t, m, m)
		runtime.ReadMemStats(&after)
		// The rows of the first of its three passes, and their sums, are garbage by the third.
		garbage := rowsMemory(m.Width, m.Height, 3) + 24*int64(m.Height)
		took, estimate := int64(after.TotalAlloc-before.TotalAlloc)-garbage, MeasureMemory(m.Width, m.Height, 3)
		if took > estimate*11/10 {
			t.Errorf("%v took %d bytes, and the estimate is %d", size, took, estimate)
		}
	}
}

func TestBlackHasNoAngle(t *testing.T) {
	a := &raster.Image{Width: 2, Height: 1, Layout: raster.RGB, Depth: raster.Uint8, Pix8: []uint8{200, 0, 0, 0, 0, 0}}
	b := a.Clone()
	b.Pix8 = []uint8{0, 9, 0, 50, 60, 70}
	near(t, "angle", measure(t, a, b).Angle, 90, 1e-9)
}

func TestHiddenColourDoesNotCount(t *testing.T) {
	a := raster.New(2, 1, raster.RGBA, raster.Uint8)
	a.Pix8 = []uint8{9, 9, 9, 255, 1, 2, 3, 0}
	b := a.Clone()
	b.Pix8[4] = 250
	if got := measure(t, a, b).RGB; !math.IsInf(got, 1) {
		t.Errorf("PSNR is %v", got)
	}
}

func measure(t *testing.T, a, b *raster.Image) Scores {
	t.Helper()
	scores, err := Measure(t.Context(), a, b, 3)
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
