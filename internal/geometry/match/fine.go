package match

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/parallel"
)

// flowFine carries the coarse map over to every vertex, and ends the flow there,
// with the landmarks fixed.
func (r *Result) flowFine(ctx context.Context, coarse *coarseMap, progress func(float64)) error {
	const steps = 6
	source, target := &r.source.fine, &r.target.fine
	source.Operator = laplace.New(source.vertices, source.triangles)
	walker := mesh.NewWalker(target.vertices, target.triangles)
	u := &pose{level: source, turns: make([]mesh.Matrix, len(source.vertices))}
	r.points, r.under = make([]r3.Vec, len(source.vertices)), make([]int32, len(source.vertices))
	for v, heir := range r.source.heir {
		u.turns[v] = coarse.turns[heir]
		r.points[v] = r3.Add(coarse.places[heir], u.turns[v].Apply(r3.Sub(source.vertices[v], coarse.vertices[heir])))
		r.under[v] = walker.Around(r.target.origin[coarse.onTarget[heir]])[0]
	}
	fixed, rate := make([]bool, len(r.points)), 1/(lastReach*lastReach)
	for k, v := range source.landmarks {
		fixed[v], r.under[v] = true, walker.Around(target.landmarks[k])[0]
	}
	implicit, err := source.Factorise(ctx, laplace.System{Shift: rate, Fixed: fixed})
	if err != nil {
		return err
	}
	shape := u.shapeForces(make([]r3.Vec, len(r.points)))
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
