package laplace

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// intrinsic is a triangulation that knows only its edges' lengths. Side k of
// triangle t has the number 3t + k, and runs from corner k to the next.
type intrinsic struct {
	start  []int // each side's first vertex
	length []float64
	twin   []int // the same edge in the next triangle; −1 unless there is just one, wound alike
}

func next(side int) int     { return side - side%3 + (side+1)%3 }
func previous(side int) int { return side - side%3 + (side+2)%3 }

// newIntrinsic returns the surface's intrinsic Delaunay triangulation. Inside it
// no cotangent weight is negative, however badly shaped the given triangles are,
// so heat stays positive.
func newIntrinsic(vertices []r3.Vec, triangles [][3]int) *intrinsic {
	m := &intrinsic{}
	sides, total := make(map[[2]int]int, 3*len(triangles)), 0.0
	for _, t := range triangles {
		for k, from := range t {
			edge := [2]int{from, t[(k+1)%3]}
			if _, repeated := sides[edge]; repeated {
				sides[edge] = -1
			} else {
				sides[edge] = len(m.start)
			}
			length := r3.Norm(r3.Sub(vertices[edge[1]], vertices[from]))
			m.start, m.length, total = append(m.start, from), append(m.length, length), total+length
		}
	}
	for side, from := range m.start {
		m.length[side] += 1e-5 * total / float64(len(m.start)) // now no triangle is without area
		to := m.start[next(side)]
		twin, found := sides[[2]int{to, from}]
		if !found || sides[[2]int{from, to}] < 0 {
			twin = -1
		}
		m.twin = append(m.twin, twin)
	}
	for sweep, flipped := 0, true; flipped && sweep < 200; sweep++ {
		flipped = false
		for side, twin := range m.twin {
			if twin > side && twin/3 != side/3 && m.cotangent(side)+m.cotangent(twin) < -1e-9 {
				m.flip(side)
				flipped = true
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
		if m.start[s], m.length[s], m.twin[s] = start[k], length[k], twins[k]; twins[k] >= 0 {
			m.twin[twins[k]] = s
		}
	}
	m.start[side], m.start[twin] = start[3], start[1]
	m.length[side], m.length[twin] = diagonal, diagonal
}
