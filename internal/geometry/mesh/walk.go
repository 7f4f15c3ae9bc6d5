package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Walker finds closest points by walking over a surface from a given start, so it
// never jumps to another sheet that passes close by. It is safe for concurrent use.
type Walker struct {
	vertices []r3.Vec
	*Collapser
}

// NewWalker prepares to walk over triangles.
func NewWalker(vertices []r3.Vec, triangles [][3]int) *Walker {
	return &Walker{vertices, NewCollapser(len(vertices), triangles)}
}

// Closest walks from a triangle for as long as one that touches it is closer to q.
func (w *Walker) Closest(q r3.Vec, from int32) (p r3.Vec, in int32) {
	least := math.Inf(1)
	try := func(number int32) {
		c := w.Triangles[number]
		t := newTriangle(w.vertices[c[0]], w.vertices[c[1]], w.vertices[c[2]], 0)
		if foot, square := t.closest(q, r3.Dot(t.normal, r3.Sub(q, t.a)), least); square < least {
			p, in, least = foot, number, square
		}
	}
	for try(from); ; from = in {
		for _, v := range w.Triangles[from] {
			for _, number := range w.Around(v) {
				if number != from {
					try(number)
				}
			}
		}
		if in == from {
			return p, in
		}
	}
}
