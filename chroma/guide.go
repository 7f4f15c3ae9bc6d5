package chroma

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// blockRim is how far a block can reach beyond a pixel that it covers, rounded up.
const blockRim = 8

// blockFilter is a way to denoise overlapping 8×8 cosine transforms.
type blockFilter struct {
	// sources are the rows to transform, each with its channel. They have the shape of the result.
	sources []blockSource
	// results is how many of them are transformed back.
	results int
	// step is the distance between blocks, 2 or 4.
	step  int
	noise *kernel.Curve
	apply func(blocks []kernel.Block, trust []kernel.Trust)
}

type blockSource struct {
	rows    *planes.Grid
	channel int
}

// guideFilter makes the guide: a quick denoising of all three channels, which
// tells the flow where the edges are.
func guideFilter(input *planes.Grid, m *model) blockFilter {
	return blockFilter{sources: []blockSource{{input, 0}, {input, 1}, {input, 2}}, results: 3, step: m.guideStep, noise: &m.steering.Noise,
		apply: func(blocks []kernel.Block, trust []kernel.Trust) {
			kernel.Shrink(blocks, trust, &m.spectrum, guideShrinkage)
		}}
}

// guideRim is how many rows of guide are wanted above and below the area.
func (t *tile) guideRim() int {
	if t.opts.Luma > 0 {
		return blockRim
	}
	return t.level.model.guideStep
}

func (t *tile) makeGuide() {
	t.filterBlocks(&t.guide, guideFilter(&t.input, t.level.model), t.guideRim())
}

// blockBatch is small enough to stay in cache.
type blockBatch struct {
	blocks [16]kernel.Block
	trust  [16]kernel.Trust
}

// filterBlocks fills the area of dst, which has an apron, with its margins and extra rows above and below.
func (t *tile) filterBlocks(dst *planes.Grid, f blockFilter, extra int) {
	top, bottom, width := apron-extra, apron+t.area.Dy()+extra, t.area.Dx()
	first, share := f.step-8, float32(f.step*f.step)/16
	dst.Clear(top+first, top)
	for y := top + first; y < bottom; y += f.step {
		dst.Clear(y+8-f.step, y+8)
		for x := first; x < width; x += f.step * len(t.batch.blocks) {
			// Block i has its corner at (x + i·step, y − apron) from area.Min.
			blocks := t.batch.blocks[:min(len(t.batch.blocks), parts(width-x, f.step))]
			trust := t.batch.trust[:len(blocks)]
			for c, s := range f.sources {
				kernel.Forward(blocks, c, s.rows.From(x, y, s.channel), s.rows.Stride(), f.step)
			}
			calm := t.calmAt(y - apron + 4)
			intensityCalm, chromaCalm := calm.Channel(0, x+4, len(blocks)*f.step), calm.Channel(1, x+4, len(blocks)*f.step)
			for i := range blocks {
				byBrightness := 1 / f.noise.At(blocks[i][0][0]/8)
				intensity, chroma := byBrightness*intensityCalm[i*f.step], byBrightness*chromaCalm[i*f.step]
				trust[i] = kernel.Trust{Intensity: intensity * intensity, Chroma: chroma * chroma}
			}
			f.apply(blocks, trust)
			for c := range f.results {
				kernel.Inverse(dst.From(x, y, c), dst.Stride(), f.step, blocks, c, share)
			}
		}
		for done := max(y, top); done < min(y+f.step, bottom); done++ {
			dst.Mirror(done)
		}
	}
}
