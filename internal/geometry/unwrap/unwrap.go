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
	Mending
	Distortion Distortion
	Warnings   []string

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
	// Mend splits pinched vertices, and closes holes while the map is found: all of
	// them for the sphere, and all but the longest rim for the disc.
	Mend bool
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

// Unwrap maps m to a target. If its topology is wrong, the error is a *TopologyError.
func Unwrap(ctx context.Context, m *mesh.Mesh, o Options) (*Result, error) {
	to := o.To
	p, err := prepare(m, o)
	if err != nil {
		return nil, err
	}
	m, s := p.input, p.surface
	r := &Result{To: to, Mending: p.Mending, input: m, surface: s}
	if r.AddedVertices > 0 {
		r.warnf("pinched vertices are split, and these copies follow the mesh's own vertices: %d", r.AddedVertices)
	}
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
	if p.own < len(s.Triangles) {
		// The vertices that closed the holes are the last, so the others keep their numbers.
		if err := s.Keep(s.Triangles[:p.own]); err != nil {
			return nil, err
		}
		r.points = r.points[:len(s.Vertices)]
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

// Mesh returns the input's vertices and faces in their order, and then any copies of
// pinched vertices. For the sphere the vertices have moved onto it. For the disc
// they have texture coordinates instead.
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
