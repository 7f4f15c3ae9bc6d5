package laplace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Geodesics measures distances along a connected mesh by the heat method of
// Crane, Weischedel and Wardetzky: heat spreads for a moment, its direction of
// flow is normalised, and a Poisson equation finds the function with that gradient.
type Geodesics struct {
	operator      *Operator
	heat, poisson *Factor
}

// Geodesics factorises the method's two systems.
func (l *Operator) Geodesics(ctx context.Context) (g *Geodesics, err error) {
	g = &Geodesics{operator: l}
	// The moment is the squared mean edge, or longer if heat would underflow far away.
	reach := max(floats.Sum(l.mesh.length)/float64(len(l.mesh.length)), r3.Norm(mesh.Around(l.vertices).Size())/150)
	g.heat, err = l.Factorise(ctx, System{Shift: 1 / (reach * reach)})
	if err != nil {
		return nil, err
	}
	// A slight shift settles the constant that the Poisson equation leaves free.
	g.poisson, err = l.Factorise(ctx, System{Shift: 1e-4 / floats.Sum(l.Mass)})
	return g, err
}

// From returns each vertex's distance from one of them. It is safe for concurrent use.
func (g *Geodesics) From(source int) []float64 {
	m, n := g.operator.mesh, len(g.operator.Mass)
	heat, distance := make([]float64, n), make([]float64, n)
	heat[source] = 1
	g.heat.Solve(heat)
	for side := 0; side < len(m.start); side += 3 {
		a, b, c := m.start[side], m.start[side+1], m.start[side+2]
		base := m.length[side]
		x, y := m.apex(side)
		downX := (heat[a] - heat[b]) / base
		downY := (heat[a] - heat[c] - downX*x) / y
		if slope := math.Hypot(downX, downY); slope > 0 {
			// The unit field against each corner's hat function, over the triangle.
			downX, downY = downX/slope, downY/slope
			toB, toC := (downX*y-downY*x)/2, downY*base/2
			distance[a] -= toB + toC
			distance[b] += toB
			distance[c] += toC
		}
	}
	g.poisson.Solve(distance)
	floats.AddConst(-distance[source], distance)
	return distance
}
