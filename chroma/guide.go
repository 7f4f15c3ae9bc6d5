package chroma

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
)

// blockRim is how far a block can reach beyond a pixel that it covers, rounded
// up. Rows given to filterBlocks have this many more above and below.
const blockRim = 8

// The size of one job of filterBlocks. These are variables so that tests can
// show that the result does not depend on them.
var blockTileWidth, blockTileHeight = 256, 64

// blockFilter is a way to denoise overlapping 8×8 cosine transforms.
type blockFilter struct {
	// sources are the rows to transform, each with its channel. They share a width.
	sources []blockSource
	// results is how many of them are transformed back.
	results int
	// step is the distance between blocks, 2 or 4.
	step  int
	noise *kernel.Curve
	apply func(blocks []kernel.Block, trust []float32)
}

type blockSource struct {
	rows    *planes.Grid
	channel int
}

// guideFilter makes the guide: a quick denoising of all three channels, which
// tells the flow where the edges are.
func guideFilter(input *planes.Grid, m *model) blockFilter {
	return blockFilter{sources: []blockSource{{input, 0}, {input, 1}, {input, 2}}, results: 3, step: m.guideStep, noise: &m.steering.Noise,
		apply: func(blocks []kernel.Block, trust []float32) {
			kernel.Shrink(blocks, trust, &m.spectrum, guideShrinkage)
		}}
}

// blockWork is one worker's room: the sums for a tile, and a batch of blocks small enough to stay in cache.
type blockWork struct {
	sums   *planes.Grid
	blocks [16]kernel.Block
	trust  [16]float32
}

func newBlockWork() *blockWork {
	return &blockWork{sums: planes.New(blockTileWidth, blockTileHeight+2*blockRim, 3)}
}

// filterBlocks fills dst, margins included.
func filterBlocks(ctx context.Context, dst *planes.Grid, f blockFilter, threads int, work parallel.Scratch[blockWork]) error {
	return parallel.Bands(ctx, threads, dst.Height(), blockTileHeight, func(worker, top, bottom int) {
		w := work.Of(worker)
		for left := 0; left < dst.Width(); left += blockTileWidth {
			width := min(blockTileWidth, dst.Width()-left)
			f.sumTile(w, left, top, width, bottom-top)
			for y := top; y < bottom; y++ {
				for c := range f.results {
					copy(dst.Row(y, c)[left:left+width], w.sums.Row(blockRim+y-top, c))
				}
			}
		}
		for y := top; y < bottom; y++ {
			dst.Mirror(y)
		}
	})
}

func (f blockFilter) sumTile(w *blockWork, left, top, width, height int) {
	clear(w.sums.Rows(0, height+2*blockRim).From(-planes.Margin, 0, 0))
	first, share := f.step-8, float32(f.step*f.step)/16
	for y := first; y < height; y += f.step {
		for x := first; x < width; x += f.step * len(w.blocks) {
			blocks := w.blocks[:min(len(w.blocks), (width-x+f.step-1)/f.step)]
			for c, s := range f.sources {
				kernel.Forward(blocks, c, s.rows.From(left+x, blockRim+top+y, s.channel), s.rows.Stride(), f.step)
			}
			for i := range blocks {
				gain := f.noise.At(blocks[i][0][0] / 8)
				w.trust[i] = 1 / (gain * gain)
			}
			f.apply(blocks, w.trust[:len(blocks)])
			for c := range f.results {
				kernel.Inverse(w.sums.From(x, blockRim+y, c), w.sums.Stride(), f.step, blocks, c, share)
			}
		}
	}
}
