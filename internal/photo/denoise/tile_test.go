package denoise

import (
	"image"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// override sets a variable until the test ends.
func override[T any](t *testing.T, variable *T, value T) {
	old := *variable
	t.Cleanup(func() { *variable = old })
	*variable = value
}

// wholePicture is larger than any test's.
var wholePicture = image.Pt(1<<14, 1<<14)

// mosaic repeats a picture to any size.
func mosaic(m *raster.Image, width, height int) *raster.Image {
	return paint(width, height, func(x, y int) colour { return pixel(m, x%m.Width, y%m.Height) })
}

func TestResultIsTheSameForAnyThreads(t *testing.T) {
	override(t, &largestTile, image.Pt(48, 32))
	override(t, &slabRows, 8)
	noisy := spoiled(t, crop(sample(t, "coffee.png"), 250, 0, 93, 397)).Convert(raster.RGB, raster.Float32)
	for _, opts := range append([]Options{{Steps: 120}}, modes...) {
		opts.Threads = 1
		want, _ := denoised(t, noisy, opts)
		for _, opts.Threads = range []int{3, 8} {
			if out, _ := denoised(t, noisy, opts); !slices.Equal(out.Pix32, want.Pix32) {
				t.Errorf("%+v: differs by %g", opts, largestChange(out, want))
			}
		}
	}
}

// The picture is tall enough for every window to go round.
func TestTilesLeaveNoSeams(t *testing.T) {
	noisy := spoiled(t, mosaic(photo(t), 101, 1501)).Convert(raster.RGB, raster.Float32)
	for _, c := range []struct {
		opts Options
		most float64
	}{{Options{Steps: 8}, 0}, {Options{Steps: 8, Luma: 1}, 0}, {Options{}, 0.01}, {Options{P: 2}, 0.01},
		{Options{Plain: true, Steps: 25}, 0}, {Options{Plain: true, P: 2}, 0},
		{Options{Plain: true, Scheme: Explicit, Steps: 3}, 0}} {
		c.opts.Threads = 1
		override(t, &largestTile, wholePicture)
		override(t, &slabRows, wholePicture.Y)
		want, _ := denoised(t, noisy, c.opts)
		largestTile, slabRows = image.Pt(40, 32), 8
		if out, _ := denoised(t, noisy, c.opts); !(largestChange(out, want) <= c.most) {
			t.Errorf("%+v: differs by %g", c.opts, largestChange(out, want))
		}
	}
}

// The reference takes every step, on the whole picture at once.
func TestLongFlowsStayWithinALevelOfTakingEveryStep(t *testing.T) {
	usualSlack := slack
	for _, sigma := range []float64{8, 30} {
		noisy := disturbed(t, photo(t), noise.Gaussian, sigma).Convert(raster.RGB, raster.Float32)
		for _, opts := range []Options{
			{P: 1, Steps: 120}, {P: 2, Steps: 120}, {P: 1, Steps: 1000}, {P: 2, Steps: 1000},
		} {
			override(t, &largestTile, wholePicture)
			override(t, &slack, 0)
			want, _ := denoised(t, noisy, opts)
			largestTile, slack = image.Pt(128, 112), usualSlack
			if out, _ := denoised(t, noisy, opts); !(largestChange(out, want) < 1) {
				t.Errorf("σ = %v, %+v: differs by %g", sigma, opts, largestChange(out, want))
			}
		}
	}
}

func TestEndlessFlowsStop(t *testing.T) {
	noisy := disturbed(t, photo(t), noise.Gaussian, 10)
	long, _ := denoised(t, noisy, Options{Steps: 1000})
	if endless, _ := denoised(t, noisy, Options{Steps: 1 << 30}); largestChange(endless, long) != 0 {
		t.Errorf("differs by %g", largestChange(endless, long))
	}
}
