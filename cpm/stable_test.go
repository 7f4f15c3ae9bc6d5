package cpm_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/surface"
)

// plates returns two unit squares, the first through the origin, and their normal.
func plates(t *testing.T, gap, tilt float64) (*surface.Mesh, r3.Vec) {
	t.Helper()
	turn := r3.NewRotation(tilt, r3.Vec{X: 1, Y: 0.4})
	var vertices []r3.Vec
	for k := range 8 {
		corner := r3.Vec{X: float64(k & 1), Y: float64(k >> 1 & 1), Z: float64(k>>2) * gap}
		vertices = append(vertices, turn.Rotate(corner))
	}
	m, err := surface.NewMesh(vertices, [][3]int{{0, 1, 2}, {1, 3, 2}, {4, 5, 6}, {5, 7, 6}})
	if err != nil {
		t.Fatal(err)
	}
	return m, turn.Rotate(r3.Vec{Z: 1})
}

func spread(m *cpm.Map, component int) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for i := range m.Len() {
		lo, hi = min(lo, m.Value(i)[component]), max(hi, m.Value(i)[component])
	}
	return lo, hi
}

// On a curved target nothing cuts values off, so only a stable step passes.
func TestCloseSheetsDoNotDriveEachOtherApart(t *testing.T) {
	for _, gap := range []float64{0.3, 0.5, 0.8} {
		for _, tilt := range []float64{0.03, 0.7} {
			source, normal := plates(t, gap, tilt)
			for _, p := range []float64{1, 2} {
				problem := cpm.Problem{Source: source, Target: sphere, P: p, Initial: func(u, x []float64) {
					u[0], u[2] = 0.01*r3.Dot(normal, r3.Vec{X: x[0], Y: x[1], Z: x[2]})/gap, 1
				}}
				if lo, hi := spread(solve(t, problem, cpm.Options{Dx: 0.2, Steps: 150}), 0); lo < -1e-6 || hi > 0.01 {
					t.Errorf("gap %g, tilt %g, p = %g: values from 0 to 0.01 end from %g to %g", gap, tilt, p, lo, hi)
				}
			}
		}
	}
}

// Loose triangles cross, touch and face each other at every angle and distance.
func TestHeatFlowIsStableOnRandomTriangles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for soup := range 8 {
		var vertices []r3.Vec
		var triangles [][3]int
		for v := range 3 * (2 + soup) {
			vertices = append(vertices, r3.Vec{X: random.Float64(), Y: random.Float64(), Z: random.Float64()})
			if v%3 == 0 {
				triangles = append(triangles, [3]int{v, v + 1, v + 2})
			}
		}
		source, _ := surface.NewMesh(vertices, triangles)
		problem := cpm.Problem{Source: source, Target: sphere, Initial: func(u, _ []float64) {
			u[0], u[2] = 0.01*random.Float64(), 1
		}}
		m := solve(t, problem, cpm.Options{Dx: 0.08 + 0.1*random.Float64(), Steps: 300})
		if lo, hi := spread(m, 0); lo < 0.003 || hi > 0.007 {
			t.Errorf("soup %d: values from 0 to 0.01 end from %g to %g", soup, lo, hi)
		}
	}
}

func TestAJumpKeepsItsRange(t *testing.T) {
	for _, implicit := range []bool{false, true} {
		problem := cpm.Problem{Source: sphere, Initial: func(u, x []float64) { u[0] = math.Copysign(1, x[0]+x[1]-0.3) }}
		solve(t, problem, cpm.Options{Dx: 0.2, Steps: 3, Implicit: implicit, Observe: func(m *cpm.Map) {
			lo, hi := spread(m, 0)
			for i := range m.Len() {
				between := m.At(m.Point(i))[0]
				lo, hi = min(lo, between), max(hi, between)
			}
			if lo < -1 || hi > 1 {
				t.Errorf("step %d: values from %g to %g", m.Steps, lo, hi)
			}
		}})
	}
}

func TestSeparatingDxSeparates(t *testing.T) {
	advice := func(source surface.Surface, dx float64) float64 {
		return solve(t, cpm.Problem{Source: source}, cpm.Options{Dx: dx}).SeparatingDx()
	}
	for _, gap := range []float64{0.001, 0.1, 0.5} {
		source, _ := plates(t, gap, 0.7)
		if dx := advice(source, 0.2); dx < gap/10 || dx > gap/8.25 {
			t.Errorf("a gap of %g gets Δx = %g", gap, dx)
		}
	}
	source, normal := plates(t, 0.5, 0.7)
	dx := advice(source, 0.2)
	side := func(x []float64) float64 { return math.Round(r3.Dot(normal, r3.Vec{X: x[0], Y: x[1], Z: x[2]}) / 0.5) }
	problem := cpm.Problem{Source: source, Initial: func(u, x []float64) { u[0] = side(x) }}
	m := solve(t, problem, cpm.Options{Dx: dx, Steps: 20})
	exact := func(i int) []float64 { return []float64{side(m.Point(i))} }
	if leak := worst(m, exact); leak > 1e-12 || m.SeparatingDx() != 0 {
		t.Errorf("at Δx = %g the plates exchange %g, and the advice is %g", dx, leak, m.SeparatingDx())
	}

	corners := []r3.Vec{{}, {X: 1}, {Y: 1}, {Z: 1}}
	creased, _ := surface.NewMesh(corners, [][3]int{{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}})
	sources := []surface.Surface{
		sphere, square, creased, surface.Torus{Major: 1, Minor: 0.4}, surface.Mobius{Radius: 1, Width: 0.8},
	}
	for _, source := range sources {
		if dx := advice(source, 0.07); dx != 0 {
			t.Errorf("%T has no close sheets, but gets Δx = %g", source, dx)
		}
	}
}

// With too long a step, steep slopes would swing between two maps.
func TestSteepFlowAbovePTwoSettles(t *testing.T) {
	problem := cpm.Problem{Source: square, P: 4, Initial: func(u, x []float64) { u[0] = 3*x[0] + math.Sin(7*x[1]) },
		Fixed: func(_, x []float64) bool { return x[0] == 0 || x[0] == 1 }}
	if m := solve(t, problem, cpm.Options{Dx: 0.1, Tol: 1e-8, Steps: 20000}); !m.Steady {
		t.Error("it is not steady")
	}
}

func TestDivergenceIsAnError(t *testing.T) {
	diffusion := func(rate float64) func([]float64, *cpm.Node) {
		return func(dudt []float64, at *cpm.Node) {
			for c := range dudt {
				dudt[c] = rate * at.Laplacian(c)
			}
		}
	}
	reaction := func(f func(u, t float64) float64) func([]float64, *cpm.Node) {
		return func(dudt []float64, at *cpm.Node) { dudt[0] = at.Laplacian(0) + f(at.U()[0], at.Time()) }
	}
	for name, c := range map[string]struct {
		cpm.Problem
		dt       float64
		diverges bool
	}{
		"backward heat":             {cpm.Problem{F: diffusion(-1)}, 0, true},
		"backward heat on a sphere": {cpm.Problem{F: diffusion(-1), Target: sphere}, 0, true},
		"stiff":                     {cpm.Problem{F: diffusion(2.7)}, 0, true},
		"stiff on a sphere":         {cpm.Problem{F: diffusion(3), Target: sphere}, 0, true},
		"very stiff on a sphere":    {cpm.Problem{F: diffusion(1000), Target: sphere}, 0, true},
		"long step on a sphere":     {cpm.Problem{Target: sphere}, 0.004, true},
		"runaway":                   {cpm.Problem{F: reaction(func(u, _ float64) float64 { return 500 * u })}, 0, true},
		"not a number": {cpm.Problem{F: reaction(func(u, _ float64) float64 {
			return math.Log(u - 9)
		})}, 0, true},

		"barely stable":    {cpm.Problem{F: diffusion(2.49)}, 0, false},
		"heat on a sphere": {cpm.Problem{F: diffusion(1), Target: sphere}, 0, false},
		"growth":           {cpm.Problem{F: reaction(func(u, _ float64) float64 { return 50 * u })}, 0, false},
		"growth that ends": {cpm.Problem{F: reaction(func(u, _ float64) float64 {
			return 500 * u * (1 - u*u/1e12)
		})}, 0, false},
		"a rising source": {cpm.Problem{F: reaction(func(_, t float64) float64 { return 1e9 * t * t })}, 0, false},
	} {
		c.Source, c.Initial = square, noisy(0.1)
		_, err := cpm.Solve(t.Context(), c.Problem, cpm.Options{Dx: 0.1, Dt: c.dt, Steps: 100})
		if (err != nil) != c.diverges || err != nil && !strings.Contains(err.Error(), "blew up") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// On a bounded target nothing overflows, and the tolerance is never met.
func TestADivergingFlowDoesNotRunForEver(t *testing.T) {
	for _, dt := range []float64{0.003, 0.01, 1} {
		problem := cpm.Problem{Source: square, Target: sphere, Initial: noisy(0.1)}
		_, err := cpm.Solve(t.Context(), problem, cpm.Options{Dx: 0.1, Dt: dt, Tol: 1e-9, Observe: func(m *cpm.Map) {
			if m.Steps > 1000 {
				t.Fatalf("Δt = %g: it is still running", dt)
			}
		}})
		if err == nil {
			t.Errorf("Δt = %g is no error", dt)
		}
	}
}
