// Package convergence runs the studies of King and Ruuth's Tables 1–4.
package convergence

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/surface"
)

const finalTime = 0.01

// The methods.
const (
	ClosestPoint = "cpm"
	LevelSet     = "lsm"
)

// Plane names the study of Table 4, which is from a plane to the sphere.
const Plane = "plane"

// Surfaces names the studies, in the order of the tables.
var Surfaces = []string{"sphere", "ellipsoid", "torus", Plane}

// An experiment is a harmonic flow with a known solution.
type experiment struct {
	source, target surface.Surface
	exact          func(u, x []float64, t float64)
	normal         func(p r3.Vec) r3.Vec // for the level set method
}

var experiments = map[string]experiment{
	"sphere": identity(surface.Sphere{}, func(p r3.Vec) r3.Vec { return p }),
	"ellipsoid": identity(surface.Ellipsoid{A: 1.25, B: 0.75, C: 0.75}, func(p r3.Vec) r3.Vec {
		gradient := r3.Vec{X: p.X / (1.25 * 1.25), Y: p.Y / (0.75 * 0.75), Z: p.Z / (0.75 * 0.75)}
		return r3.Scale(1/math.Sqrt(r3.Norm2(gradient)), gradient)
	}),
	"torus": identity(surface.Torus{Major: 1, Minor: 0.4}, func(p r3.Vec) r3.Vec {
		out := 1 - 1/math.Sqrt(p.X*p.X+p.Y*p.Y)
		return r3.Scale(1/0.4, r3.Vec{X: out * p.X, Y: out * p.Y, Z: p.Z})
	}),
	// A map into a great circle stays there, and its angle obeys the heat equation.
	Plane: {
		source: surface.Box{Min: []float64{-1, -1}, Max: []float64{1, 1}},
		target: surface.Sphere{},
		exact: func(u, x []float64, t float64) {
			angle := (math.Sin(math.Pi*x[0]/2) + math.Sin(math.Pi*x[1]/2)) * math.Exp(-math.Pi*math.Pi*t/4)
			u[0], u[1], u[2] = math.Cos(angle), math.Sin(angle), 0
		},
	},
}

func identity(s surface.Surface, normal func(r3.Vec) r3.Vec) experiment {
	return experiment{s, s, func(u, x []float64, _ float64) { copy(u, x) }, normal}
}

// Study is one table's column.
type Study struct {
	Surface, Method string
	Dx              []float64
	Alpha           float64 // the noise's standard deviation
	Runs            int     // at least 1
	Seed            uint64
	MaxMemory       int64
	Threads         int
	Progress        func(done float64) // may be nil
}

// Row is the result at one Δx.
type Row struct {
	Dx      float64
	Error   float64 // the largest over the nodes, averaged over the runs
	Rate    float64 // the order of convergence from the row before; NaN in the first
	Seconds float64 // of one run, with its grid
}

// Run returns a row for each Δx.
func (s Study) Run(ctx context.Context) ([]Row, error) {
	e, known := experiments[s.Surface]
	if !known || s.Method == LevelSet && e.normal == nil {
		return nil, fmt.Errorf("there is no study of %s by %s", s.Surface, s.Method)
	}
	if s.Alpha == 0 {
		s.Runs = 1 // they would all be the same
	}
	cost := func(dx float64) float64 { return math.Pow(slices.Min(s.Dx)/dx, 4) }
	total, done := 0.0, 0.0
	rows, finestFirst := make([]Row, len(s.Dx)), make([]*Row, len(s.Dx))
	for i, dx := range s.Dx {
		rows[i], finestFirst[i] = Row{Dx: dx, Rate: math.NaN()}, &rows[i]
		total += cost(dx) * float64(s.Runs)
	}
	// In this order, a grid that is too large is refused before any work.
	slices.SortFunc(finestFirst, func(a, b *Row) int { return cmp.Compare(a.Dx, b.Dx) })
	for _, row := range finestFirst {
		start := time.Now()
		for run := range s.Runs {
			worst, err := s.runOnce(ctx, e, row.Dx, run, func(share float64) {
				if s.Progress != nil {
					s.Progress((done + share*cost(row.Dx)) / total)
				}
			})
			if err != nil {
				return nil, err
			}
			row.Error += worst / float64(s.Runs)
			done += cost(row.Dx)
		}
		row.Seconds = time.Since(start).Seconds() / float64(s.Runs)
	}
	for i := 1; i < len(rows); i++ {
		rows[i].Rate = math.Log(rows[i-1].Error/rows[i].Error) / math.Log(rows[i-1].Dx/rows[i].Dx)
	}
	return rows, nil
}

// solution is what both methods return.
type solution interface {
	Len() int
	Point(i int) []float64
	Value(i int) []float64
}

// runOnce flows one noisy map, and returns its largest error.
func (s Study) runOnce(
	ctx context.Context, e experiment, dx float64, run int, progress func(share float64),
) (worst float64, err error) {
	random := rand.New(rand.NewPCG(s.Seed, uint64(run)))
	initial := func(u, x []float64) {
		e.exact(u, x, 0)
		for c := range u {
			u[c] += s.Alpha * random.NormFloat64()
		}
	}
	var result solution
	if s.Method == LevelSet {
		progress(0)
		result, err = solveLevelSet(ctx, levelSetProblem{
			Surface: e.source, Normal: e.normal, Initial: initial,
			Dx: dx, Time: finalTime, MaxMemory: s.MaxMemory, Threads: s.Threads,
		})
	} else {
		result, err = cpm.Solve(ctx, cpm.Problem{Source: e.source, Target: e.target, Initial: initial}, cpm.Options{
			Dx: dx, Time: finalTime, MaxMemory: s.MaxMemory, Threads: s.Threads,
			Observe: func(m *cpm.Map) { progress(m.Time / finalTime) },
		})
	}
	if err != nil {
		return 0, err
	}
	exact := make([]float64, 3)
	for i := range result.Len() {
		e.exact(exact, result.Point(i), finalTime)
		worst = max(worst, floats.Distance(result.Value(i), exact, 2))
	}
	return worst, nil
}
