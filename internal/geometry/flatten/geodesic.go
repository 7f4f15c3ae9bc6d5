package flatten

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// geodesics measures distances along a connected mesh by the heat method of
// Crane, Weischedel and Wardetzky: heat spreads for a moment, its direction of
// flow is normalised, and a Poisson equation finds the function with that gradient.
type geodesics struct {
	mesh          *intrinsic
	area          []float64 // round each vertex
	heat, poisson *factor
}

func newGeodesics(ctx context.Context, vertices []r3.Vec, triangles [][3]int) (g *geodesics, err error) {
	m := newIntrinsic(vertices, triangles)
	g = &geodesics{mesh: m, area: make([]float64, len(vertices))}
	stiffness, rows := make([]float64, len(vertices)), make([][]entry, len(vertices))
	for side, a := range m.start {
		_, height := m.apex(side)
		g.area[a] += m.length[side] * height / 6
		if b, weight := m.start[next(side)], m.cotangent(side)/2; a != b {
			stiffness[a], stiffness[b] = stiffness[a]+weight, stiffness[b]+weight
			rows[a], rows[b] = append(rows[a], entry{b, -weight}), append(rows[b], entry{a, -weight})
		}
	}
	// The moment is the squared mean edge, or longer if heat would underflow far away.
	reach := max(floats.Sum(m.length)/float64(len(m.length)), r3.Norm(mesh.Around(vertices).Size())/150)
	order := dissect(vertices, rows)
	shifted := func(shift float64) []float64 {
		return floats.AddScaledTo(make([]float64, len(vertices)), stiffness, shift, g.area)
	}
	if g.heat, err = factorise(ctx, shifted(1/(reach*reach)), rows, order); err != nil {
		return nil, err
	}
	// A slight shift settles the constant that the Poisson equation leaves free.
	g.poisson, err = factorise(ctx, shifted(1e-4/floats.Sum(g.area)), rows, order)
	return g, err
}

// from returns each vertex's distance from one of them.
func (g *geodesics) from(source int) []float64 {
	m := g.mesh
	heat, distance := make([]float64, len(g.area)), make([]float64, len(g.area))
	heat[source] = 1
	g.heat.solve(heat)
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
	g.poisson.solve(distance)
	floats.AddConst(-distance[source], distance)
	return distance
}
