package cpm_test

import (
	"context"
	"fmt"
	"math"

	"chromadenoise/cpm"
	"chromadenoise/surface"
)

// A cylinder that is wrapped round a sphere slips to the equator.
func ExampleSolve() {
	problem := cpm.Problem{Source: surface.Cylinder{Radius: 1, Height: 1}, Target: surface.Sphere{}}
	m, err := cpm.Solve(context.Background(), problem, cpm.Options{Dx: 0.2, Tol: 1e-5})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v %.2f\n", m.Steady, m.At([]float64{0.6, 0.8, 0.5}))
	// Output: true [0.60 0.80 0.00]
}

// Without a target, any equation on a surface can be solved. Here u = z is
// carried round the y axis for a quarter turn, which makes it u = x.
func ExampleSolve_ownEquation() {
	problem := cpm.Problem{
		Source:  surface.Sphere{},
		Initial: func(u, x []float64) { u[0] = x[2] },
		F: func(dudt []float64, at *cpm.Node) {
			x := at.X()
			dudt[0] = x[0]*at.Derivative(0, 2) - x[2]*at.Derivative(0, 0)
		},
	}
	m, err := cpm.Solve(context.Background(), problem, cpm.Options{Dx: 0.2, Dt: 0.02, Time: math.Pi / 2})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.1f\n", m.At([]float64{0.6, 0.8, 0}))
	// Output: [0.6]
}

// wire is the segment from the origin to (1, 1, 1).
type wire struct{}

func (wire) Project(x []float64) {
	t := max(0, min(1, (x[0]+x[1]+x[2])/3))
	x[0], x[1], x[2] = t, t, t
}

func (wire) Bounds() (lo, hi []float64) { return []float64{0, 0, 0}, []float64{1, 1, 1} }

// Two methods make a surface. Heat spreads along this one until it is even.
func ExampleSolve_ownSurface() {
	problem := cpm.Problem{Source: wire{}, Initial: func(u, x []float64) { u[0] = 100 * x[0] }}
	m, err := cpm.Solve(context.Background(), problem, cpm.Options{Dx: 0.2, Tol: 1e-3})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.0f\n", m.At([]float64{0, 0, 0}))
	// Output: [50]
}
