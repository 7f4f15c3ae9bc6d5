package match

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/parallel"
)

// alignFine carries the coarse map over to every vertex, and ends ICP there,
// with the landmarks fixed.
func (r *Result) alignFine(ctx context.Context, coarse *coarseMap, progress func(float64)) error {
	const steps = 6
	source, target := &r.source.fine, &r.target.fine
	source.Operator = laplace.New(source.vertices, source.triangles)
	walker := mesh.NewWalker(target.vertices, target.triangles)
	u := &deformation{level: source, rotations: make([]mesh.Matrix, len(source.vertices))}
	r.points, r.under = make([]r3.Vec, len(source.vertices)), make([]int32, len(source.vertices))
	for v, parent := range r.source.parent {
		u.rotations[v] = coarse.rotations[parent]
		offset := r3.Sub(source.vertices[v], coarse.vertices[parent])
		r.points[v] = r3.Add(coarse.positions[parent], u.rotations[v].Apply(offset))
		r.under[v] = walker.Around(r.target.origin[coarse.onTarget[parent]])[0]
	}
	fixed, rate := make([]bool, len(r.points)), 1/(lastRadius*lastRadius)
	for k, v := range source.landmarks {
		fixed[v], r.under[v] = true, walker.Around(target.landmarks[k])[0]
	}
	implicit, err := source.Factorise(ctx, laplace.System{Shift: rate, Fixed: fixed})
	if err != nil {
		return err
	}
	shape := u.addARAP(make([]r3.Vec, len(r.points)))
	for step := range steps {
		// The step, as on the coarse level.
		next := slices.Clone(shape)
		for v, p := range r.points {
			next[v] = r3.Add(next[v], r3.Scale(rate*source.Mass[v], p))
		}
		for k, v := range source.landmarks {
			next[v] = target.vertices[target.landmarks[k]]
		}
		implicit.SolveVectors(next)
		// The projection: each vertex slides over the target to its closest point.
		const run = 1024
		err := parallel.For(ctx, 0, (len(next)+run-1)/run, func(_, job int) {
			for v := job * run; v < min(len(next), (job+1)*run); v++ {
				r.points[v], r.under[v] = walker.Closest(next[v], r.under[v])
			}
		})
		if err != nil {
			return err
		}
		r.Steps++
		progress(float64(step+2) / float64(steps+1))
	}
	return nil
}
