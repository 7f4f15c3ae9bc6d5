package denoise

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

	// The stages before the flow. They have an apron.
	input stream // corrected by the coarser level
	guide stream
	pilot stream // see denoiseGrain

	// These hold the whole area.
	direction  planes.Grid // u
	terms      planes.Grid // the flow's metric and pull
	brightness planes.Grid // the guide's intensity
	intensity  planes.Grid // denoised, with Options.Luma

	// The stages after the flow.
	clean        stream // brightness with the flow's chroma
	rough, drift stream // see startMatching

	calm       planes.Grid // see calmAt
	spare      planes.Grid // a few rows
	flowMemory sphere.Field
	soon       wishes
	batch      *kernel.Batch // allocated alone, which aligns it
}

// tileMemory is about what a tile with such an area allocates.
func tileMemory(area image.Point, opts Options) int64 {
	rows := 9*area.Y + 11*streamRows + 2*planes.CeilDiv(area.Y+2*apron, calmCell)
	if opts.Luma > 0 {
		rows += area.Y + 7*(area.Y+2*apron) - 6*streamRows
	}
	return planes.Bytes(area.X, rows, 1) + flowMemory(area, opts)
}

func flowMemory(area image.Point, opts Options) int64 {
	return pharmonic.Settings{Steps: cmp.Or(opts.Steps, defaultSteps), Threads: 1}.WorkingMemory(area.X, area.Y)
}

func newTile(p *plan, opts Options) *tile {
	t := &tile{opts: opts, batch: new(kernel.Batch)}
	area := p.largestArea()
	t.reshape(area)
	(*planes.Grid)(&t.flowMemory).Reserve(flowMemory(area, opts))
	return t
}

func (t *tile) reshape(size image.Point) {
	held := streamRows
	if t.opts.Luma > 0 {
		held = size.Y + 2*apron // denoiseGrain goes down the whole area before the flow's terms are begun
		t.pilot.reshape(size.X, -apron, size.Y+apron, 1, held)
		t.intensity.Reshape(size.X, size.Y, 1)
	}
	t.input.reshape(size.X, -apron, size.Y+apron, 3, held)
	t.guide.reshape(size.X, -apron, size.Y+apron, 3, held)
	t.direction.Reshape(size.X, size.Y, 3)
	t.terms.Reshape(size.X, size.Y, 5)
	t.brightness.Reshape(size.X, size.Y, 1)
	t.clean.reshape(size.X, 0, size.Y, 3, streamRows)
	t.rough.reshape((size.X+1)/2, 0, (size.Y+1)/2, 2, streamRows)
	t.drift.reshape((size.X+1)/2, 0, (size.Y+1)/2, 2, streamRows)
	t.calm.Reshape(size.X, planes.CeilDiv(size.Y+2*apron, calmCell), 2)
}

// denoise finishes the core, in the picture or in the level's result.
func (t *tile) denoise(ctx context.Context, l *level, core image.Rectangle) error {
	t.level, t.core, t.area = l, core, core.Inset(-rim).Intersect(image.Rect(0, 0, l.width, l.height))
	t.reshape(t.area.Size())
	t.readCalm()
	t.input.start(l.model.guideStep-8-t.guideRim(), eachRow(t.readInput))
	t.startGuide()
	if t.opts.Luma > 0 {
		t.denoiseGrain()
	}
	t.steer()
	if err := t.flow(ctx); err != nil {
		return err
	}
	first := max(t.core.Min.Y-t.area.Min.Y-matchRim, 0)
	t.clean.start(first, eachRow(t.tint))
	if l.coarse != nil {
		t.startMatching(first)
	}
	if l.picture != nil {
		t.recombine()
	} else {
		t.keep()
	}
	return nil
}

// readInput reads a row of the area and what the guide's blocks reach, corrected by the coarser level.
func (t *tile) readInput(y int) {
	l := t.level
	left, right := max(t.area.Min.X-blockRim, 0), min(t.area.Max.X+blockRim, l.width)
	row, from := t.input.place(y).Shift(left-t.area.Min.X), planes.Reflect(t.area.Min.Y+y, l.height)
	l.read(row, left, from, right-left)
	if l.coarse != nil {
		l.coarse.result.correct(row, left, from, kernel.RoundUp(right-left))
	}
	if left == 0 || right == l.width {
		t.input.window.MirrorOutside(y+apron, left-t.area.Min.X, right-t.area.Min.X)
	}
}

// steer starts u at the guide's chromaticity, and finds the metric and the pull.
func (t *tile) steer() {
	m, n, rows := t.level.model, t.direction.Padded(), t.area.Dy()
	guide := t.guide.row
	t.spare.Reshape(t.area.Dx(), 1, 3)
	kernel.Direct(t.direction.Span(0, 0), guide(0), n, m.steering.Pedestal)
	for y := range rows {
		below, terms := t.spare.Span(0, 0), t.terms.Span(0, y)
		if y+1 < rows {
			below = t.direction.Span(0, y+1)
		}
		if step := m.guideStep; y+1 == t.guide.next { // the guide is about to make the rows that these need
			t.soon = t.soon[:0]
			t.soon.addRows(&t.brightness, y, y+step)
			t.soon.addRows(&t.terms, y, y+step)
			t.soon.addRows(&t.direction, y+1, y+1+step)
		}
		kernel.Direct(below, guide(y+1), n, m.steering.Pedestal)
		kernel.Steer(&kernel.SteeringRows{Metric: terms, Pull: terms.From(2), Input: t.input.row(y), Calm: t.calmAt(y),
			Above: guide(y - 1), Here: guide(y), Below: guide(y + 1), Direction: t.direction.Span(0, y), DirectionBelow: below}, n, &m.steering)
		copy(t.brightness.Span(0, y).Channel(0, 0, n), guide(y).Channel(0, 0, n))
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

// tint turns a row's directions back into chroma.
func (t *tile) tint(y int) {
	row, n := t.clean.place(y), t.direction.Padded()
	copy(row.Channel(0, 0, n), t.brightness.Span(0, y).Channel(0, 0, n))
	kernel.Tint(row, t.direction.Span(0, y), n, t.level.model.steering.Pedestal)
}

// finished returns the core's part of the level's row y. Rows must be asked for in order, and once.
func (t *tile) finished(y int) kernel.Span {
	x, y := t.core.Min.X-t.area.Min.X, y-t.area.Min.Y
	row := t.clean.row(y).Shift(x)
	if t.level.coarse != nil {
		t.drift.reach(y/2 + 1)
		t.drift.window.AddDoubledTo(row.From(1), x, y, kernel.RoundUp(t.core.Dx()))
	}
	return row
}
