package mesh

import (
	"fmt"
	"slices"
	"strings"
)

// A side is a half-edge. Side k of triangle t has the number 3t + k, and runs
// from corner k to the next.
//
// These stand in for the twin of a side that has none, or several.
const (
	OnRim       = -1
	NonManifold = -2
)

// Twins returns, for each side, the one other side that joins the same vertices,
// in either direction. There are n vertices, and no triangle repeats one.
func Twins(n int, triangles [][3]int) []int {
	ends := func(side int) (low, high int) {
		a, b := triangles[side/3][side%3], triangles[side/3][(side+1)%3]
		return min(a, b), max(a, b)
	}
	// Sort the sides by their lower vertex, and then each few by their higher.
	place := make([]int, n+1)
	for side := range 3 * len(triangles) {
		low, _ := ends(side)
		place[low+1]++
	}
	for v := range n {
		place[v+1] += place[v]
	}
	keys, twins := make([]int64, 3*len(triangles)), make([]int, 3*len(triangles))
	for side := range keys {
		low, high := ends(side)
		keys[place[low]] = int64(high)<<32 | int64(side)
		place[low]++
	}
	from := 0
	for _, to := range place[:n] {
		slices.Sort(keys[from:to])
		for from < to {
			end := from + 1
			for end < to && keys[end]>>32 == keys[from]>>32 {
				end++
			}
			switch a, b := uint32(keys[from]), uint32(keys[end-1]); end - from {
			case 1:
				twins[a] = OnRim
			case 2:
				twins[a], twins[b] = int(b), int(a)
			default:
				for _, key := range keys[from:end] {
					twins[uint32(key)] = NonManifold
				}
			}
			from = end
		}
	}
	return twins
}

// WoundAlike returns the triangles with as few reversed as will make neighbours
// agree, which on a one-sided surface not all can. A reversed one keeps its first corner.
func WoundAlike(n int, triangles [][3]int) [][3]int {
	twins := Twins(n, triangles)
	seen, reversed := make([]bool, len(triangles)), make([]bool, len(triangles))
	wound := slices.Clone(triangles)
	var sheet []int
	for first := range triangles {
		if seen[first] {
			continue
		}
		sheet, seen[first] = append(sheet[:0], first), true
		against := 0
		for i := 0; i < len(sheet); i++ {
			t := sheet[i]
			for k, twin := range twins[3*t : 3*t+3] {
				if twin >= 0 && !seen[twin/3] {
					sheet, seen[twin/3] = append(sheet, twin/3), true
					reversed[twin/3] = reversed[t] != (triangles[t][k] == triangles[twin/3][twin%3])
				}
			}
			if reversed[t] {
				against++
			}
		}
		for _, t := range sheet {
			if reversed[t] != (2*against > len(sheet)) {
				wound[t][1], wound[t][2] = wound[t][2], wound[t][1]
			}
		}
	}
	return wound
}

// unionFind keeps disjoint sets of numbers.
type unionFind []int

func newUnionFind(n int) unionFind {
	g := make(unionFind, n)
	for i := range g {
		g[i] = i
	}
	return g
}

func (g unionFind) root(i int) int {
	for g[i] != i {
		g[i] = g[g[i]]
		i = g[i]
	}
	return i
}

// join reports whether the two were apart.
func (g unionFind) join(a, b int) bool {
	a, b = g.root(a), g.root(b)
	g[max(a, b)] = min(a, b)
	return a != b
}

// Pieces finds connected components. It labels each of n vertices by the lowest that triangles connect it to.
func Pieces(n int, triangles [][3]int) []int {
	g := newUnionFind(n)
	for _, t := range triangles {
		g.join(t[0], t[1])
		g.join(t[0], t[2])
	}
	for v := range g {
		g[v] = g.root(v)
	}
	return g
}

// Topology is what stays of a surface however it is bent.
type Topology struct {
	Genus, Rims, Pieces int
	// A surface with any of these is no orientable manifold, and its genus is only a guide.
	NonManifoldEdges int // in more than two triangles
	Pinches          int // vertices where sheets touch
	OneSided         bool
}

// IsManifold reports whether the surface has two sides, and is like a plane or a half plane everywhere.
func (t Topology) IsManifold() bool { return t.NonManifoldEdges == 0 && t.Pinches == 0 && !t.OneSided }

func (t Topology) String() string {
	count := func(n int, one, many string) string {
		if n == 1 {
			many = one
		}
		return fmt.Sprintf("%d %s", n, many)
	}
	parts := []string{
		fmt.Sprintf("genus %d", t.Genus),
		count(t.Rims, "rim", "rims"),
		count(t.Pieces, "piece", "pieces"),
	}
	if t.OneSided {
		parts = append(parts, "only one side")
	}
	if t.NonManifoldEdges > 0 {
		parts = append(parts, count(t.NonManifoldEdges, "edge", "edges")+" in more than two faces")
	} else if t.Pinches > 0 {
		parts = append(parts, count(t.Pinches, "vertex", "vertices")+" where sheets touch")
	}
	return strings.Join(parts[:len(parts)-1], ", ") + " and " + parts[len(parts)-1]
}

// nextCorner returns the corner that follows in the same triangle.
// Corners are numbered like the sides that they start.
func nextCorner(corner int) int { return corner - corner%3 + (corner+1)%3 }

func (s *Surface) vertexAt(corner int) int { return s.Triangles[corner/3][corner%3] }

// fans groups the corners at each vertex that are joined across edges. A vertex
// of a manifold has one such fan, and a pinched one has several.
func (s *Surface) fans(twins []int) unionFind {
	fans := newUnionFind(len(twins))
	for side, twin := range twins {
		if twin < side {
			continue
		}
		across := [2]int{nextCorner(twin), twin}
		if s.vertexAt(side) == s.vertexAt(twin) { // the two triangles are wound against each other
			across = [2]int{twin, nextCorner(twin)}
		}
		fans.join(side, across[0])
		fans.join(nextCorner(side), across[1])
	}
	return fans
}

// count returns the number of sets.
func (g unionFind) count() (sets int) {
	for i, parent := range g {
		if i == parent {
			sets++
		}
	}
	return sets
}

// Topology counts the handles and rims as if the surface were cut apart wherever
// it is no manifold.
func (s *Surface) Topology() (found Topology) {
	twins := Twins(len(s.Vertices), s.Triangles)
	fans, sheets := s.fans(twins), newUnionFind(len(s.Triangles))
	vertices, edges := fans.count(), len(twins)
	nonManifold := map[[2]int]bool{}
	for side, twin := range twins {
		a, b := s.vertexAt(side), s.vertexAt(nextCorner(side))
		if twin == NonManifold {
			nonManifold[[2]int{min(a, b), max(a, b)}] = true
		}
		if twin > side {
			edges--
			sheets.join(side/3, twin/3)
			found.OneSided = found.OneSided || a == s.vertexAt(twin)
		}
	}
	found.NonManifoldEdges, found.Pinches = len(nonManifold), vertices-len(s.Vertices)
	for side, twin := range twins {
		if twin >= 0 {
			continue
		}
		joined := fans.join(side, nextCorner(side))
		if !joined { // this side closes a loop
			found.Rims++
		}
	}
	found.Genus = 2*sheets.count() - found.Rims - (vertices - edges + len(s.Triangles))
	if !found.OneSided {
		found.Genus /= 2
	}
	found.Pieces = unionFind(Pieces(len(s.Vertices), s.Triangles)).count()
	return found
}
