package mesh

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Surface is a mesh made ready for intrinsic work. It has unit area and lies
// round the origin. Every vertex is used, and its triangles are distinct, have
// three different corners, and are wound alike.
type Surface struct {
	Vertices  []r3.Vec
	Triangles [][3]int
	// Number is each of the mesh's vertices' place in Vertices, or −1 if it has none.
	Number []int

	centre r3.Vec
	scale  float64
}

// Surface prepares the mesh. With sew, vertices that lie together on rims become
// one, which closes the seams that exporters leave for textures and creases.
func (m *Mesh) Surface(sew bool) (*Surface, error) {
	box := m.Bounds()
	s := &Surface{centre: box.Center(), scale: r3.Norm(box.Size())}
	placed := &Mesh{Vertices: make([]r3.Vec, len(m.Vertices)), Faces: m.Faces}
	for v, p := range m.Vertices {
		placed.Vertices[v] = r3.Scale(1/s.scale, r3.Sub(p, s.centre))
	}
	same := newUnionFind(len(m.Vertices))
	triangles := distinct(placed.Triangles(), same)
	if sew {
		sewRims(placed.Vertices, triangles, same)
		triangles = distinct(triangles, same)
	}
	s.Vertices, s.Number = placed.Vertices, make([]int, len(same))
	for v := range s.Number {
		s.Number[v] = same.root(v)
	}
	return s, s.Keep(WoundAlike(len(s.Vertices), triangles))
}

// Keep cuts the surface down to some triangles, and gives those unit area.
func (s *Surface) Keep(triangles [][3]int) error {
	side := math.Sqrt(Area(s.Vertices, triangles))
	if !(side > 1e-6) {
		return errors.New("the mesh has no area")
	}
	var number []int
	s.Vertices, s.Triangles, number = Compact(s.Vertices, triangles)
	for v, old := range s.Number {
		if old >= 0 {
			s.Number[v] = number[old]
		}
	}
	s.scale *= side
	for v, p := range s.Vertices {
		s.Vertices[v] = r3.Scale(1/side, p)
	}
	return nil
}

// Restore takes a point back to the mesh's own place and scale.
func (s *Surface) Restore(p r3.Vec) r3.Vec { return r3.Add(s.centre, r3.Scale(s.scale, p)) }

// Place is the inverse of Restore.
func (s *Surface) Place(p r3.Vec) r3.Vec { return r3.Scale(1/s.scale, r3.Sub(p, s.centre)) }

// distinct renames corners by their groups, and drops the triangles that repeat a corner or each other.
func distinct(triangles [][3]int, same unionFind) [][3]int {
	seen, kept := make(map[[3]int32]struct{}, len(triangles)), triangles[:0]
	for _, t := range triangles {
		t = [3]int{same.root(t[0]), same.root(t[1]), same.root(t[2])}
		key := [3]int32{int32(t[0]), int32(t[1]), int32(t[2])}
		slices.Sort(key[:])
		if _, repeated := seen[key]; !repeated && key[0] != key[1] && key[1] != key[2] {
			seen[key], kept = struct{}{}, append(kept, t)
		}
	}
	return kept
}

// sewRims joins the rims' vertices that differ only by rounding, on a mesh of size 1.
func sewRims(vertices []r3.Vec, triangles [][3]int, same unionFind) {
	const grain = 1e-9
	first := map[r3.Vec]int{}
	for side, twin := range Twins(len(vertices), triangles) {
		for k := 0; k < 2 && twin == OnRim; k++ {
			v := triangles[side/3][(side+k)%3]
			p := vertices[v]
			key := r3.Vec{X: math.Round(p.X / grain), Y: math.Round(p.Y / grain), Z: math.Round(p.Z / grain)}
			if other, seen := first[key]; seen {
				same.join(v, other)
			} else {
				first[key] = v
			}
		}
	}
}

// Compact returns the vertices that the triangles use, in their order, the
// triangles renumbered to suit, and each vertex's new number or −1.
func Compact(vertices []r3.Vec, triangles [][3]int) (used []r3.Vec, renumbered [][3]int, number []int) {
	number = slices.Repeat([]int{-1}, len(vertices))
	for _, t := range triangles {
		number[t[0]], number[t[1]], number[t[2]] = 0, 0, 0
	}
	for v, p := range vertices {
		if number[v] == 0 {
			number[v], used = len(used), append(used, p)
		}
	}
	renumbered = make([][3]int, len(triangles))
	for i, t := range triangles {
		renumbered[i] = [3]int{number[t[0]], number[t[1]], number[t[2]]}
	}
	return used, renumbered, number
}

// Volume is what closed triangles enclose: negative if they are wound to face inwards.
func Volume(vertices []r3.Vec, triangles [][3]int) (volume float64) {
	for _, t := range triangles {
		volume += r3.Dot(vertices[t[0]], Normal(vertices, t)) / 6
	}
	return volume
}

// Reverse winds every triangle the other way.
func Reverse(triangles [][3]int) {
	for i, t := range triangles {
		triangles[i] = [3]int{t[0], t[2], t[1]}
	}
}

// Divided returns a copy with more vertices, after its own, so that no edge is
// longer than longest; or than the least multiple of that which adds about
// budget vertices. It gives a mesh of few, long triangles room to bend.
func (s *Surface) Divided(longest float64, budget int) *Surface {
	longest = Affordable(s.Vertices, s.Triangles, longest, budget)
	divided := *s
	divided.Vertices, divided.Triangles = s.Mesh().Refined(longest)
	if len(divided.Vertices) == len(s.Vertices) {
		return s
	}
	return &divided
}

// Mesh returns the triangles as a mesh, which shares their memory.
func (s *Surface) Mesh() *Mesh {
	m := &Mesh{Vertices: s.Vertices, Faces: make([][]int, len(s.Triangles))}
	for i := range s.Triangles {
		m.Faces[i] = s.Triangles[i][:]
	}
	return m
}
