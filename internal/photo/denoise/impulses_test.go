package denoise

import (
	"math"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

func TestSaltAndPepperIsRepairedAsStoredAndTheToneMeasuredAgain(t *testing.T) {
	noisy := disturbed(t, photo(t), noise.AnyHue, 0.05)
	// This is the square root that photon noise gets, for which such impulses can pass.
	misled := raster.NewTone([3]float64{}, 1, func(height float64) float64 { return 8 / math.Sqrt(height+1) })
	var results [2]*raster.Image
	for i, tone := range []*raster.Tone{nil, misled} {
		results[i] = noisy.Clone()
		req := Request{Image: results[i], Options: Options{P: 1}}
		img := req.Image.Through(tone)
		if _, err := repairImpulses(t.Context(), img, req); err != nil {
			t.Fatal(err)
		}
		if img.Tone() != nil {
			t.Error("the repaired photo kept the tone")
		}
	}
	if !slices.Equal(results[0].Pix8, results[1].Pix8) {
		t.Errorf("the tone changed the repair by up to %v", largestChange(results[0], results[1]))
	}
}
