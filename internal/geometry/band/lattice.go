package band

import (
	"context"
	"math"
)

// lattice is the grid of a box: its own closest points, from wall to wall.
type lattice struct {
	lo, hi []float64
	cells  [3]int // 0 on an axis that the box lacks
	stride [3]int
}

func cellsAlong(length, dx float64) float64 {
	if length == 0 {
		return 0
	}
	return max(1, math.Round(length/dx))
}

func latticeNodes(lo, hi []float64, dx float64) float64 {
	nodes := 1.0
	for axis := range lo {
		nodes *= cellsAlong(hi[axis]-lo[axis], dx) + 1
	}
	return nodes
}

func (g *Grid) layLattice(ctx context.Context, lo, hi []float64, dx float64) error {
	l := &lattice{lo: lo, hi: hi}
	nodes := 1
	for axis := 2; axis >= 0; axis-- {
		if axis < g.Dim && hi[axis] > lo[axis] {
			l.cells[axis] = int(cellsAlong(hi[axis]-lo[axis], dx))
			g.PerLength[axis] = float64(l.cells[axis]) / (hi[axis] - lo[axis])
		}
		l.stride[axis] = nodes
		nodes *= l.cells[axis] + 1
	}
	g.lattice = l
	g.Points = make([]float64, g.Dim*nodes)
	g.Neighbours = make([][6]int32, nodes)
	g.Inner = make([]int32, nodes)
	return g.Each(ctx, nodes, func(from, to int) {
		for i := from; i < to; i++ {
			g.Inner[i] = int32(i)
			for axis, cells := range l.cells {
				k := i / l.stride[axis] % (cells + 1)
				behind, ahead := i-l.stride[axis], i+l.stride[axis]
				switch {
				case cells == 0:
					behind, ahead = i, i
				case k == 0:
					behind = ahead
				case k == cells:
					ahead = behind
				}
				g.Neighbours[i][2*axis], g.Neighbours[i][2*axis+1] = int32(behind), int32(ahead)
				if axis < g.Dim {
					along := (hi[axis] - lo[axis]) * float64(k) / float64(max(1, cells))
					g.Points[g.Dim*i+axis] = min(hi[axis], lo[axis]+along)
				}
			}
		}
	})
}

// interpolate is multilinear.
func (l *lattice) interpolate(value, field, x []float64) {
	var offset [3]float64
	first := 0
	for axis := range x {
		if cells := l.cells[axis]; cells > 0 {
			position := (x[axis] - l.lo[axis]) / (l.hi[axis] - l.lo[axis]) * float64(cells)
			k := max(0, min(cells-1, int(position)))
			first, offset[axis] = first+k*l.stride[axis], position-float64(k)
		}
	}
	clear(value)
	for corner := range 8 {
		node, weight := first, 1.0
		for axis, t := range offset {
			if corner>>axis&1 == 1 {
				node, weight = node+l.stride[axis], weight*t
			} else {
				weight *= 1 - t
			}
		}
		if weight != 0 {
			for c := range value {
				value[c] += weight * field[len(value)*node+c]
			}
		}
	}
}
