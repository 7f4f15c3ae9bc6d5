package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Search answers one goroutine's queries. It tries the last answer's triangle
// first, which rules out most of the tree when queries lie close together.
type Search struct {
	tree    *Tree
	query   r3.Vec
	closest r3.Vec
	square  float64 // of the distance from query to closest
	winner  int32   // the triangle that holds closest
}

// NewSearch returns a search with no history.
func (t *Tree) NewSearch() Search { return Search{tree: t} }

// Closest returns the point closest to q, and the number of a triangle that holds it.
func (s *Search) Closest(q r3.Vec) (p r3.Vec, triangle int) {
	s.start(q)
	s.descend(0)
	return s.closest, s.tree.triangles[s.winner].number
}

// ClosestAll replaces points, whose coordinates follow one another in x, by
// their closest points. A run of points that lies among a few triangles shares
// one walk of the tree.
func (s *Search) ClosestAll(x []float64) {
	const longRun, shortRun = 3 * 128, 3 * 16
	for run := range slices.Chunk(x, longRun) {
		done := len(run) > shortRun && s.closestNearby(run)
		if done {
			continue
		}
		for run := range slices.Chunk(run, shortRun) {
			done := len(run) == shortRun && s.closestNearby(run)
			if done {
				continue
			}
			for ; len(run) >= 3; run = run[3:] {
				p, _ := s.Closest(r3.Vec{X: run[0], Y: run[1], Z: run[2]})
				run[0], run[1], run[2] = p.X, p.Y, p.Z
			}
		}
	}
}

// closestNearby does a run's work if few triangles come near its box.
func (s *Search) closestNearby(run []float64) bool {
	box := r3.Box{Min: r3.Vec{X: run[0], Y: run[1], Z: run[2]}, Max: r3.Vec{X: run[0], Y: run[1], Z: run[2]}}
	for x := run; len(x) >= 3; x = x[3:] {
		if p := (r3.Vec{X: x[0], Y: x[1], Z: x[2]}); !meet(&box, &r3.Box{Min: p, Max: p}) {
			box = Enclose(box, p)
		}
	}
	margin := r3.Norm(box.Size())/16 + 2*math.Sqrt(s.square) // the last distance is a guide to the next
	grow := r3.Vec{X: margin, Y: margin, Z: margin}
	var room [24]int32
	nearby, few := s.tree.touching(room[:0], 0, &r3.Box{Min: r3.Sub(box.Min, grow), Max: r3.Add(box.Max, grow)})
	if !few || len(nearby) == 0 {
		return false
	}
	for ; len(run) >= 3; run = run[3:] {
		s.start(r3.Vec{X: run[0], Y: run[1], Z: run[2]})
		for _, t := range nearby {
			if t != s.winner {
				s.try(t)
			}
		}
		if s.square > margin*margin { // any other triangle is at least margin away
			s.descend(0)
		}
		run[0], run[1], run[2] = s.closest.X, s.closest.Y, s.closest.Z
	}
	return true
}

// touching appends the triangles below node i whose boxes meet box. It gives up,
// and reports false, when found is full.
func (t *Tree) touching(found []int32, i int32, box *r3.Box) (_ []int32, few bool) {
	n := &t.nodes[i]
	if !meet(&n.box, box) {
		return found, true
	}
	if n.count == 0 {
		found, few = t.touching(found, i+1, box)
		if !few {
			return found, false
		}
		return t.touching(found, n.at, box)
	}
	for k := n.at; k < n.at+n.count; k++ {
		if own := t.triangles[k].box(); meet(&own, box) {
			if len(found) == cap(found) {
				return found, false
			}
			found = append(found, k)
		}
	}
	return found, true
}

func meet(a, b *r3.Box) bool {
	return a.Min.X <= b.Max.X && b.Min.X <= a.Max.X &&
		a.Min.Y <= b.Max.Y && b.Min.Y <= a.Max.Y &&
		a.Min.Z <= b.Max.Z && b.Min.Z <= a.Max.Z
}

func (s *Search) start(q r3.Vec) {
	s.query, s.closest, s.square = q, q, math.Inf(1)
	s.try(s.winner)
}

func (s *Search) descend(i int32) {
	nodes := s.tree.nodes
	for nodes[i].count == 0 {
		near, far := i+1, nodes[i].at
		toNear, toFar := nodes[near].squareTo(s.query), nodes[far].squareTo(s.query)
		if toFar < toNear {
			near, far, toNear, toFar = far, near, toFar, toNear
		}
		if !(toNear < s.square) {
			return
		}
		i = near
		if toFar < s.square {
			s.descend(near)
			if toFar >= s.square {
				return
			}
			i = far
		}
	}
	for t := nodes[i].at; t < nodes[i].at+nodes[i].count; t++ {
		if t != s.winner {
			s.try(t)
		}
	}
}

func (s *Search) try(i int32) {
	t := &s.tree.triangles[i]
	height := r3.Dot(t.normal, r3.Sub(s.query, t.a))
	if height*height >= s.square {
		return
	}
	if p, square := t.closest(s.query, height, s.square); square < s.square {
		s.closest, s.square, s.winner = p, square, i
	}
}

// squareTo returns no more than the squared distance from q to the node's triangles.
func (n *node) squareTo(q r3.Vec) float64 {
	b := &n.box
	if n.oriented != nil {
		b, q = &n.oriented.box, n.oriented.place(q)
	}
	return gapSquared(q.X, b.Min.X, b.Max.X) + gapSquared(q.Y, b.Min.Y, b.Max.Y) + gapSquared(q.Z, b.Min.Z, b.Max.Z)
}

func gapSquared(x, lo, hi float64) float64 {
	if x < lo {
		return (lo - x) * (lo - x)
	}
	if x > hi {
		return (x - hi) * (x - hi)
	}
	return 0
}
