package unwrap

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
)

// flowToDisc finds the harmonic map with the rim on the unit circle. The disc is
// flat, so one implicit step of infinite length reaches the steady state.
func flowToDisc(ctx context.Context, s *mesh.Surface, o Options) (u []r3.Vec, steps int, err error) {
	l, rim := laplace.New(s.Vertices, s.Triangles), s.Rims()[0]
	steady, err := l.Factorise(ctx, laplace.System{Fixed: members(len(s.Vertices), rim)})
	if err != nil {
		return nil, 0, err
	}
	o.report(0.8 * flowShare)
	// The projection: the rim goes onto the circle.
	u = make([]r3.Vec, len(s.Vertices))
	for k, angle := range rimAngles(s, l, steady, rim, o.LeastArea) {
		u[rim[k]].Y, u[rim[k]].X = math.Sincos(angle)
	}
	// The step: it diffuses inwards.
	steady.SolveVectors(u)
	for v, p := range u {
		u[v] = Disc.project(p)
	}
	return u, 1, nil
}

func members(n int, list []int) []bool {
	is := make([]bool, n)
	for _, v := range list {
		is[v] = true
	}
	return is
}

// rimAngles makes the harmonic map conformal. Each edge of the rim gets an arc in
// proportion to its harmonic measure, which is the share of the heat from the deepest
// vertex that leaves through it. leastArea sets a lower bound.
func rimAngles(s *mesh.Surface, l *laplace.Operator, steady *laplace.Factor, rim []int, leastArea float64) []float64 {
	depth, heat, taken := slices.Clone(l.Mass), make([]float64, len(l.Mass)), make([]float64, len(l.Mass))
	for _, v := range rim {
		depth[v] = 0
	}
	steady.Solve(depth)
	if deepest := floats.MaxIdx(depth); depth[deepest] > 0 {
		heat[deepest] = 1
	}
	steady.Solve(heat)
	for _, e := range l.Edges {
		taken[e.A] += e.Weight * heat[e.B]
		taken[e.B] += e.Weight * heat[e.A]
	}
	length := func(k int) float64 {
		return r3.Norm(r3.Sub(s.Vertices[rim[k%len(rim)]], s.Vertices[rim[(k+1)%len(rim)]])) + 1e-12
	}
	// Three vertices in a row make a triangle whose height is half the square of this.
	least := min(math.Sqrt(4*singleAltitude), math.Pi/float64(len(rim)))
	perimeter := 0.0
	for k := range rim {
		perimeter += length(k)
	}
	angles := make([]float64, len(rim)+1)
	for k, v := range rim {
		before, own, after := length(k+len(rim)-1), length(k), length(k+1)
		share := own * (taken[v]/(before+own) + taken[rim[(k+1)%len(rim)]]/(own+after))
		angles[k+1] = angles[k] + max(2*math.Pi*max(share, math.Sqrt(leastArea)*own/perimeter), least)
	}
	floats.Scale(2*math.Pi/angles[len(rim)], angles)
	return angles[:len(rim)]
}
