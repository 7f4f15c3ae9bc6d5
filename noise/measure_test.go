package noise_test

import (
	"image"
	"image/color"
	"math"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// landscape has smooth shading and a few hard edges.
func landscape() *raster.Image {
	img := image.NewNRGBA(image.Rect(0, 0, 256, 256))
	for i := range 256 * 256 {
		x, y := i%256, i/256
		img.SetNRGBA(x, y, color.NRGBA{uint8(90 + x/4), uint8(100 + (x+2*y)/150%2*50), uint8(160 - y/4), 255})
	}
	return raster.FromImage(img)
}

func TestMeasureFindsTheDeviationOfWhiteNoise(t *testing.T) {
	for _, sigma := range []float64{0, 4, 10, 25} {
		noisy, _ := mustAdd(t, landscape(), noise.Gaussian, sigma, 1)
		profile, err := noise.Measure(t.Context(), noisy, 0)
		intensity, chroma := profile.Sigma()
		if err != nil || math.Abs(chroma-sigma) > 0.06*sigma || math.Abs(intensity-sigma) > 0.06*sigma+0.4 {
			t.Errorf("σ = %v: measured %.2f in intensity and %.2f in chroma, error %v", sigma, intensity, chroma, err)
		}
	}
}

func TestAProfileDescribesWhiteNoise(t *testing.T) {
	const sigma = 10
	noisy, _ := mustAdd(t, landscape(), noise.Gaussian, sigma, 1)
	profile, err := noise.Measure(t.Context(), noisy, 0)
	if err != nil {
		t.Fatal(err)
	}
	near := func(name string, got, want, tolerance float64) {
		t.Helper()
		if !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s is %.3f, want %v", name, got, want)
		}
	}
	for _, factor := range []float64{1, 2} {
		scaled, want := profile.Scaled(factor), factor*sigma
		for _, frequency := range []float64{0.05, 0.2, 0.4} {
			intensity, chroma := scaled.Density(frequency)
			near("intensity's density", intensity, want, 0.15*want)
			near("chroma's density", chroma, want, 0.15*want)
		}
		near("Unclipped", scaled.Unclipped(), want, 0.15*want)
		near("Subsampled", scaled.Subsampled(), 0, 0.1)
		near("Gain", scaled.Gain(128), 1, 0.15)
	}

	var none noise.Profile
	intensity, chroma := none.Density(0.2)
	near("the zero value's noise", intensity+chroma+none.Unclipped(), 0, 0)
	near("the zero value's gain", none.Gain(128), 1, 0)
}

func TestFindImpulsesMarksThePixelsThatWereHit(t *testing.T) {
	clean := landscape()
	for _, kind := range []noise.Kind{noise.SaltPepper, noise.AnyHue} {
		for _, rate := range []float64{0, 0.0005, 0.05, 0.2} {
			noisy, added := mustAdd(t, clean, kind, rate, 1)
			found, err := noise.FindImpulses(t.Context(), noisy, 0)
			if err != nil {
				t.Fatal(err)
			}
			var right, wrong int
			for y := range clean.Height {
				for x, marked := range found.Row(y) {
					if marked && noisy.At(x, y) == clean.At(x, y) {
						wrong++
					} else if marked {
						right++
					}
				}
			}
			if right*100 < 90*added.Pixels || wrong*100 > 2*added.Pixels || found.Count() != right+wrong {
				t.Errorf("%s at %v: of %d, found %d and %d others, counted %d",
					kind, rate, added.Pixels, right, wrong, found.Count())
			}
		}
	}
}
