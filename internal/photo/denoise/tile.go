package denoise

import (
	"context"
	"image"
)

// A stage's halo is how far beyond a pixel of its result it reads its input. A tile's halos are their sums.
const (
	// areaHalo is how far beyond its core a tile runs the flow.
	areaHalo = flowHalo + lowPassHalo
	// inputHalo is the most rows that the stages before the flow read above and below the area.
	inputHalo = guideHalo + wienerHalo
	// tileHalo is how many rows a tile reads above and below its core.
	tileHalo = areaHalo + inputHalo
)

// tile is a part of a level. Stages count rows and columns from the corner of its area.
type tile struct {
	level *level
	// core is what the tile finishes, and area that with its halo, in the level's
	// coordinates. Both start at multiples of kernel.Lanes.
	core, area image.Rectangle
}

func newTile(l *level, core image.Rectangle) tile {
	return tile{l, core, core.Inset(-areaHalo).Intersect(image.Rect(0, 0, l.width, l.height))}
}

// inner returns the core, counted from the corner of the area.
func (t tile) inner() image.Rectangle { return t.core.Sub(t.area.Min) }

// pipeline is one worker's stages. Each owns the buffers that it writes, and is given those that it reads.
type pipeline struct {
	gains      gainStage
	input      inputStage
	guide      guideStage
	luma       lumaStage
	terms      termStage
	flow       flowStage
	chroma     chromaStage
	lowPass    lowPassStage
	correction correctionStage
	recombine  recombineStage
}

func newPipeline(opts Options) *pipeline {
	return &pipeline{luma: newLumaStage(opts), flow: flowStage{p: opts.P, steps: opts.Steps}}
}

// denoise finishes a tile's core: in the picture at the finest level, and otherwise in the level's correction.
// A stage that starts returns a stream, whose rows are made when a later stage asks for them.
func (p *pipeline) denoise(ctx context.Context, t tile) error {
	p.layOut(new(layout), t.area.Size())
	blocks := p.luma.guideBlocks(t.level)

	gains := p.gains.run(t)
	input := p.input.start(t, blocks.firstRow())
	guide := p.guide.start(t, blocks, input, gains)
	p.luma.run(t, input, guide, gains)
	problem := p.terms.run(t, input, guide, gains)
	if err := p.flow.run(ctx, t, problem); err != nil {
		return err
	}
	clean := p.lowPass.start(t, p.chroma.start(t, problem))

	if t.level.isFinest() {
		p.recombine.run(t, clean, p.luma, gains)
	} else {
		p.correction.run(t, clean, p.luma, gains)
	}
	return nil
}

// layOut has each stage state its buffers for an area of this size.
func (p *pipeline) layOut(l *layout, area image.Point) {
	held := p.luma.rowsHeld(area)
	p.gains.layOut(l, area)
	p.input.layOut(l, area, held)
	p.guide.layOut(l, area, held)
	p.luma.layOut(l, area)
	p.terms.layOut(l, area)
	p.flow.layOut(l, area)
	p.chroma.layOut(l, area)
	p.lowPass.layOut(l, area)
	p.recombine.layOut(l, area)
}

// memory returns the bytes that the stages need for an area of this size.
func (p *pipeline) memory(area image.Point) int64 {
	count := layout{countOnly: true}
	p.layOut(&count, area)
	return count.bytes
}
