package chroma

import (
	"cmp"
	"context"
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/pharmonic"
	"chromadenoise/sphere"
)

// apron is the number of rows that a tile's input has above and below its area. The
// guide needs a blockRim of them, and the grain filter a blockRim of the guide.
const apron = 2 * blockRim

// slack is how far the steps that a tile skips may be expected to move a colour, where
// white is 255. It is a variable so that tests can take every step.
var slack = float32(1)

// tile is one worker's room. It takes a part of a level through every stage.
type tile struct {
	opts Options

	level *level
	// core is what the tile finishes, and area that with its rim, in the level's
	// coordinates. Both start at multiples of kernel.Lanes.
	core, area image.Rectangle

	// These have an apron, so pixel (0, apron) is area.Min.
	input     planes.Grid // corrected by the coarser level
	guide     planes.Grid // later its intensity with the flow's chroma
	intensity planes.Grid // denoised, with Options.Luma
	// These have none.
	direction planes.Grid // u
	terms     planes.Grid // the flow's metric and pull

	calm       planes.Grid // see calmAt
	spare      planes.Grid // a few rows
	flowMemory sphere.Field
	batch      blockBatch
}

// tileChannels counts those of a tile's large grids.
func tileChannels(opts Options) int {
	if opts.Luma > 0 {
		return 15
	}
	return 14
}

func flowMemory(area image.Point, opts Options) int64 {
	return pharmonic.Settings{Steps: cmp.Or(opts.Steps, defaultSteps), Threads: 1}.WorkingMemory(area.X, area.Y)
}

func newTile(p *plan, opts Options) *tile {
	t := &tile{opts: opts}
	area := p.largestArea()
	t.reshape(area)
	(*planes.Grid)(&t.flowMemory).Reserve(flowMemory(area, opts))
	return t
}

func (t *tile) reshape(size image.Point) {
	t.input.Reshape(size.X, size.Y+2*apron, 3)
	t.guide.Reshape(size.X, size.Y+2*apron, 3)
	t.direction.Reshape(size.X, size.Y, 3)
	t.terms.Reshape(size.X, size.Y, 5)
	t.calm.Reshape(size.X, parts(size.Y+2*apron, calmCell), 2)
	if t.opts.Luma > 0 {
		t.intensity.Reshape(size.X, size.Y+2*apron, 1)
	}
}

// at returns the place, in a grid with an apron, of a pixel of the level.
func (t *tile) at(g *planes.Grid, x, y int) kernel.Span {
	return g.Span(x-t.area.Min.X, y-t.area.Min.Y+apron)
}

// denoise finishes the core, in the picture or in the level's result.
func (t *tile) denoise(ctx context.Context, l *level, core image.Rectangle) error {
	t.level, t.core, t.area = l, core, core.Inset(-rim).Intersect(image.Rect(0, 0, l.width, l.height))
	t.reshape(t.area.Size())
	t.readInput()
	t.readCalm()
	t.makeGuide()
	if t.opts.Luma > 0 {
		t.denoiseGrain()
	}
	t.steer()
	if err := t.flow(ctx); err != nil {
		return err
	}
	t.tint()
	if l.coarse != nil {
		t.matchCoarse()
	}
	if l.picture != nil {
		t.recombine()
	} else {
		t.keep()
	}
	return nil
}

// readInput reads the area and what the guide's blocks reach, corrected by the coarser level.
func (t *tile) readInput() {
	l := t.level
	left, right := max(t.area.Min.X-blockRim, 0), min(t.area.Max.X+blockRim, l.width)
	for y := t.area.Min.Y - t.guideRim() - blockRim; y < t.area.Max.Y+t.guideRim()+blockRim; y++ {
		row, from := t.at(&t.input, left, y), planes.Reflect(y, l.height)
		l.read(row, left, from, right-left)
		if l.coarse != nil {
			l.coarse.result.correct(row, left, from, kernel.RoundUp(right-left))
		}
		t.input.MirrorOutside(y-t.area.Min.Y+apron, left-t.area.Min.X, right-t.area.Min.X)
	}
}

// steer starts u at the guide's chromaticity, and finds the metric and the pull.
func (t *tile) steer() {
	m, n, rows := t.level.model, t.direction.Padded(), t.area.Dy()
	guide := func(y int) kernel.Span { return t.guide.Span(0, apron+y) }
	lift := kernel.Lift{Pedestal: m.steering.Pedestal}
	t.spare.Reshape(t.area.Dx(), 1, 3)
	kernel.Normalise(t.direction.Span(0, 0), guide(0), n, lift)
	for y := range rows {
		below, terms := t.spare.Span(0, 0), t.terms.Span(0, y)
		if y+1 < rows {
			below = t.direction.Span(0, y+1)
		}
		kernel.Normalise(below, guide(y+1), n, lift)
		kernel.Steer(&kernel.SteeringRows{Metric: terms, Pull: terms.From(2), Input: t.input.Span(0, apron+y), Calm: t.calmAt(y),
			Above: guide(y - 1), Here: guide(y), Below: guide(y + 1), Direction: t.direction.Span(0, y), DirectionBelow: below}, n, &m.steering)
	}
}

func (t *tile) flow(ctx context.Context) error {
	m := t.level.model
	guide := pharmonic.Guide{Terms: (*pharmonic.Terms)(&t.terms), Scale: equalGradient * m.angle, Smoothing: smoothing * m.angle,
		Slack: slack / (m.steering.Pedestal + kernel.White)}
	// What the coarse levels leave undone adds to the finest's, and they are cheap.
	if t.level.picture == nil {
		guide.Slack /= 2
	}
	_, err := pharmonic.Flow(ctx, (*sphere.Field)(&t.direction),
		pharmonic.Settings{P: t.opts.P, Steps: t.opts.Steps, Threads: 1, Scratch: &t.flowMemory, Guide: &guide})
	return err
}

// tint turns directions back into chroma, in the guide.
func (t *tile) tint() {
	for y := range t.area.Dy() {
		kernel.Tint(t.guide.Span(0, apron+y), t.direction.Span(0, y), t.direction.Padded(), t.level.model.steering.Pedestal)
	}
}
