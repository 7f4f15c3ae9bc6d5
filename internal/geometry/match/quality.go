package match

import (
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Quality says how near a map is to being one to one.
type Quality struct {
	// Folded is the share of the source's area that lands face down.
	Folded float64
	// Covered is the area of the image, less its folds, as a share of the target's.
	Covered float64
}

func (r *Result) measure() (q Quality) {
	source, target := &r.source.fine, &r.target.fine
	normals := target.normals(target.vertices)
	for _, t := range source.triangles {
		var up r3.Vec
		for _, v := range t {
			for _, w := range target.triangles[r.under[v]] {
				up = r3.Add(up, normals[w])
			}
		}
		area := r3.Dot(mesh.Normal(r.points, t), up) / (2*r3.Norm(up) + 1e-30)
		q.Covered += area
		if area <= 0 {
			q.Folded += r3.Norm(mesh.Normal(source.vertices, t)) / 2
		}
	}
	return q
}
