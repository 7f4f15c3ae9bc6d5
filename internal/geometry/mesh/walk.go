package mesh

import (
	"math"
	"slices"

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
	// The triangles round the last few vertices need no second try. Across slivers a walk is long.
	done, turn := [6]int{-1, -1, -1, -1, -1, -1}, 0
	isDone := func(v int) bool { return slices.Contains(done[:], v) }
	for try(from); ; from = in {
		// A fan's hub is passed by until the walk reaches it. The other corners lead over every edge.
		const fan = 32
		corners, foot := w.Triangles[from], p
		hub := slices.MaxFunc(corners[:], func(a, b int) int { return len(w.Around(a)) - len(w.Around(b)) })
		for _, v := range corners {
			if isDone(v) || v == hub && len(w.Around(v)) > fan && foot != w.vertices[v] {
				continue
			}
			for _, number := range w.Around(v) {
				if a, b := w.Opposite(number, v); number != from && !isDone(a) && !isDone(b) {
					try(number)
				}
			}
			done[turn%len(done)], turn = v, turn+1
		}
		if in == from {
			return p, in
		}
	}
}
