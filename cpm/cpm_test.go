package cpm_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

func solve(t *testing.T, problem cpm.Problem, opts cpm.Options) *cpm.Map {
	t.Helper()
	m, err := cpm.Solve(t.Context(), problem, opts)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// worst returns the largest distance between m and a function of its node.
func worst(m *cpm.Map, want func(i int) []float64) (distance float64) {
	for i := range m.Len() {
		distance = max(distance, floats.Distance(m.Value(i), want(i), 2))
	}
	return distance
}

func noisy(alpha float64) func(u, x []float64) {
	random := rand.New(rand.NewPCG(1, 1))
	return func(u, x []float64) {
		copy(u, x)
		for c := range u {
			u[c] += alpha * random.NormFloat64()
		}
	}
}

var (
	sphere = surface.Sphere{}
	square = surface.Box{Min: []float64{0, 0}, Max: []float64{1, 1}}
)

// The values come from an independent implementation with sparse matrices.
func TestSphereIdentityErrors(t *testing.T) {
	for dx, want := range map[float64]float64{0.2: 5.977110e-4, 0.1: 6.951274e-5, 0.05: 1.632403e-5} {
		m := solve(t, cpm.Problem{Source: sphere, Target: sphere}, cpm.Options{Dx: dx, Time: 0.01})
		if got := worst(m, m.Point); math.Abs(got/want-1) > 1e-6 {
			t.Errorf("Δx = %g: the error is %.6e, want %.6e", dx, got, want)
		}
	}
}

// Each u is an eigenfunction of its surface's Laplacian, with the Neumann condition.
func TestHeatFlowConvergesAtSecondOrder(t *testing.T) {
	for name, c := range map[string]struct {
		source surface.Surface
		u      func(x []float64) float64
		decay  float64
	}{
		"spherical harmonic": {sphere, func(x []float64) float64 { return x[0] * x[1] * x[2] }, 12},
		"square": {square, func(x []float64) float64 {
			return math.Cos(math.Pi*x[0]) * math.Cos(math.Pi*x[1])
		}, 2 * math.Pi * math.Pi},
	} {
		const end = 0.02
		var errs []float64
		for _, dx := range []float64{0.1, 0.05} {
			problem := cpm.Problem{Source: c.source, Initial: func(u, x []float64) { u[0] = c.u(x) }}
			m := solve(t, problem, cpm.Options{Dx: dx, Time: end})
			exact := func(i int) []float64 { return []float64{c.u(m.Point(i)) * math.Exp(-c.decay*end)} }
			errs = append(errs, worst(m, exact))
		}
		rate := math.Log2(errs[0] / errs[1])
		t.Logf("%s: errors %.3e, rate %.2f", name, errs, rate)
		if !(rate > 1.8 && rate < 2.5) {
			t.Errorf("%s: errors %g give the rate %.2f", name, errs, rate)
		}
	}
}

func TestHeatFlowsAlongACurve(t *testing.T) {
	problem := cpm.Problem{Source: surface.Circle{Radius: 1}, Initial: func(u, x []float64) { u[0] = x[0] * x[1] }}
	m := solve(t, problem, cpm.Options{Dx: 0.1, Time: 0.1})
	exact := func(i int) []float64 { return []float64{m.Point(i)[0] * m.Point(i)[1] * math.Exp(-4*0.1)} }
	if d := worst(m, exact); d > 1e-3 {
		t.Errorf("the error is %g", d)
	}
}

func TestFlowsAgreeWhereTheyShould(t *testing.T) {
	laplacian := func(dudt []float64, at *cpm.Node) {
		for c := range dudt {
			dudt[c] = at.Laplacian(c)
		}
	}
	box := surface.Box{Min: []float64{0, 0, 1}, Max: []float64{1, 0.7, 1.5}}
	for _, source := range []surface.Surface{surface.Torus{Major: 1, Minor: 0.4}, box} {
		run := func(problem cpm.Problem, threads int) *cpm.Map {
			problem.Source, problem.Target, problem.Initial = source, sphere, noisy(0.1)
			return solve(t, problem, cpm.Options{Dx: 0.15, Steps: 5, Threads: threads})
		}
		harmonic := run(cpm.Problem{}, 1)
		if d := worst(harmonic, run(cpm.Problem{F: laplacian}, 1).Value); d > 1e-13 {
			t.Errorf("%T: F = Δu is %g from the harmonic flow", source, d)
		}
		for _, p := range []float64{1, 2} {
			if d := worst(run(cpm.Problem{P: p}, 1), run(cpm.Problem{P: p}, 5).Value); d != 0 {
				t.Errorf("%T, p = %g: threads change the result by %g", source, p, d)
			}
		}
	}
}

// On the unit sphere, u = z has div(|∇u|^(p−2) ∇u) = −p z (1 − z²)^(p/2 − 1).
func TestPHarmonicFlowIsConsistent(t *testing.T) {
	for _, p := range []float64{1, 1.5, 3} {
		problem := cpm.Problem{Source: sphere, P: p, Initial: func(u, x []float64) { u[0] = x[2] }}
		m := solve(t, problem, cpm.Options{Dx: 0.05, Steps: 1})
		const z = 0.6
		got, want := (m.At([]float64{0.48, 0.64, z})[0]-z)/m.Time, -p*z*math.Pow(1-z*z, p/2-1)
		if math.Abs(got/want-1) > 0.05 {
			t.Errorf("p = %g: ∂u/∂t = %g, want %g", p, got, want)
		}
	}
}

func TestOnlyPOneKeepsAnEdge(t *testing.T) {
	jump := func(p float64) float64 {
		step := func(u, x []float64) { u[0], u[1] = 1, math.Copysign(1, x[0]-0.49) }
		problem := cpm.Problem{Source: square, Target: sphere, P: p, Initial: step}
		m := solve(t, problem, cpm.Options{Dx: 0.02, Steps: 100})
		return m.At([]float64{0.5, 0.5})[1] - m.At([]float64{0.48, 0.5})[1]
	}
	if kept, blurred := jump(1), jump(2); kept < 1.3 || blurred > 0.3 {
		t.Errorf("a jump of 1.41 becomes %.2f for p = 1 and %.2f for p = 2", kept, blurred)
	}
}

func TestPHarmonicFlowIsStableForAnyStep(t *testing.T) {
	for _, p := range []float64{1, 4, 1000} {
		problem := cpm.Problem{Source: square, P: p, Initial: noisy(0.1)}
		m := solve(t, problem, cpm.Options{Dx: 0.1, Dt: 1e6, Steps: 200})
		if d := worst(m, func(int) []float64 { return []float64{0.5} }); !(d < 0.6) {
			t.Errorf("p = %g: values reach %g from the middle", p, d)
		}
	}
}

func TestLiquidCrystalSettles(t *testing.T) {
	cube := surface.Box{Min: []float64{1, 1, 1}, Max: []float64{2, 2, 2}}
	for _, dim := range []int{2, 3, 5} {
		problem := cpm.Problem{Source: cube, Target: surface.Sphere{Dim: dim}, Initial: noisy(0.5)}
		m := solve(t, problem, cpm.Options{Dx: 0.2, Tol: 1e-9})
		spread := worst(m, func(int) []float64 { return m.Value(0) })
		if u := m.Value(0); !m.Steady || spread > 1e-6 || len(u) != dim || math.Abs(floats.Norm(u, 2)-1) > 1e-14 {
			t.Errorf("S^%d: steady is %v after %d steps, with spread %g about %v", dim-1, m.Steady, m.Steps, spread, u)
		}
	}
}

func TestStoppingRules(t *testing.T) {
	for _, c := range []struct {
		opts  cpm.Options
		steps int
	}{
		{cpm.Options{}, 0},
		{cpm.Options{Time: 0.01}, 10},
		{cpm.Options{Time: 0.0101}, 11},
		{cpm.Options{Time: 0.01, Steps: 3}, 3},
		{cpm.Options{Tol: 1, Steps: 3}, 1},
	} {
		seen := 0
		c.opts.Dx, c.opts.Observe = 0.1, func(*cpm.Map) { seen++ }
		if m := solve(t, cpm.Problem{Source: square}, c.opts); m.Steps != c.steps || seen != c.steps+1 {
			t.Errorf("%+v: %d steps and %d observations, want %d steps", c.opts, m.Steps, seen, c.steps)
		}
	}
}

// One node that points the other way is a knot which short steps cannot undo.
func TestProjectingSeldomFreesAKnot(t *testing.T) {
	for every, want := range map[int]float64{1: -1, 10: 1} {
		problem := cpm.Problem{Source: square, Target: sphere, Initial: func(u, x []float64) {
			u[2] = 1
			if x[0] == 0.5 && x[1] == 0.5 {
				u[2] = -1
			}
		}}
		m := solve(t, problem, cpm.Options{Dx: 0.1, Steps: 25, ProjectEvery: every})
		if got := m.Value(m.Len() / 2)[2]; math.Abs(got-want) > 1e-12 || m.Steps != 25 {
			t.Errorf("every %d: the node is %g after %d steps, want %g", every, got, m.Steps, want)
		}
	}
}

func TestCancellationStopsTheFlow(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts := cpm.Options{Steps: math.MaxInt, Observe: func(*cpm.Map) { cancel() }}
	_, err := cpm.Solve(ctx, cpm.Problem{Source: square}, opts)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestBadProblemsAreErrors(t *testing.T) {
	for want, c := range map[string]struct {
		cpm.Problem
		cpm.Options
	}{
		"no source":     {},
		"from 1 up":     {Problem: cpm.Problem{Source: square, P: 0.5}},
		"both P and F":  {Problem: cpm.Problem{Source: square, P: 1, F: func([]float64, *cpm.Node) {}}},
		"lies in 3":     {Problem: cpm.Problem{Source: square, Target: sphere, Components: 2}},
		"not a box":     {Problem: cpm.Problem{Source: square, Target: surface.Circle{Radius: -1}}},
		"single point":  {Problem: cpm.Problem{Source: surface.Torus{}}},
		"must lie in 3": {Problem: cpm.Problem{Source: surface.Sphere{Dim: 4}}},
		"not a finite number": {Problem: cpm.Problem{
			Source: square, Initial: func(u, _ []float64) { u[0] = math.NaN() },
		}},
		"Dx must be": {cpm.Problem{Source: square}, cpm.Options{Dx: math.NaN()}},
		"would fit":  {cpm.Problem{Source: sphere}, cpm.Options{Dx: 1e-4}},
		"blew up":    {cpm.Problem{Source: square}, cpm.Options{Dx: 0.1, Dt: 1, Tol: 1e-6}},
	} {
		if _, err := cpm.Solve(t.Context(), c.Problem, c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkSphere is one run of the paper's Table 1 at Δx = 0.025, on one core.
func BenchmarkSphere(b *testing.B) {
	problem := cpm.Problem{Source: sphere, Target: sphere}
	for b.Loop() {
		if _, err := cpm.Solve(b.Context(), problem, cpm.Options{Dx: 0.025, Time: 0.01, Threads: 1}); err != nil {
			b.Fatal(err)
		}
	}
}

// A polygon is as long a way round as a circle of the same perimeter.
func TestHeatGoesRoundAPolygon(t *testing.T) {
	const sides, end = 7, 0.2
	var corners []r3.Vec
	var segments [][3]int
	for k := range sides {
		corners = append(corners, r3.Rotate(r3.Vec{X: 1}, 2*math.Pi*float64(k)/sides, r3.Vec{Y: 0.3, Z: 1}))
		segments = append(segments, [3]int{k, (k + 1) % sides, (k + 1) % sides})
	}
	polygon, _ := surface.NewMesh(corners, segments)
	side := r3.Norm(r3.Sub(corners[0], corners[1]))
	wave := 2 * math.Pi / (sides * side)
	initial := func(u, x []float64) {
		for k, s := range segments {
			along := r3.Norm(r3.Sub(mesh.Vec(x), corners[s[0]]))
			if along+r3.Norm(r3.Sub(mesh.Vec(x), corners[s[1]])) < side+1e-9 {
				u[0] = math.Sin(wave * (float64(k)*side + along))
			}
		}
	}
	m := solve(t, cpm.Problem{Source: polygon, Initial: initial}, cpm.Options{Dx: 0.05, Time: end})
	d := worst(m, func(i int) []float64 {
		u := []float64{0}
		initial(u, m.Point(i))
		return []float64{u[0] * math.Exp(-wave*wave*end)}
	})
	if d > 0.08 { // 0.19 without the correction at creases
		t.Errorf("the error is %g", d)
	}
}
