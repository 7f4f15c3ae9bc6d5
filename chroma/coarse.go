package chroma

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

const (
	// clearSpot is the squared second difference, in units of the noise's variance,
	// at which a coarse level hands on half of its correction.
	clearSpot = 50.0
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
	for y := t.core.Min.Y; y < t.core.Max.Y; y++ {
		t.level.keepChroma(t.at(&t.guide, t.core.Min.X, y), t.calmAt(y-t.area.Min.Y).Channel(1, t.core.Min.X-t.area.Min.X, t.core.Dx()), t.core.Min.X, y)
	}
	if t.opts.Luma > 0 {
		t.keepGrain()
	}
}

// keepChroma stores clean pixels from (left, y) on. A thing only a pixel or two
// wide has been dimmed at this level, so the finer ones are left to clean it.
func (l *level) keepChroma(row kernel.Span, calm []float32, left, y int) {
	n := len(calm)
	var noisyU, noisyV [3][]float32
	for i := range 3 {
		span := l.pixels.Span(left, y-1+i)
		noisyU[i], noisyV[i] = span.Channel(1, -1, n+2), span.Channel(2, -1, n+2)
	}
	aboveU, hereU, belowU, aboveV, hereV, belowV := noisyU[0], noisyU[1], noisyU[2], noisyV[0], noisyV[1], noisyV[2]
	u, v := row.Channel(1, 0, n), row.Channel(2, 0, n)
	clean, change := l.result.clean.Span(left, y), l.result.correction.Span(left, y)
	cleanU, cleanV, changeU, changeV := clean.Channel(0, 0, n), clean.Channel(1, 0, n), change.Channel(0, 0, n), change.Channel(1, 0, n)
	perSpot := 1 / (clearSpot * l.model.variance)
	for x := range u {
		fromU, fromV := hereU[x+1], hereV[x+1]
		bend := func(sumU, sumV float32) float32 { return length2(sumU-2*fromU, sumV-2*fromV) }
		// An edge is level along one direction, and a spot along none.
		spot := perSpot * calm[x] * calm[x] * min(bend(hereU[x]+hereU[x+2], hereV[x]+hereV[x+2]), bend(aboveU[x+1]+belowU[x+1], aboveV[x+1]+belowV[x+1]),
			bend(aboveU[x]+belowU[x+2], aboveV[x]+belowV[x+2]), bend(aboveU[x+2]+belowU[x], aboveV[x+2]+belowV[x]))
		kept := 1 / (1 + spot*spot)
		changeU[x], changeV[x] = kept*(u[x]-fromU), kept*(v[x]-fromV)
		cleanU[x], cleanV[x] = fromU+changeU[x], fromV+changeV[x]
	}
}

func length2(a, b float32) float32 { return a*a + b*b }

// keepGrain stores the low frequencies of the correction to intensity. The finer
// level does the rest better.
func (t *tile) keepGrain() {
	l, change := t.level, t.intensity.Rows(apron, apron+t.area.Dy())
	for y := range change.Height() {
		row := change.Row(y, 0)
		for x, noisy := range l.pixels.Span(t.area.Min.X, t.area.Min.Y+y).Channel(0, 0, len(row)) {
			row[x] = grainShare * (row[x] - noisy)
		}
		change.Mirror(y)
	}
	for y := t.core.Min.Y; y < t.core.Max.Y; y++ {
		change.Blur(l.result.grain.Span(t.core.Min.X, y), t.core.Min.X-t.area.Min.X, y-t.area.Min.Y, t.core.Dx())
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

// matchCoarse gives the core the coarser level's low frequencies again. Those were
// clean already, and a long flow would flatten them.
func (t *tile) matchCoarse() {
	clean, corner := t.guide.Rows(apron, apron+t.area.Dy()), t.area.Min.Div(2)
	// The flow has ended, so its grids are free.
	rough, drift := &t.terms, &t.input
	rough.Reshape((clean.Width()+1)/2, (clean.Height()+1)/2, 2)
	drift.Reshape(rough.Width(), rough.Height(), 2)
	for y := range rough.Height() {
		lower := min(2*y+1, clean.Height()-1)
		if clean.Width()%2 == 1 {
			clean.Mirror(2 * y)
			clean.Mirror(lower)
		}
		planes.Halve(rough.Span(0, y), clean.Span(0, 2*y).From(1), clean.Span(0, lower).From(1), 2, rough.Width())
		for c := range 2 {
			row := rough.Row(y, c)
			for x, want := range t.level.coarse.result.clean.Span(corner.X, corner.Y+y).Channel(c, 0, len(row)) {
				row[x] = want - row[x]
			}
		}
		rough.Mirror(y)
	}
	for y := range drift.Height() {
		drift.BlurFrom(y, rough)
	}
	core := t.core.Sub(t.area.Min)
	for y := core.Min.Y; y < core.Max.Y; y++ {
		drift.AddDoubledTo(clean.Span(core.Min.X, y).From(1), core.Min.X, y, kernel.RoundUp(core.Dx()))
	}
}
