package render

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A span is the run of samples that a triangle covers in one row.
type span struct {
	from, to     int     // positions in the picture, row by row
	b, c, db, dc float64 // the second and third corners' weights at from, and their steps
}

func (s span) weights(i int) (b, c float64) {
	steps := float64(i - s.from)
	return s.b + steps*s.db, s.c + steps*s.dc
}

// scan visits the samples of a square picture whose centres lie in a triangle.
func scan(a, b, c r3.Vec, side int, visit func(span)) {
	area := (b.X-a.X)*(c.Y-a.Y) - (c.X-a.X)*(b.Y-a.Y)
	if !(math.Abs(area) > 1e-9) {
		return
	}
	db, dc := (c.Y-a.Y)/area, (a.Y-b.Y)/area
	first, last := sampleRange(min(a.Y, b.Y, c.Y), max(a.Y, b.Y, c.Y), side)
	for row := first; row < last; row++ {
		// The weights where this row passes a, and the stretch where none is negative.
		y := float64(row) + 0.5 - a.Y
		wb, wc := y*(a.X-c.X)/area, y*(b.X-a.X)/area
		left, right := math.Inf(-1), math.Inf(1)
		for _, w := range [3][2]float64{{wb, db}, {wc, dc}, {1 - wb - wc, -db - dc}} {
			if zero := a.X - w[0]/w[1]; w[1] > 0 && zero > left {
				left = zero
			} else if w[1] < 0 && zero < right {
				right = zero
			}
		}
		if from, to := sampleRange(left, right, side); from < to {
			x := float64(from) + 0.5 - a.X
			visit(span{row*side + from, row*side + to, wb + x*db, wc + x*dc, db, dc})
		}
	}
}

// sampleRange errs on the wide side, so that rounding leaves no cracks.
func sampleRange(lo, hi float64, side int) (from, to int) {
	const margin = 1e-6
	limit := func(x float64) int { return int(max(0, min(float64(side), math.Ceil(x-0.5)))) }
	return limit(lo - margin), limit(hi + margin)
}
