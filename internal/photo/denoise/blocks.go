package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

const blockSize = 8

// blockFilter denoises overlapping 8×8 cosine transforms and adds them up under a window.
// This is sliding-window DCT denoising, as Yu and Sapiro describe it.
type blockFilter struct {
	rows  stream
	batch *kernel.Batch
}

// blockGrid says where blocks lie.
type blockGrid struct {
	// step is the distance between rows of blocks, 4 or 2. Within a row they lie 4 pixels apart,
	// and at a step of 2 every other row is shifted by half of that, into a quincunx.
	step int
	// halo is how many rows of the result are wanted above the area.
	halo int
}

// firstRow is the top row of the first blocks.
func (g blockGrid) firstRow() int { return g.step - blockSize - g.halo }

// blockPass is what a blockFilter does to a tile.
type blockPass struct {
	blockGrid
	// sources are the rows to transform, each with its channel.
	sources []blockSource
	// results is how many of them are transformed back.
	results int
	apply   func(*kernel.Batch)
}

type blockSource struct {
	rows    *stream
	channel int
}

func (f *blockFilter) layOut(l *layout, area image.Point, results, held int) {
	l.stream(&f.rows, area.X, area.Y, inputHalo, results, held)
	l.batch(&f.batch)
}

// start returns the filtered rows, with mirrored margins.
func (f *blockFilter) start(t tile, gains inverseGains, pass blockPass) *stream {
	first := pass.firstRow()
	return f.rows.start(first, func(y int) int {
		fresh := y + blockSize - pass.step
		if y == first {
			fresh = y
		}
		for ; fresh < y+blockSize; fresh++ {
			f.rows.clear(fresh)
		}
		f.addBlocks(t, &pass, y, gains.row(y+blockSize/2))
		for done := y; done < y+pass.step; done++ {
			f.rows.mirror(done)
		}
		return pass.step
	})
}

// addBlocks adds the filtered blocks whose top row is y.
func (f *blockFilter) addBlocks(t tile, pass *blockPass, y int, inverseGain kernel.Span) {
	var from, to [3]kernel.BlockRows
	for c, s := range pass.sources {
		s.rows.makeThrough(y + blockSize - 1)
		from[c] = s.rows.blockRows(y, s.channel)
	}
	for c := range pass.results {
		to[c] = f.rows.blockRows(y, c)
	}
	batch, prefetch := f.batch, &f.rows.prefetch
	// Blocks that lie four pixels apart each way have windows that sum to one. A quincunx is two such grids.
	width, share := t.area.Dx(), float32(pass.step)/kernel.BatchStep
	// What the last row of blocks left over goes into the margin, which is mirrored afterwards.
	for x := -kernel.BatchStep - y&(kernel.BatchStep-1); x < width; x += kernel.BatchWidth {
		blocks := min(kernel.BatchSize, planes.CeilDiv(width-x, kernel.BatchStep))
		for c := range pass.sources {
			prefetch.issue()
			batch.Analyse(c, &from[c], planes.Margin+x, (blocks-1)*kernel.BatchStep+blockSize)
		}
		batch.SetGains(inverseGain.Shift(x+blockSize/2), blocks)
		batch.ScalePrecision(&t.level.model.terms.Noise)
		prefetch.issue()
		pass.apply(batch)
		for c := range pass.results {
			prefetch.issue()
			batch.Synthesise(c, &to[c], planes.Margin+x, min(kernel.BatchWidth, width-x), share)
		}
	}
}
