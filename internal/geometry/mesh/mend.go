package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// FirstPinch returns the first of the mesh's own vertices at which sheets touch, or −1.
func (s *Surface) FirstPinch() int {
	counts := make([]int, len(s.Vertices))
	for corner, parent := range s.fans(Twins(len(s.Vertices), s.Triangles)) {
		if corner == parent {
			counts[s.vertexAt(corner)]++
		}
	}
	return slices.IndexFunc(s.Number, func(v int) bool { return v >= 0 && counts[v] > 1 })
}

// SplitPinches gives each fan of triangles at a pinched vertex its own copy of the
// vertex. A flap that hangs by such a vertex alone would fall off, so an added
// triangle joins it to the neighbouring rim instead. Added triangles come last.
//
// m is the mesh that the surface was made from. SplitPinches returns it with the
// same faces, and with the copies after its own vertices. s.Number then refers to that.
func (s *Surface) SplitPinches(m *Mesh) *Mesh {
	before, own := slices.Clone(s.Triangles), len(s.Vertices)
	fans := s.fans(Twins(own, s.Triangles))
	var origins []int // of each copy
	used := make([]bool, own)
	for corner := range fans {
		at := &s.Triangles[corner/3][corner%3]
		switch first := fans.root(corner); {
		case first != corner:
			*at = s.vertexAt(first)
		case used[*at]:
			origins, s.Vertices = append(origins, *at), append(s.Vertices, s.Vertices[*at])
			*at = len(s.Vertices) - 1
		default:
			used[*at] = true
		}
	}
	if origins == nil {
		return m
	}
	s.attachFlaps(own, origins)
	split := s.renumberFaces(m, before, origins)
	// Faces that met at an edge of three may now be neighbours.
	s.Triangles = WoundAlike(len(s.Vertices), s.Triangles)
	return split
}

// attachFlaps merges a vertex's copies again where they lie on the rims of different
// pieces, and fills the gap between their fans with a triangle. That adds no handle.
func (s *Surface) attachFlaps(firstCopy int, origins []int) {
	pieces, merged := unionFind(Pieces(len(s.Vertices), s.Triangles)), newUnionFind(len(s.Vertices))
	next, previous := map[int]int{}, map[int]int{}
	for _, rim := range s.Rims() {
		for k, v := range rim {
			w := rim[(k+1)%len(rim)]
			next[v], previous[w] = w, v
		}
	}
	onRim := map[int]int{} // for each origin, it or a copy that is on a rim
	for i, origin := range origins {
		if _, open := next[origin]; open {
			onRim[origin] = origin
		}
		b := firstCopy + i
		if _, open := next[b]; !open {
			continue
		}
		a, found := onRim[origin]
		if !found {
			onRim[origin] = b
			continue
		}
		apart := pieces.join(a, b)
		if !apart {
			continue
		}
		merged.join(a, b)
		from, to := previous[a], next[b]
		s.Triangles = append(s.Triangles, [3]int{a, from, to})
		next[from], previous[to] = to, from
		next[previous[b]], previous[a] = a, previous[b]
	}
	for i, t := range s.Triangles {
		s.Triangles[i] = [3]int{merged.root(t[0]), merged.root(t[1]), merged.root(t[2])}
	}
}

// renumberFaces makes m's faces follow the triangles, which were as in before
// until the origins were copied.
func (s *Surface) renumberFaces(m *Mesh, before [][3]int, origins []int) *Mesh {
	cornersAt := map[int][]int{}
	for _, v := range origins {
		cornersAt[v] = nil
	}
	for corner := range 3 * len(before) {
		v := before[corner/3][corner%3]
		if corners, pinched := cornersAt[v]; pinched {
			cornersAt[v] = append(corners, corner)
		}
	}
	split := &Mesh{Vertices: slices.Clone(m.Vertices), Faces: slices.Clone(m.Faces)}
	number := slices.Clone(s.Number)
	renamed := map[[2]int]int{} // from a vertex of m and one of the surface, to one of split
	taken := map[int]bool{}
	for i, face := range m.Faces {
		inFace := func(v int) bool { return slices.ContainsFunc(face, func(w int) bool { return number[w] == v }) }
		ofFace := func(corner int) bool {
			t := before[corner/3]
			return inFace(t[0]) && inFace(t[1]) && inFace(t[2])
		}
		for k, v := range face {
			corners := cornersAt[number[v]]
			j := slices.IndexFunc(corners, ofFace)
			if j < 0 {
				continue
			}
			key := [2]int{v, s.vertexAt(corners[j])}
			switch _, known := renamed[key]; {
			case known:
			case !taken[v]:
				renamed[key], taken[v], s.Number[v] = v, true, key[1]
			default:
				renamed[key] = len(split.Vertices)
				split.Vertices, s.Number = append(split.Vertices, m.Vertices[v]), append(s.Number, key[1])
			}
			if renamed[key] != v {
				split.Faces[i] = slices.Clone(split.Faces[i])
				split.Faces[i][k] = renamed[key]
			}
		}
	}
	return split
}

// Rims lists the vertices of each rim, with the surface on their left. It leaves
// out any that does not close, which happens only where the surface is no manifold.
func (s *Surface) Rims() (rims [][]int) {
	next := map[int]int{}
	var starts []int
	for side, twin := range Twins(len(s.Vertices), s.Triangles) {
		if twin == OnRim {
			starts, next[s.vertexAt(side)] = append(starts, s.vertexAt(side)), s.vertexAt(nextCorner(side))
		}
	}
	for _, start := range slices.Backward(starts) {
		var rim []int
		v := start
		for following, more := next[v]; more; following, more = next[v] {
			delete(next, v)
			rim, v = append(rim, v), following
		}
		if rim != nil && v == start {
			rims = append(rims, rim)
		}
	}
	return rims
}

// Perimeter returns the length of a rim.
func (s *Surface) Perimeter(rim []int) (length float64) {
	for k, v := range rim {
		length += r3.Norm(r3.Sub(s.Vertices[v], s.Vertices[rim[(k+1)%len(rim)]]))
	}
	return length
}

// CloseRim fills a hole with triangles and vertices that follow the surface's own.
// They lie in rings round its centre, each with half the vertices of the last, so
// that a long rim gets neither slivers nor a vertex of high degree.
func (s *Surface) CloseRim(rim []int) {
	const largestFan = 12
	var centre r3.Vec
	for _, v := range rim {
		centre = r3.Add(centre, r3.Scale(1/float64(len(rim)), s.Vertices[v]))
	}
	for len(rim) > largestFan {
		n := len(rim)
		shrink := 1 - 2*math.Pi/float64(n) // one edge's length inwards, if the ring is a circle
		inner := make([]int, (n+1)/2)
		for k := range inner {
			neighbours := r3.Add(s.Vertices[rim[(2*k+n-1)%n]], s.Vertices[rim[(2*k+1)%n]])
			p := r3.Add(r3.Scale(0.5, s.Vertices[rim[2*k]]), r3.Scale(0.25, neighbours))
			inner[k] = len(s.Vertices)
			s.Vertices = append(s.Vertices, r3.Add(centre, r3.Scale(shrink, r3.Sub(p, centre))))
		}
		for k, v := range inner {
			s.Triangles = append(s.Triangles, [3]int{rim[2*k], rim[(2*k+n-1)%n], v})
			following := inner[(k+1)%len(inner)]
			if 2*k+1 == n { // an odd ring's last vertex is next to its first
				s.Triangles = append(s.Triangles, [3]int{rim[2*k], v, following})
				continue
			}
			s.Triangles = append(s.Triangles, [3]int{rim[2*k+1], rim[2*k], v}, [3]int{rim[2*k+1], v, following})
		}
		rim = inner
	}
	for k, v := range rim {
		s.Triangles = append(s.Triangles, [3]int{rim[(k+1)%len(rim)], v, len(s.Vertices)})
	}
	s.Vertices = append(s.Vertices, centre)
}
