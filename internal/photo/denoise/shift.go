package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
)

// shift is how far noise has moved the mean intensity, by brightness. Smoothing alone
// would keep that, as muddy or milky shadows. A nil shift is too faint to matter.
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

// undo corrects both intensities of a row. A shift goes with the noise's
// variance, so a part with less noise than the rest has less.
func (s *shift) undo(guide, intensity, inverseGain []float32) {
	if s == nil {
		return
	}
	for x, level := range guide {
		lost := (*kernel.Curve)(s).At(level) / max(inverseGain[x]*inverseGain[x], 1)
		guide[x], intensity[x] = level-lost, intensity[x]-lost
	}
}
