package unwrap

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// turnUpright settles what the flow leaves to chance. It turns the sphere to lie
// most like the mesh, and the disc so that the mesh's y, or else its z, is up.
func turnUpright(to Target, s *mesh.Surface, u []r3.Vec) []r3.Vec {
	if to == Sphere && degree(u, s.Triangles) < 0 {
		for v := range u {
			u[v].X = -u[v].X
		}
	}
	var centre r3.Vec
	areas := make([]float64, len(s.Triangles))
	for i, t := range s.Triangles {
		areas[i] = r3.Norm(mesh.Normal(s.Vertices, t)) / 2
		centre = r3.Add(centre, r3.Scale(areas[i], mesh.Centroid(s.Vertices, t)))
	}
	var spread mesh.Matrix
	for i, t := range s.Triangles {
		spread.AddOuter(r3.Scale(areas[i], r3.Sub(mesh.Centroid(s.Vertices, t), centre)), mesh.Centroid(u, t))
	}
	turn := spread.NearestRotation()
	if to == Disc {
		up := spread[1]
		if math.Hypot(up.X, up.Y) < 0.2*math.Hypot(spread[2].X, spread[2].Y) {
			up = spread[2]
		}
		sin, cos := math.Sincos(math.Atan2(up.X, up.Y))
		turn = mesh.Matrix{{X: cos, Y: -sin}, {X: sin, Y: cos}, {Z: 1}}
	}
	for v, p := range u {
		u[v] = to.project(turn.Apply(p))
	}
	return u
}
