package chroma

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// denoiseGrain fills s.intensity, for Options.Luma.
func (s *slab) denoiseGrain(ctx context.Context) error {
	l, rows := s.level, s.direction.Height()
	filter := grainFilter(s.input.Rows(blockRim, s.input.Height()-blockRim), &s.guide, l.model)
	s.intensity.Reshape(l.width, rows, 1)
	if l.picture == nil {
		return filterBlocks(ctx, &s.intensity, filter, s.opts.Threads, s.blocks)
	}

	// Cosines ring beside edges. Averaging pixels that look alike removes that.
	// The flow has not begun, so the memory of its terms is free.
	const reach = kernel.PatchReach
	pilot := s.terms
	pilot.Reshape(l.width, rows+2*reach, 1)
	if err := filterBlocks(ctx, pilot.Rows(reach, reach+rows), filter, s.opts.Threads, s.blocks); err != nil {
		return err
	}
	for i := range reach {
		for _, y := range []int{-1 - i, rows + i} {
			pilot.CopyRow(reach+y, &pilot, reach+planes.Reflect(y, rows))
		}
	}
	return s.eachRow(ctx, &s.intensity, func(y int) {
		kernel.AverageAlike(s.intensity.From(0, y, 0)[:s.intensity.Padded()], pilot.Plane(reach+y, 0), s.input.Plane(2*blockRim+y, 0), &l.model.alike)
	})
}

// grainFilter denoises intensity by a Wiener filter that takes the guide for the truth.
func grainFilter(input, guide *planes.Grid, m *model) blockFilter {
	return blockFilter{sources: []blockSource{{input, 0}, {guide, 0}}, results: 1, step: 2, noise: &m.steering.Noise,
		apply: func(blocks []kernel.Block, trust []float32) { kernel.Wiener(blocks, trust, &m.grain) }}
}
