package mapping

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/memory"
	"chromadenoise/surface"
)

// Shape is a surface that can be drawn, if it lies in three dimensions.
type Shape struct {
	Name    string // without parameters, or a file's path
	Surface surface.Surface
	Patch   *Patch // nil for a mesh file, a curve or a solid

	file *mesh.Mesh
}

// Patch lays the unit square over a shape. Seen from outside, s runs to the
// right and t upwards.
type Patch struct {
	At            func(s, t float64) r3.Vec
	Width, Height float64 // lengths along s and t, through the middle
}

// Cells returns how many columns and rows make cells of about the given side,
// or of a longer one if there would be more than most along either.
func (p *Patch) Cells(side float64, most int) (columns, rows int) {
	side = max(side, max(p.Width, p.Height)/float64(most))
	return max(4, int(math.Round(p.Width/side))), max(4, int(math.Round(p.Height/side)))
}

// FromMesh returns the shape of a mesh that has faces.
func FromMesh(name string, m *mesh.Mesh) (*Shape, error) {
	indexed, err := surface.NewMesh(m.Vertices, m.Triangles())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &Shape{Name: name, Surface: indexed, file: m}, nil
}

func load(path string, budget memory.Budget) (*Shape, error) {
	m, err := meshfile.ReadWithin(path, budget)
	if err != nil {
		return nil, err
	}
	if err := budget.Check(mesh.TreeMemory(m.TriangleCount())); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return FromMesh(path, m)
}

// Plane returns a rectangle about the origin in z = 0.
func Plane(width, height float64) *Shape {
	return &Shape{
		Name:    "plane",
		Surface: surface.Box{Min: []float64{-width / 2, -height / 2, 0}, Max: []float64{width / 2, height / 2, 0}},
		Patch: &Patch{Width: width, Height: height, At: func(s, t float64) r3.Vec {
			return r3.Vec{X: (s - 0.5) * width, Y: (t - 0.5) * height}
		}},
	}
}

// IsFile reports whether the shape is a mesh that was given to it.
func (s *Shape) IsFile() bool { return s.file != nil }

// IsFlat reports whether the solver needs no band for the shape.
func (s *Shape) IsFlat() bool {
	_, flat := s.Surface.(surface.Box)
	return flat
}

func (s *Shape) isSolid() bool { return s.IsFlat() && s.Patch == nil }

// Dim returns the number of coordinates of a point.
func (s *Shape) Dim() int {
	lo, _ := s.Surface.Bounds()
	return len(lo)
}

// Bounds returns the box round the shape's first three coordinates.
func (s *Shape) Bounds() r3.Box {
	lo, hi := s.Surface.Bounds()
	return r3.Box{Min: mesh.Vec(lo), Max: mesh.Vec(hi)}
}

// Size returns the longest side of that box.
func (s *Shape) Size() float64 {
	size := s.Bounds().Size()
	return max(size.X, size.Y, size.Z)
}

// Mesh returns a file's own mesh, or else one with edges of about the given
// length. A solid gives its walls. The shape must lie in three dimensions.
func (s *Shape) Mesh(edge float64) *mesh.Mesh {
	const most = 1024
	if s.file != nil {
		return s.file
	}
	m := &mesh.Mesh{}
	patches := []*Patch{s.Patch}
	switch surf := s.Surface.(type) {
	case surface.Circle:
		n := min(most, max(8, int(math.Round(2*math.Pi*surf.Radius/edge))))
		for i := range n {
			m.Vertices = append(m.Vertices, revolve(float64(i)/float64(n), surf.Radius, 0))
			m.Faces = append(m.Faces, []int{i, (i + 1) % n})
		}
		return m
	case surface.Box:
		if s.Patch == nil {
			patches, edge = walls(s.Bounds().Size()), max(edge, s.Size()/256)
		}
	}
	for _, patch := range patches {
		columns, rows := patch.Cells(edge, most)
		m.AddPatch(columns, rows, patch.At)
	}
	return m.Welded(1e-9 * s.Size()) // closes the seams
}

// walls returns the six sides of a box about the origin.
func walls(size r3.Vec) (patches []*Patch) {
	sides := [3]r3.Vec{{X: size.X}, {Y: size.Y}, {Z: size.Z}}
	for k := range 6 {
		sign := float64(k%2*2 - 1)
		out, right, up := r3.Scale(sign/2, sides[k/2]), r3.Scale(sign, sides[(k/2+1)%3]), sides[(k/2+2)%3]
		patches = append(patches, &Patch{Width: r3.Norm(right), Height: r3.Norm(up), At: func(s, t float64) r3.Vec {
			return r3.Add(out, r3.Add(r3.Scale(s-0.5, right), r3.Scale(t-0.5, up)))
		}})
	}
	return patches
}

// revolve turns a point about the z axis, from the back (s = 0) through +x (s = ½).
func revolve(s, radius, z float64) r3.Vec {
	sin, cos := math.Sincos(2 * math.Pi * (s - 0.5))
	return r3.Vec{X: radius * cos, Y: radius * sin, Z: z}
}
