package chroma

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
)

// cast is how far noise has moved the mean colour, by brightness. Smoothing alone
// would keep it, as green or magenta shadows. A nil cast is too faint to matter.
type cast [3]kernel.Curve

// faintestCast is half a level.
const faintestCast = 0.5

// castOf leaves intensity alone, as far as Options.Luma does.
func castOf(noise *noisemodel.Estimate, opts Options) *cast {
	var c cast
	var most float32
	for axis, share := range [3]float64{min(opts.Luma, 1), 1, 1} {
		for knot, shift := range noise.Shift[axis] {
			c[axis][knot] = float32(share*min(opts.Strength, 1)) * shift
			most = max(most, c[axis][knot], -c[axis][knot])
		}
	}
	if most < faintestCast {
		return nil
	}
	return &c
}

// undo corrects a row of clean colours and its intensity. A cast goes with the noise's
// variance, so a part that is calmer than the rest has less.
func (c *cast) undo(clean kernel.Span, intensity, calm []float32) {
	if c == nil {
		return
	}
	l, u, v := clean.Channel(0, 0, len(calm)), clean.Channel(1, 0, len(calm)), clean.Channel(2, 0, len(calm))
	for x, level := range l {
		share := 1 / max(calm[x]*calm[x], 1)
		lost := share * c[0].At(level)
		l[x], intensity[x] = level-lost, intensity[x]-lost
		u[x], v[x] = u[x]-share*c[1].At(level), v[x]-share*c[2].At(level)
	}
}
