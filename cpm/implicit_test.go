package cpm_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"chromadenoise/cpm"
	"chromadenoise/surface"
)

// squashed is far from the identity, and has the symmetries that make that its limit.
func squashed(u, x []float64) { u[0], u[1], u[2] = x[0]*(1+x[1]*x[1]), x[1]/2, 2*x[2] }

func TestImplicitStepsReachTheSameSteadyMap(t *testing.T) {
	tube := surface.Cylinder{Radius: 1, Height: 1}
	rims := func(_, x []float64) bool { return math.Abs(x[2]) == 0.5 }
	folded, _ := plates(t, 0.4, 0.7)
	for name, problem := range map[string]cpm.Problem{
		"sphere":      {Source: sphere, Target: sphere, Initial: squashed},
		"fixed rims":  {Source: tube, Target: sphere, Initial: squashed, Fixed: rims},
		"p = 1.5":     {Source: tube, Target: sphere, Initial: squashed, Fixed: rims, P: 1.5},
		"p = 3":       {Source: tube, Target: sphere, Initial: squashed, Fixed: rims, P: 3},
		"thin target": {Source: tube, Target: surface.Torus{Major: 1, Minor: 0.1}, Fixed: rims},
		"folds": {Source: folded, Components: 2, Fixed: func(_, x []float64) bool {
			return math.Abs(x[0]-0.5) > 0.4
		}},
		"own F": {Source: square, F: func(dudt []float64, at *cpm.Node) {
			dudt[0] = at.Laplacian(0) + at.X()[1] - at.U()[0]
		}},
	} {
		opts := cpm.Options{Dx: 0.2, Tol: 1e-7, Steps: 10000}
		explicit := solve(t, problem, opts)
		opts.Implicit = true
		implicit := solve(t, problem, opts)
		d := worst(implicit, explicit.Value)
		if !explicit.Steady || !implicit.Steady || d > 1e-3 || implicit.Steps > 40 {
			t.Errorf("%s: the maps are %g apart after %d and %d steps", name, d, explicit.Steps, implicit.Steps)
		}
	}
}

// Backward Euler divides an eigenfunction by 1 + λ Δt at each step.
func TestImplicitStepIsBackwardEuler(t *testing.T) {
	problem := cpm.Problem{Source: sphere, Initial: func(u, x []float64) { u[0] = x[2] }}
	m := solve(t, problem, cpm.Options{Dx: 0.1, Implicit: true, Dt: 0.25, Time: 0.5})
	exact := func(i int) []float64 { return []float64{m.Point(i)[2] / 1.5 / 1.5} }
	if d := worst(m, exact); d > 2e-3 || m.Steps != 2 || m.Time != 0.5 {
		t.Errorf("the error is %g after %d steps, at time %g", d, m.Steps, m.Time)
	}
	for _, end := range []float64{1e-5, 0.012, 0.3} {
		m = solve(t, problem, cpm.Options{Dx: 0.1, Implicit: true, Time: end})
		exact := func(i int) []float64 { return []float64{m.Point(i)[2] * math.Exp(-2*end)} }
		if d := worst(m, exact); d > end/8 || m.Time != end {
			t.Errorf("steps of its own length end at %g, not %g, with the error %g", m.Time, end, d)
		}
	}
}

func TestImplicitStepsDoNotDependOnThreads(t *testing.T) {
	run := func(threads int) *cpm.Map {
		problem := cpm.Problem{Source: sphere, Target: sphere, Initial: noisy(0.1)}
		return solve(t, problem, cpm.Options{Dx: 0.1, Implicit: true, Steps: 3, Threads: threads})
	}
	if d := worst(run(1), run(5).Value); d != 0 {
		t.Errorf("threads change the result by %g", d)
	}
}

// Between rims that are held at ±1, the steady heat on a tube is its height.
func TestFixedPointsHoldTheirValues(t *testing.T) {
	tube := surface.Cylinder{Radius: 1, Height: 2}
	problem := cpm.Problem{Source: tube, Initial: func(_, _ []float64) {}, Fixed: func(u, x []float64) bool {
		if math.Abs(x[2]) < 1 {
			return false
		}
		u[0] = x[2]
		return true
	}}
	m := solve(t, problem, cpm.Options{Dx: 0.125, Implicit: true, Tol: 1e-9})
	if d := worst(m, func(i int) []float64 { return m.Point(i)[2:] }); d > 1e-5 {
		t.Errorf("the error is %g", d)
	}
	if u := m.At([]float64{0.3, 0.4, 7}); !slices.Equal(u, []float64{1}) {
		t.Errorf("the rim is at %v", u)
	}
	problem.Fixed = func(_, x []float64) bool { return x[2] > 2 }
	if _, err := cpm.Solve(t.Context(), problem, cpm.Options{Dx: 0.5}); err == nil {
		t.Error("fixing nothing is no error")
	}
}

func TestWhatFixedWritesAtAFreePointIsIgnored(t *testing.T) {
	problem := cpm.Problem{
		Source:  square,
		Initial: func(u, x []float64) { u[0] = x[0] },
		Fixed: func(u, x []float64) bool {
			u[0] = 7
			return x[0] == 0
		},
	}
	for _, steps := range []int{0, 5} {
		m := solve(t, problem, cpm.Options{Dx: 0.1, Steps: steps})
		if d := worst(m, func(i int) []float64 { return m.At(m.Point(i)) }); d > 1e-12 {
			t.Errorf("after %d steps, At and Value differ by %g", steps, d)
		}
		held, free := m.At([]float64{0, 0.5})[0], m.At([]float64{0.7, 0.5})[0]
		if held != 7 || math.Abs(free-0.7) > 1e-3 {
			t.Errorf("after %d steps, a held point has %g and a free one %g", steps, held, free)
		}
	}
}

// BenchmarkSteadySphere flows to a steady map at Δx = 0.05 on one core with both
// kinds of step. It reports how far apart they end, and how much sooner the implicit ones do.
func BenchmarkSteadySphere(b *testing.B) {
	run := func(kind string) (*cpm.Map, float64) {
		start, problem := time.Now(), cpm.Problem{Source: sphere, Target: sphere, Initial: squashed}
		opts := cpm.Options{Dx: 0.05, Tol: 1e-7, Implicit: kind == "implicit", Threads: 1}
		m, err := cpm.Solve(b.Context(), problem, opts)
		if err != nil {
			b.Fatal(err)
		}
		seconds := time.Since(start).Seconds()
		b.ReportMetric(seconds, kind+"-s")
		b.ReportMetric(float64(m.Steps), kind+"-steps")
		return m, seconds
	}
	for b.Loop() {
		explicit, slow := run("explicit")
		implicit, fast := run("implicit")
		b.ReportMetric(worst(implicit, explicit.Value), "apart")
		b.ReportMetric(slow/fast, "times-sooner")
	}
}
