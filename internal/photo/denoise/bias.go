package denoise

import (
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
)

// clippingBias returns kernel.Gamut's Bias and Falloff, which undo what clipping did to the mean of each
// channel (declipping, after Foi). A noisier channel has moved further, so a dark grey has turned magenta.
// Only white noise is taken to have been clipped last. A camera's has been through a tone curve since.
func clippingBias(channels *covariance, noise *noisemodel.Estimate, opts Options) (bias, falloff [3]float32) {
	for c := range channels {
		sigma := float64(noise.Typical.Unclipped) * math.Sqrt(3*channels[c][c]/channels.trace())
		bias[c] = float32(clipBias * sigma * min(opts.Strength, 1))
		falloff[c] = float32(1 / (clipRange * boundedNoise(sigma)))
	}
	return bias, falloff
}

// shift is how far noise has moved the mean intensity, by brightness. Smoothing alone
// would keep that, as muddy or milky shadows.
type shift kernel.Curve

// shiftOf leaves intensity alone, as far as Options.Luma does.
func shiftOf(noise *noisemodel.Estimate, opts Options) *shift {
	var s shift
	var most float32
	for knot, v := range noise.Shift {
		s[knot] = float32(min(opts.Luma, 1)*min(opts.Strength, 1)) * v
		most = max(most, s[knot], -s[knot])
	}
	if most < faintestShift {
		return nil
	}
	return &s
}

// undo corrects both intensities of a row. A nil shift is too faint to be worth the time.
func (s *shift) undo(guide, intensity []float32) {
	if s == nil {
		return
	}
	for x, level := range guide {
		lost := (*kernel.Curve)(s).At(level)
		guide[x], intensity[x] = level-lost, intensity[x]-lost
	}
}
