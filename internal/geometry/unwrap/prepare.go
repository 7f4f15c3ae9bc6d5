package unwrap

import (
	"cmp"
	"fmt"
	"slices"

	"chromadenoise/internal/geometry/mesh"
)

var topologies = map[Target]mesh.Topology{Sphere: {Pieces: 1}, Disc: {Pieces: 1, Rims: 1}}

// A TopologyError is a mesh that cannot go to the target.
type TopologyError struct {
	To    Target
	Found mesh.Topology
	// Pinch is the first vertex at which sheets touch, or −1.
	Pinch int
	// Mendable says that Options.Mend would let it go there.
	Mendable bool
	// Mended is what is left after Options.Mend, if that was set.
	Mended *mesh.Topology
}

func (e *TopologyError) Error() string {
	text := fmt.Sprintf("the mesh has %v, but a %s has %v", e.Found, e.To, topologies[e.To])
	if e.Pinch >= 0 {
		text += fmt.Sprintf("; it is pinched at vertex %d, counted from 0", e.Pinch)
	}
	for other, topology := range topologies {
		if e.Found == topology {
			return text + fmt.Sprintf("; it would go to the %s", other)
		}
	}
	switch {
	case e.Mended == nil:
	case e.Mended.Genus > 0 && e.Mended.IsManifold():
		text += "; handles cannot be mended"
	default:
		text += fmt.Sprintf("; mending would leave %v", e.Mended)
	}
	return text
}

// Mending counts what Options.Mend did.
type Mending struct {
	ClosedHoles   int
	AddedVertices int // the copies of pinched vertices, which follow the mesh's own
}

// A prepared mesh has the target's topology.
type prepared struct {
	input   *mesh.Mesh
	surface *mesh.Surface
	own     int // how many of the surface's triangles are the mesh's; those that mend it follow
	Mending
}

// prepare takes the mesh as it is numbered if that will do, since a seam may
// have been cut on purpose, and otherwise with its seams sewn. Mending comes last.
func prepare(m *mesh.Mesh, o Options) (*prepared, error) {
	failure := &TopologyError{To: o.To}
	var surfaces []*mesh.Surface
	cut := fanned(m)
	for _, sew := range []bool{false, true} {
		s, err := cut.Surface(sew)
		if err != nil {
			return nil, err
		}
		failure.Found = s.Topology()
		if failure.Found == topologies[o.To] {
			return &prepared{input: m, surface: s, own: len(s.Triangles)}, nil
		}
		surfaces = append(surfaces, s)
	}
	unsewn, sewn := surfaces[0], surfaces[1]
	failure.Pinch = sewn.FirstPinch()
	p, left := mend(m, sewn, o.To)
	if p == nil && o.To == Disc { // a sphere must not be made by closing both sides of a handle's seam
		p, _ = mend(m, unsewn, o.To)
	}
	switch {
	case !o.Mend:
		failure.Mendable = p != nil
	case p == nil:
		failure.Mended = &left
	default:
		return p, p.surface.Keep(p.surface.Triangles) // which restores the unit area
	}
	return nil, failure
}

// mend splits the pinched vertices of m's surface, and closes its holes, but for
// the longest rim of a disc. If that will not do, it returns nil and the topology
// that stands in the way.
func mend(m *mesh.Mesh, s *mesh.Surface, to Target) (*prepared, mesh.Topology) {
	p := &prepared{surface: s, own: len(s.Triangles)}
	p.input = s.SplitPinches(m)
	p.AddedVertices = len(p.input.Vertices) - len(m.Vertices)
	if err := s.Keep(s.Triangles); err != nil { // which drops the copies that were merged again
		return nil, mesh.Topology{}
	}
	if found := s.Topology(); !found.IsManifold() {
		return nil, found
	}
	holes := s.Rims()
	if to == Disc && holes != nil {
		longest := slices.MaxFunc(holes, func(a, b []int) int { return cmp.Compare(s.Perimeter(a), s.Perimeter(b)) })
		holes = slices.DeleteFunc(holes, func(rim []int) bool { return rim[0] == longest[0] })
	}
	for _, rim := range holes {
		s.CloseRim(rim)
	}
	p.ClosedHoles = len(holes)
	found := s.Topology()
	if found != topologies[to] {
		return nil, found
	}
	return p, found
}

// fanned cuts faces of four or five corners into fans, as most programs that read
// the result will, even where a face has a dent. A larger one keeps its true shape.
func fanned(m *mesh.Mesh) *mesh.Mesh {
	cut := &mesh.Mesh{Vertices: m.Vertices, Faces: make([][]int, 0, len(m.Faces))}
	for _, face := range m.Faces {
		if len(face) != 4 && len(face) != 5 {
			cut.Faces = append(cut.Faces, face)
			continue
		}
		for k := 2; k < len(face); k++ {
			cut.Faces = append(cut.Faces, []int{face[0], face[k-1], face[k]})
		}
	}
	return cut
}

// rewind returns the faces, with those reversed whose rim runs against the surface's triangles.
func rewind(m *mesh.Mesh, s *mesh.Surface) (faces [][]int, reversed int) {
	c := mesh.NewCollapser(len(s.Vertices), s.Triangles)
	faces = slices.Clone(m.Faces)
	for i, face := range faces {
		agree := 0
		for k, corner := range face {
			v, next := s.Number[corner], s.Number[face[(k+1)%len(face)]]
			if v < 0 || next < 0 || len(c.Around(v)) > 64 { // a hub is slow, and the other corners will tell
				continue
			}
			for _, t := range c.Around(v) {
				a, b := c.Opposite(t, v)
				inFace := func(w int) bool {
					return slices.ContainsFunc(face, func(x int) bool { return s.Number[x] == w })
				}
				if a == next && inFace(b) {
					agree++
				} else if b == next && inFace(a) {
					agree--
				}
			}
		}
		if agree < 0 {
			faces[i] = slices.Clone(face)
			slices.Reverse(faces[i][1:])
			reversed++
		}
	}
	return faces, reversed
}
