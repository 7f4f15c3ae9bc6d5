package mapping

import (
	"context"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// Flipped counts the triangles of a mesh that m lays on a sphere face down, or
// without area. Face up is how most of them lie. The total is 0 unless the flow
// is from a mesh file with faces to a sphere in three dimensions, and not random.
func (f *Flow) Flipped(ctx context.Context, m *cpm.Map) (flipped, total int, err error) {
	_, toSphere := f.Target.Surface.(surface.Sphere)
	if !toSphere || f.Target.Dim() != 3 || !f.Source.IsFile() || f.random {
		return 0, 0, nil
	}
	s, err := f.Source.file.Surface(true) // which winds the triangles alike
	if err != nil {
		return 0, 0, nil // a curve has no area, and nothing to flip
	}
	points := make([]r3.Vec, len(s.Vertices))
	for v, number := range s.Number {
		if number >= 0 {
			points[number] = f.Source.file.Vertices[v]
		}
	}
	image, err := Carry(ctx, m, points, f.Threads)
	if err != nil {
		return 0, 0, err
	}
	outwards, inwards := 0, 0
	for _, t := range s.Triangles {
		if mesh.Normal(points, t) == (r3.Vec{}) {
			continue
		}
		total++
		if facing := r3.Dot(mesh.Normal(image, t), image[t[0]]); facing > 0 {
			outwards++
		} else if facing < 0 {
			inwards++
		}
	}
	return total - max(outwards, inwards), total, nil
}
