// Package unwrap maps a mesh conformally onto the unit sphere or into the unit
// disc, and flips no triangle.
//
// A harmonic flow finds the map. That alone can flip obtuse triangles, and it
// shrinks a thin limb exponentially, until no number can tell its vertices
// apart. A repair then rebuilds just those parts.
package unwrap

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Target is what a mesh is unwrapped to.
type Target string

// The disc lies in z = 1, so that on either target a triangle's orientation is
// the sign of its corners' determinant.
const (
	Sphere Target = "sphere"
	Disc   Target = "disc"
)

// project returns the closest point of the sphere, or of the disc's plane.
func (to Target) project(p r3.Vec) r3.Vec {
	if to == Disc {
		return r3.Vec{X: p.X, Y: p.Y, Z: 1}
	}
	return r3.Unit(p)
}

func (to Target) area() float64 {
	if to == Disc {
		return math.Pi
	}
	return 4 * math.Pi
}

func (to Target) normal(p r3.Vec) r3.Vec {
	if to == Disc {
		return r3.Vec{Z: 1}
	}
	return p
}

// Result is an unwrapped mesh.
type Result struct {
	To Target
	// Steps is the number that the flow took, and Repaired the number of vertices
	// that had to be placed afresh.
	Steps, Repaired int
	Distortion      Distortion
	Warnings        []string

	faces   [][]int
	input   *mesh.Mesh
	surface *mesh.Surface
	points  []r3.Vec // for each of the surface's vertices
}

// Memory estimates the most bytes that Unwrap holds for a mesh.
func Memory(m *mesh.Mesh) int64 { return 32<<20 + 1000*int64(m.TriangleCount()) }

// Options say what map is wanted.
type Options struct {
	To Target
	// LeastArea, from 0 to 1, gives up angles where keeping them would leave a part
	// with less than about this much of its fair share of the target.
	LeastArea float64
	// Progress, if set, is given the share of the work that is done.
	Progress func(done float64)
}

// TextureArea is a LeastArea that leaves room for texture on limbs, and lets a half sphere keep its angles.
const TextureArea = 0.25

func (o Options) report(done float64) {
	if o.Progress != nil {
		o.Progress(done)
	}
}

// flowShare is the part of the work that comes before the repair.
const flowShare = 0.6

// Unwrap maps m to a target.
func Unwrap(ctx context.Context, m *mesh.Mesh, o Options) (*Result, error) {
	to := o.To
	s, err := prepare(m, to)
	if err != nil {
		return nil, err
	}
	r := &Result{To: to, input: m, surface: s}
	var rewound int
	r.faces, rewound = rewind(m, s)
	if rewound > 0 {
		r.warnf("faces that were wound against their neighbours are reversed: %d", rewound)
	}
	if to == Sphere && mesh.Volume(s.Vertices, s.Triangles) < 0 {
		mesh.Reverse(s.Triangles) // or the sphere would be the mesh's mirror image
	}
	flow := flowToSphere
	if to == Disc {
		flow = flowToDisc
	}
	r.points, r.Steps, err = flow(ctx, s.Divided(1.0/24, 40_000), o)
	if err != nil {
		return nil, err
	}
	if err := r.repairForPrecision(ctx, turnUpright(to, s, r.points[:len(s.Vertices)]), o); err != nil {
		return nil, err
	}
	r.Distortion = r.measure()
	if left := m.TriangleCount() - len(s.Triangles); left > 0 {
		r.warnf("triangles that repeat a corner or another triangle took no part: %d", left)
	}
	return r, nil
}

// repairForPrecision repairs the flow's map so that even single precision flips nothing. On
// a mesh that is mostly limbs that costs the angles too much. A sphere that is
// meant to be conformal then keeps them, and needs double precision.
func (r *Result) repairForPrecision(ctx context.Context, flowed []r3.Vec, o Options) (err error) {
	const unnoticed, affordable = 1.1, 1.03 // a median stretch, and a factor by which a larger one may grow
	s := r.surface
	r.points, r.Repaired, err = repair(ctx, s, flowed, singleAltitude, o)
	if err != nil || o.To == Disc || o.LeastArea > 0 {
		return err
	}
	stretch := medianStretch(s.Vertices, r.points, s.Triangles)
	if stretch <= unnoticed || stretch <= affordable*medianStretch(s.Vertices, flowed, s.Triangles) {
		return nil
	}
	o.Progress = nil // it would run backwards
	points, repaired, err := repair(ctx, s, flowed, doubleAltitude, o)
	if err == nil && stretch > affordable*medianStretch(s.Vertices, points, s.Triangles) {
		r.points, r.Repaired = points, repaired
	}
	return ctx.Err()
}

func (r *Result) warnf(format string, count int) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, count))
}

// prepare takes the mesh as it is numbered if that will do, since a seam may
// have been cut on purpose, and otherwise with its seams sewn.
func prepare(m *mesh.Mesh, to Target) (*mesh.Surface, error) {
	wanted := map[Target]mesh.Topology{Sphere: {Pieces: 1}, Disc: {Pieces: 1, Rims: 1}}
	var found mesh.Topology
	m = fanned(m)
	for _, sew := range []bool{false, true} {
		s, err := m.Surface(sew)
		if err != nil {
			return nil, err
		}
		found = s.Topology()
		if found == wanted[to] {
			return s, nil
		}
	}
	hint := ""
	for other, topology := range wanted {
		if found == topology {
			hint = fmt.Sprintf("; it would go to the %s", other)
		}
	}
	return nil, fmt.Errorf("the mesh has %v, but a %s has %v%s", found, to, wanted[to], hint)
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

// Mesh returns the input's vertices and faces in their order. For the sphere the
// vertices have moved onto it. For the disc they have texture coordinates instead.
// A vertex that no face uses goes to the north pole, or the disc's centre.
func (r *Result) Mesh() *mesh.Mesh {
	points := make([]r3.Vec, len(r.input.Vertices))
	for v, number := range r.surface.Number {
		points[v] = (r3.Vec{Z: 1})
		if number >= 0 {
			points[v] = r.points[number]
		}
	}
	if r.To == Sphere {
		return &mesh.Mesh{Vertices: points, Faces: r.faces}
	}
	texture := &mesh.Texture{Points: make([][2]float64, len(points))}
	for v, p := range points {
		texture.Points[v] = [2]float64{(1 + p.X) / 2, (1 + p.Y) / 2}
	}
	return &mesh.Mesh{Vertices: r.input.Vertices, Faces: r.faces, Texture: texture}
}
