package laplace

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// intrinsic is a triangulation that knows only its edges' lengths. Side k of
// triangle t has the number 3t + k, and runs from corner k to the next.
type intrinsic struct {
	start  []int // each side's first vertex
	length []float64
	twin   []int // the same edge in the next triangle; −1 unless there is just one, that can be wound alike
}

func next(side int) int     { return side - side%3 + (side+1)%3 }
func previous(side int) int { return side - side%3 + (side+2)%3 }

// newIntrinsic returns the surface's intrinsic Delaunay triangulation. Inside it
// no cotangent weight is negative, however badly shaped the given triangles are,
// so heat stays positive.
func newIntrinsic(vertices []r3.Vec, triangles [][3]int) *intrinsic {
	triangles = mesh.WoundAlike(len(vertices), triangles)
	sides, total := 3*len(triangles), 0.0
	m := &intrinsic{
		start:  make([]int, sides),
		length: make([]float64, sides),
		twin:   mesh.Twins(len(vertices), triangles),
	}
	for side := range sides {
		t := triangles[side/3]
		m.start[side], m.length[side] = t[side%3], r3.Norm(r3.Sub(vertices[t[(side+1)%3]], vertices[t[side%3]]))
		total += m.length[side]
	}
	for side, twin := range m.twin {
		m.length[side] += 1e-5 * total / float64(sides) // intrinsic mollification: every triangle gets area
		if twin < 0 || m.start[twin] == m.start[side] {
			m.twin[side] = -1
		}
	}
	// Flipping ends in exact arithmetic. The allowance is for rounding.
	allowance := 200 * sides
	var suspects []int
	for first := range sides {
		for suspects = append(suspects, first); len(suspects) > 0; {
			side := suspects[len(suspects)-1]
			suspects = suspects[:len(suspects)-1]
			twin := m.twin[side]
			canFlip := twin >= 0 && twin/3 != side/3 && allowance > 0
			if canFlip && m.cotangent(side)+m.cotangent(twin) < -1e-9 {
				m.flip(side)
				suspects = append(suspects, next(side), previous(side), next(twin), previous(twin))
				allowance--
			}
		}
	}
	return m
}

// apex returns the third corner of a side's triangle, when the side runs from
// the origin along x.
func (m *intrinsic) apex(side int) (x, y float64) {
	c, a, b := m.length[side], m.length[next(side)], m.length[previous(side)]
	heron := (a + b + c) * (b + c - a) * (a + c - b) * (a + b - c)
	return (c*c + b*b - a*a) / (2 * c), math.Sqrt(max(heron, 1e-24*c*c*c*c)) / (2 * c)
}

// cotangent is that of the angle opposite a side.
func (m *intrinsic) cotangent(side int) float64 {
	x, y := m.apex(side)
	return (x*(x-m.length[side]) + y*y) / (m.length[side] * y)
}

// flip replaces an edge by the other diagonal of its two triangles.
func (m *intrinsic) flip(side int) {
	twin := m.twin[side]
	x1, y1 := m.apex(side)
	x2, y2 := m.apex(twin)
	diagonal := math.Hypot(m.length[side]-x2-x1, y1+y2)

	// The four outer sides each move one place round the quadrilateral.
	ring := [4]int{next(side), previous(side), next(twin), previous(twin)}
	var start, twins [4]int
	var length [4]float64
	for k, s := range ring {
		start[k], length[k], twins[k] = m.start[s], m.length[s], m.twin[s]
		for j, other := range ring {
			if m.twin[s] == other {
				twins[k] = ring[(j+3)%4]
			}
		}
	}
	for k := range ring {
		s := ring[(k+3)%4]
		m.start[s], m.length[s], m.twin[s] = start[k], length[k], twins[k]
		if twins[k] >= 0 {
			m.twin[twins[k]] = s
		}
	}
	m.start[side], m.start[twin] = start[3], start[1]
	m.length[side], m.length[twin] = diagonal, diagonal
}
