package unwrap

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
)

// flowToSphere runs the harmonic flow uₜ = Δu + |∇u|²u. Between spheres a
// harmonic map is conformal.
func flowToSphere(ctx context.Context, s *mesh.Surface, o Options) (u []r3.Vec, steps int, err error) {
	const mostSteps, steady = 30, 2e-4
	l := laplace.New(s.Vertices, s.Triangles)
	u, err = initialSphere(ctx, s, l)
	if err != nil {
		return nil, 0, err
	}
	o.report(0.4 * flowShare)
	// Time is measured on the sphere, where one long step suits every part alike.
	implicit, err := l.Factorise(ctx, laplace.System{Diagonal: mesh.VertexAreas(u, s.Triangles), Shift: 1e-6})
	if err != nil {
		return nil, 0, err
	}
	for moved := math.Inf(1); moved > steady && steps < mostSteps && ctx.Err() == nil; steps++ {
		// The step: diffuse along the sphere.
		next := l.Stiffness(u)
		for v, gradient := range next {
			next[v] = r3.Sub(gradient, r3.Scale(r3.Dot(gradient, u[v]), u[v]))
		}
		implicit.SolveVectors(next)
		// The projection: back onto the sphere, and centred, or the map would slide into a point.
		for v := range next {
			next[v] = Sphere.project(r3.Sub(u[v], next[v]))
		}
		centre(next, l.Mass)

		moved = 0
		for v := range u {
			moved += l.Mass[v] * r3.Norm(r3.Sub(next[v], u[v]))
		}
		u = next
		o.report((1 - 1/float64(steps+3)) * flowShare)
	}
	return u, steps, ctx.Err()
}

// centre is the Möbius centring of Baden, Crane and Kazhdan. It brings the centre of
// the masses, which sum to 1, towards the origin, by inversions that keep angles.
func centre(u []r3.Vec, mass []float64) {
	for range 10 {
		var c r3.Vec
		for v, p := range u {
			c = r3.Add(c, r3.Scale(mass[v], p))
		}
		if r3.Norm(c) < 1e-5 {
			return
		}
		c = r3.Scale(0.75, c) // Newton's step, if the mass is evenly spread
		for v, p := range u {
			p = r3.Sub(p, c)
			u[v] = r3.Unit(r3.Sub(r3.Scale((1-r3.Norm2(c))/r3.Norm2(p), p), c))
		}
	}
}

// initialSphere is the flow's start, after Angenent, Haker, Tannenbaum and Kikinis.
// The field of a dipole maps the mesh conformally to the plane, with its pole at
// infinity, and a stereographic projection closes that up.
func initialSphere(ctx context.Context, s *mesh.Surface, l *laplace.Operator) ([]r3.Vec, error) {
	grounded := make([]float64, len(s.Vertices))
	grounded[0] = 1
	poisson, err := l.Factorise(ctx, laplace.System{Diagonal: grounded})
	if err != nil {
		return nil, err
	}
	u := slices.Clone(s.Vertices)
	// From the end of a thin limb, the body is a speck that rounding blurs. Each
	// round then moves the pole as far towards it as can still be seen.
	for range 50 {
		z := dipole(s, poisson, largest(u, s.Triangles))
		middle, spread, resolution := medianAndSpread(z, l.Mass)
		for v := range u {
			w := (z[v] - middle) / complex(max(spread, resolution), 0)
			u[v] = r3.Unit(r3.Vec{X: 2 * real(w), Y: 2 * imag(w), Z: real(w)*real(w) + imag(w)*imag(w) - 1})
		}
		if spread > resolution || ctx.Err() != nil {
			break
		}
	}
	centre(u, l.Mass)
	return u, ctx.Err()
}

func largest(points []r3.Vec, triangles [][3]int) (found [3]int) {
	found, most := triangles[0], 0.0
	for _, t := range triangles {
		if size := altitude(r3.Norm(mesh.Normal(points, t)), points, t); size > most {
			found, most = t, size
		}
	}
	return found
}

// dipole solves Δz = ∂δ/∂x − i ∂δ/∂y for a δ in a triangle.
func dipole(s *mesh.Surface, poisson *laplace.Factor, t [3]int) []complex128 {
	x, y := make([]float64, len(s.Vertices)), make([]float64, len(s.Vertices))
	square := restSquares(s.Vertices, t, 1e-6)
	along := (square[2] + square[1] - square[0]) / (2 * square[2])
	corners := [3]complex128{0, 1, complex(along, math.Sqrt(square[1]/square[2]-along*along))}
	for k, v := range t {
		opposite := corners[(k+2)%3] - corners[(k+1)%3]
		x[v], y[v] = real(opposite), imag(opposite)
	}
	poisson.Solve(x, y)
	z := make([]complex128, len(x))
	for v := range z {
		z[v] = complex(x[v], y[v])
	}
	return z
}

// medianAndSpread returns the median of points by mass, their median distance from it, and
// the distance below which rounding matters.
func medianAndSpread(z []complex128, mass []float64) (middle complex128, spread, resolution float64) {
	var xs, ys, distances []float64
	for v, passed := range floats.CumSum(make([]float64, len(mass)), mass) {
		for resolution = max(resolution, 1e-8*cmplx.Abs(z[v])); float64(len(xs)) < 1000*passed; {
			xs, ys = append(xs, real(z[v])), append(ys, imag(z[v]))
		}
	}
	middle = complex(quantile(slices.Clone(xs), 0.5), quantile(slices.Clone(ys), 0.5))
	for i := range xs {
		distances = append(distances, cmplx.Abs(complex(xs[i], ys[i])-middle))
	}
	return middle, quantile(distances, 0.5), resolution
}

// degree is the number of times that the triangles cover the sphere.
func degree(u []r3.Vec, triangles [][3]int) (covered float64) {
	for _, t := range triangles {
		a, b, c := u[t[0]], u[t[1]], u[t[2]]
		covered += math.Atan2(determinant(a, b, c), 1+r3.Dot(a, b)+r3.Dot(b, c)+r3.Dot(c, a))
	}
	return covered / (2 * math.Pi)
}
