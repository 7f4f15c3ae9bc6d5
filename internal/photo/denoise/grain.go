package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// denoiseGrain is for Options.Luma. It fills t.pilot by a Wiener filter that takes the
// guide for the truth, and at the finest level goes on to t.intensity.
func (t *tile) denoiseGrain() {
	m, rows := t.level.model, t.area.Dy()
	t.startFilter(&t.pilot, 0, blockFilter{sources: []blockSource{{&t.input, 0}, {&t.guide, 0}}, results: 1, step: 2,
		apply: func(batch *kernel.Batch) { batch.Wiener(&m.grain) }})
	t.pilot.reach(rows - 1)
	if t.level.picture == nil {
		return
	}

	// Cosines ring beside edges. Averaging pixels that look alike removes that.
	pilot, input := t.pilot.window.Whole(), t.input.window.Whole()
	for i := range kernel.PatchReach {
		for _, y := range []int{-1 - i, rows + i} {
			pilot.CopyRow(apron+y, pilot, apron+planes.Reflect(y, rows))
		}
	}
	left, n := t.core.Min.X-t.area.Min.X, kernel.RoundUp(t.core.Dx())
	for y := t.core.Min.Y - t.area.Min.Y; y < t.core.Max.Y-t.area.Min.Y; y++ {
		kernel.AverageAlike(t.intensity.From(left, y, 0)[:n], t.calmAt(y).Channel(0, left, n), pilot.Plane(apron+y, 0).Shift(left), input.Plane(apron+y, 0).Shift(left), &m.alike)
	}
}
