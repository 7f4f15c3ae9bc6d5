package chroma

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// denoiseGrain fills t.intensity, for Options.Luma.
func (t *tile) denoiseGrain() {
	m, rows := t.level.model, t.area.Dy()
	filter := grainFilter(&t.input, &t.guide, m)
	if t.level.picture == nil {
		t.filterBlocks(&t.intensity, filter, 0)
		return
	}

	// Cosines ring beside edges. Averaging pixels that look alike removes that.
	// The flow has not begun, so the memory of its terms is free.
	pilot := &t.terms
	defer t.terms.Reshape(t.area.Dx(), rows, 5)
	pilot.Reshape(t.area.Dx(), rows+2*apron, 1)
	t.filterBlocks(pilot, filter, 0)
	for i := range kernel.PatchReach {
		for _, y := range []int{-1 - i, rows + i} {
			pilot.CopyRow(apron+y, pilot, apron+planes.Reflect(y, rows))
		}
	}
	left, n := t.core.Min.X-t.area.Min.X, kernel.RoundUp(t.core.Dx())
	for y := t.core.Min.Y; y < t.core.Max.Y; y++ {
		row := y - t.area.Min.Y + apron
		kernel.AverageAlike(t.intensity.From(left, row, 0)[:n], t.calmAt(y-t.area.Min.Y).Channel(0, left, n), pilot.Plane(row, 0).Shift(left), t.input.Plane(row, 0).Shift(left), &m.alike)
	}
}

// grainFilter denoises intensity by a Wiener filter that takes the guide for the truth.
func grainFilter(input, guide *planes.Grid, m *model) blockFilter {
	return blockFilter{sources: []blockSource{{input, 0}, {guide, 0}}, results: 1, step: 2, noise: &m.steering.Noise,
		apply: func(blocks []kernel.Block, trust []kernel.Trust) { kernel.Wiener(blocks, trust, &m.grain) }}
}
