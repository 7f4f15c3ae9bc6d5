package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
)

const guideHalo = blockSize

// guideStage makes a first estimate of all three channels, by shrinking overlapping cosine
// transforms. It tells the flow where to start, and where the edges are.
type guideStage struct {
	filter blockFilter
}

func (s *guideStage) layOut(l *layout, area image.Point, held int) { s.filter.layOut(l, area, 3, held) }

func (s *guideStage) start(t tile, blocks blockGrid, input *stream, gains inverseGains) *stream {
	m := t.level.model
	return s.filter.start(t, gains, blockPass{
		blockGrid: blocks,
		sources:   []blockSource{{input, 0}, {input, 1}, {input, 2}},
		results:   3,
		apply:     func(batch *kernel.Batch) { batch.Shrink(&m.spectrum, m.shrinkage) },
	})
}
