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
	clean      *planes.Grid // two chroma channels
	correction *planes.Grid // clean less noisy
	grain      *planes.Grid // the correction to intensity, or nil without Options.Luma
}

func newCoarseResult(l *level, opts Options) *coarseResult {
	r := &coarseResult{clean: planes.New(l.width, l.height, 2), correction: planes.New(l.width, l.height, 2)}
	if opts.Luma > 0 {
		r.grain = planes.New(l.width, l.height, 1)
	}
	return r
}

// keep stores a finished row. A thing only a pixel or two wide has been dimmed
// at this level, so the finer ones are left to clean it.
func (r *coarseResult) keep(row *finishedRow, l *level) {
	n := l.width
	var noisyU, noisyV [3][]float32
	for i := range 3 {
		span := l.pixels.Clamped(row.y - 1 + i)
		noisyU[i], noisyV[i] = span.Channel(1, -1, n+2), span.Channel(2, -1, n+2)
	}
	aboveU, hereU, belowU, aboveV, hereV, belowV := noisyU[0], noisyU[1], noisyU[2], noisyV[0], noisyV[1], noisyV[2]
	u, v := row.clean.Channel(1, 0, n), row.clean.Channel(2, 0, n)
	cleanU, cleanV := r.clean.Row(row.y, 0), r.clean.Row(row.y, 1)
	changeU, changeV := r.correction.Row(row.y, 0), r.correction.Row(row.y, 1)
	perSpot := 1 / (clearSpot * l.model.variance)
	for x := range u {
		fromU, fromV := hereU[x+1], hereV[x+1]
		bend := func(sumU, sumV float32) float32 { return length2(sumU-2*fromU, sumV-2*fromV) }
		// An edge is level along one direction, and a spot along none.
		spot := perSpot * min(bend(hereU[x]+hereU[x+2], hereV[x]+hereV[x+2]), bend(aboveU[x+1]+belowU[x+1], aboveV[x+1]+belowV[x+1]),
			bend(aboveU[x]+belowU[x+2], aboveV[x]+belowV[x+2]), bend(aboveU[x+2]+belowU[x], aboveV[x+2]+belowV[x]))
		kept := 1 / (1 + spot*spot)
		changeU[x], changeV[x] = kept*(u[x]-fromU), kept*(v[x]-fromV)
		cleanU[x], cleanV[x] = fromU+changeU[x], fromV+changeV[x]
	}
	r.correction.Mirror(row.y)
	if r.grain != nil {
		change := r.grain.Row(row.y, 0)
		for x, noisy := range l.pixels.Row(row.y, 0) {
			change[x] = grainShare * (row.intensity[x] - noisy)
		}
		r.grain.Mirror(row.y)
	}
}

func length2(a, b float32) float32 { return a*a + b*b }

// blurGrain keeps the low frequencies of the correction to intensity. The finer
// level does the rest better.
func (r *coarseResult) blurGrain() {
	if r.grain == nil {
		return
	}
	blurred := planes.New(r.grain.Width(), r.grain.Height(), 1)
	for y := range blurred.Height() {
		blurred.BlurFrom(y, r.grain)
	}
	r.grain = blurred
}

// correct applies the result to n pixels of row y of the finer level.
func (r *coarseResult) correct(row kernel.Span, y, n int) {
	r.correction.AddDoubledTo(row.From(1), y, n)
	if r.grain != nil {
		r.grain.AddDoubledTo(row, y, n)
	}
}
