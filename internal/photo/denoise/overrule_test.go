package denoise

import (
	"errors"
	"image"
	"math"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// thirds is a mask that is black, half grey and white from left to right.
func thirds(width, height int) *raster.Image {
	return paint(width, height, func(x, _ int) colour {
		level := []float32{0, 128, 255}[3*x/width]
		return colour{level, level, level}
	})
}

func masked(t *testing.T, m, mask *raster.Image, opts Options) (*raster.Image, Report) {
	t.Helper()
	out := m.Clone()
	result, err := Run(t.Context(), Request{Image: out, Mask: mask, Options: opts})
	if err != nil {
		t.Fatal(err)
	}
	return out, result.Report
}

func TestMaskBlendsTheInputWithTheResult(t *testing.T) {
	for _, depth := range []raster.Depth{raster.Uint8, raster.Uint16, raster.Float32} {
		noisy := spoiled(t, crop(photo(t), 0, 0, 96, 80)).Convert(raster.RGB, depth)
		for _, opts := range []Options{{}, {Luma: 1}, {Plain: true, Steps: 5}} {
			whole, _ := denoised(t, noisy, opts)
			out, _ := masked(t, noisy, thirds(96, 80).Convert(raster.Grey, depth), opts)
			for i := range out.Samples() {
				before, after, tolerance := noisy.Sample(i), whole.Sample(i), float32(0)
				want := before
				switch i / 3 % 96 / 32 {
				case 1:
					want, tolerance = before+(after-before)*128/255, 0.51
					if depth == raster.Float32 {
						tolerance = 1e-6
					}
				case 2:
					want = after
				}
				if got := out.Sample(i); !(max(got-want, want-got) <= tolerance) {
					t.Fatalf("%d bits, %+v: sample %d is %v, want %v", depth, opts, i, got, want)
				}
			}
		}
	}
}

func TestImpulsesUnderABlackMaskAreNotReported(t *testing.T) {
	dotted := flat(96, colour{150, 110, 90})
	for _, x := range []int{10, 50, 80} {
		copy(dotted.Pix8[dotted.Offset(x, 40):], []uint8{0, 0, 210})
	}
	var told []int
	req := Request{Image: dotted, Mask: thirds(96, 96), Repaired: func(x, _ int) { told = append(told, x) }}
	result, err := Run(t.Context(), req)
	if err != nil || result.Impulses != 2 || len(told) != 2 || told[0] != 50 {
		t.Errorf("%+v, told of columns %v, error %v", result.Report, told, err)
	}
}

func TestAMaskThatShowsNothingChangesNothingAndSaysSo(t *testing.T) {
	noisy := spoiled(t, flat(64, colour{150, 110, 90}))
	transparent := flat(64, colour{255, 255, 255}).Convert(raster.GreyAlpha, raster.Uint8)
	unknown := raster.New(64, 64, raster.Grey, raster.Float32)
	for i := range unknown.Pix32 {
		transparent.Pix8[2*i+1], unknown.Pix32[i] = 0, float32(math.NaN())
	}
	for _, mask := range []*raster.Image{flat(64, colour{}), transparent, unknown} {
		out, report := masked(t, noisy, mask, Options{})
		if largestChange(out, noisy) != 0 || !report.Unchanged || report.Reason != ReasonMasked {
			t.Errorf("changed by %v; %+v", largestChange(out, noisy), report)
		}
	}
}

func TestAMaskOfAnotherSizeIsRefused(t *testing.T) {
	_, err := Run(t.Context(), Request{Image: flat(64, colour{}), Mask: thirds(64, 63)})
	var size *MaskSizeError
	if !errors.As(err, &size) || size.Mask != image.Pt(64, 63) || size.Picture != image.Pt(64, 64) {
		t.Errorf("got %v", err)
	}
}

func TestGrainGivesBackItsShareWithoutColour(t *testing.T) {
	noisy := disturbed(t, halves(colour{150, 110, 90}, colour{90, 120, 160}), noise.Gaussian, 15)
	noisy = noisy.Convert(raster.RGB, raster.Float32)
	smooth, _ := denoised(t, noisy, Options{Luma: 1})
	removed := grainBetween(noisy, smooth)
	for _, share := range []float64{0.2, 0.5, 1} {
		out, _ := denoised(t, noisy, Options{Luma: 1, Grain: share})
		got, colourAdded := grainBetween(out, smooth)/removed, meanOver(out, smooth, chromaSize)
		if math.Abs(got-share) > 0.01 || colourAdded > 0.001 {
			t.Errorf("grain %v gave back %.3f, with %.3f of colour", share, got, colourAdded)
		}
	}
}
