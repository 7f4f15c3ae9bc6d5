package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

const (
	// clearSpot is the squared second difference, in units of the noise's variance,
	// at which a coarse level hands on half of its correction.
	clearSpot = 100.0
	// grainShare is the part of its correction to intensity that a coarse level hands on.
	grainShare = 0.5
)

// coarseResult is what a level hands to the next finer one.
type coarseResult struct {
	clean      *planes.Window // two chroma channels
	correction *planes.Window // clean less noisy
	grain      *planes.Window // the correction to intensity, or nil without Options.Luma
}

func newCoarseResult(l levelPlan, opts Options) *coarseResult {
	window := func(channels int) *planes.Window { return planes.NewWindow(l.width, l.height, channels, l.resultRows) }
	r := &coarseResult{clean: window(2), correction: window(2)}
	if opts.Luma > 0 {
		r.grain = window(1)
	}
	return r
}

// keep stores the core of a tile of a coarse level.
func (t *tile) keep() {
	l, left := t.level, t.core.Min.X
	noisy := func(y int) kernel.Span { return l.pixels.Span(left, y).From(1) }
	for y := t.core.Min.Y; y < t.core.Max.Y; y++ {
		kernel.HandOn(&kernel.HandOnRows{Clean: l.result.clean.Span(left, y), Change: l.result.correction.Span(left, y),
			Above: noisy(y - 1), Here: noisy(y), Below: noisy(y + 1), Denoised: t.finished(y).From(1)},
			t.calmAt(y-t.area.Min.Y).Channel(1, left-t.area.Min.X, kernel.RoundUp(t.core.Dx())), 1/(clearSpot*l.model.variance))
	}
	if t.opts.Luma > 0 {
		t.keepGrain()
	}
}

// keepGrain stores the low frequencies of the correction to intensity. The finer
// level does the rest better.
func (t *tile) keepGrain() {
	l, change := t.level, t.pilot.window.Whole().Rows(apron, apron+t.area.Dy())
	for y := range change.Height() {
		row := change.Row(y, 0)
		for x, noisy := range l.pixels.Span(t.area.Min.X, t.area.Min.Y+y).Channel(0, 0, len(row)) {
			row[x] = grainShare * (row[x] - noisy)
		}
		change.Mirror(y)
	}
	for y := t.core.Min.Y; y < t.core.Max.Y; y++ {
		change.Window().Blur(l.result.grain.Span(t.core.Min.X, y), t.core.Min.X-t.area.Min.X, y-t.area.Min.Y, t.core.Dx())
	}
}

// mirror completes a row, once all its tiles are done.
func (r *coarseResult) mirror(y int) {
	r.correction.Mirror(y)
	if r.grain != nil {
		r.grain.Mirror(y)
	}
}

// correct applies the result to n pixels of the finer level, from (x, y) on.
func (r *coarseResult) correct(row kernel.Span, x, y, n int) {
	r.correction.AddDoubledTo(row.From(1), x, y, n)
	if r.grain != nil {
		r.grain.AddDoubledTo(row, x, y, n)
	}
}

// matchRim is how many rows beyond the core the drift depends on.
const matchRim = 4

// startMatching begins, at an even row, to find the drift that gives the result the coarser
// level's low frequencies again. Those were clean already, and a long flow would flatten them.
func (t *tile) startMatching(first int) {
	corner, width := t.area.Min.Div(2), (t.area.Dx()+1)/2
	t.rough.start(first/2, eachRow(func(y int) {
		upper, lower := t.clean.row(2*y), t.clean.row(2*y+1)
		if t.area.Dx()%2 == 1 {
			t.clean.mirror(2 * y)
			t.clean.mirror(min(2*y+1, t.area.Dy()-1))
		}
		rough, want, n := t.rough.place(y), t.level.coarse.result.clean.Span(corner.X, corner.Y+y), kernel.RoundUp(width)
		planes.Halve(rough, upper.From(1), lower.From(1), 2, width)
		for c := range 2 {
			kernel.SubtractFrom(rough.Channel(c, 0, n), want.Channel(c, 0, n))
		}
		t.rough.mirror(y)
	}))
	t.drift.start(max((t.core.Min.Y-t.area.Min.Y)/2-1, 0), eachRow(func(y int) {
		t.rough.reach(y + 1)
		t.rough.window.Blur(t.drift.place(y), 0, y, width)
		t.drift.mirror(y)
	}))
}
