package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// blockRim is how far a block can reach beyond a pixel that it covers, rounded up.
const blockRim = 8

// blockFilter is a way to denoise overlapping 8×8 cosine transforms.
type blockFilter struct {
	// sources are the rows to transform, each with its channel.
	sources []blockSource
	// results is how many of them are transformed back.
	results int
	// step is the distance between blocks, 2 or 4.
	step  int
	apply func(*kernel.Batch)
}

type blockSource struct {
	rows    *stream
	channel int
}

// guideRim is how many rows of guide are wanted above and below the area.
func (t *tile) guideRim() int {
	if t.opts.Luma > 0 {
		return blockRim
	}
	return t.level.model.guideStep
}

// startGuide begins a quick denoising of all three channels, which tells the flow where the edges are.
func (t *tile) startGuide() {
	m := t.level.model
	t.startFilter(&t.guide, -t.guideRim(), blockFilter{sources: []blockSource{{&t.input, 0}, {&t.input, 1}, {&t.input, 2}}, results: 3, step: m.guideStep,
		apply: func(batch *kernel.Batch) { batch.Shrink(&m.spectrum, guideShrinkage) }})
}

// startFilter lets a filter make the rows of dst from top on, with their margins.
func (t *tile) startFilter(dst *stream, top int, f blockFilter) {
	first := top + f.step - 8
	dst.start(first, func(y int) int {
		fresh := y + 8 - f.step
		if y == first {
			fresh = y
		}
		for ; fresh < y+8; fresh++ {
			dst.window.Clear(fresh - dst.top)
		}
		t.addBlocks(dst, y, &f)
		for done := y; done < y+f.step; done++ {
			dst.mirror(done)
		}
		return f.step
	})
}

// addBlocks adds to dst the filtered blocks whose top row is y.
func (t *tile) addBlocks(dst *stream, y int, f *blockFilter) {
	var from, to [3]kernel.BlockRows
	for c, s := range f.sources {
		s.rows.reach(y + 7)
		from[c] = s.rows.blockRows(y, s.channel)
	}
	for c := range f.results {
		to[c] = dst.blockRows(y, c)
	}
	batch, width, calm, share := t.batch, t.area.Dx(), t.calmAt(y+4), float32(f.step*f.step)/16
	// Blocks that lie closer than a batch's take two rounds. What the last round left
	// over goes into the margin, which is mirrored afterwards.
	for first := f.step - 8; first <= -kernel.BatchStep; first += f.step {
		for x := first; x < width; x += kernel.BatchWidth {
			blocks := min(kernel.BatchSize, planes.CeilDiv(width-x, kernel.BatchStep))
			span := (blocks-1)*kernel.BatchStep + 8
			for c := range f.sources {
				t.soon.fetchSome()
				batch.Analyse(c, &from[c], planes.Margin+x, span)
			}
			intensityCalm, chromaCalm := calm.Channel(0, x+4, span-4), calm.Channel(1, x+4, span-4)
			for i := range blocks {
				lane := kernel.LaneOf(i)
				batch.Trust[0][lane], batch.Trust[1][lane] = intensityCalm[i*kernel.BatchStep], chromaCalm[i*kernel.BatchStep]
			}
			batch.Weigh(&t.level.model.steering.Noise)
			t.soon.fetchSome()
			f.apply(batch)
			for c := range f.results {
				t.soon.fetchSome()
				batch.Synthesise(c, &to[c], planes.Margin+x, min(kernel.BatchWidth, width-x), share)
			}
		}
	}
}
