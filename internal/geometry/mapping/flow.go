// Package mapping is what a user does with a map between two shapes: name them,
// start the map, flow it, store it and look at it.
package mapping

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
)

// Flow is a p-harmonic flow from a noisy map. Lengths are in the shapes' own units.
type Flow struct {
	Source, Target *Shape
	Initial        Initial
	Noise          []float64 // standard deviations: none, one, or one for each component
	Seed           int64
	P              float64
	// Slope is the size of ∇u at which a flow with p ≠ 2 is as fast as the
	// harmonic one. 0 means the ratio of the shapes' sizes.
	Slope float64

	Dx, Tol      float64
	Steps        int
	ProjectEvery int
	MaxMemory    int64
	Threads      int
	Progress     func(done float64) // may be nil
}

// Initial writes into u a map's value at x. It need not lie on the target.
type Initial func(u, x []float64)

// Solve runs the flow. observe, if not nil, is as in cpm.Options.
func (f *Flow) Solve(ctx context.Context, observe func(*cpm.Map)) (*cpm.Map, error) {
	problem := cpm.Problem{Source: f.Source.Surface, Target: f.Target.Surface, Initial: f.noisyInitial(), P: f.P}
	opts := cpm.Options{Dx: f.Dx, Steps: f.Steps, ProjectEvery: f.ProjectEvery, MaxMemory: f.MaxMemory, Threads: f.Threads}
	if f.Steps > 0 {
		opts.Tol = f.Tol
	}
	if f.P != 2 {
		slope := f.Slope
		if slope == 0 {
			slope = f.Target.Size() / f.Source.Size()
		}
		opts.Dt = 0.1 * f.Dx * f.Dx * max(1e-150, min(1e150, math.Pow(slope, 2-f.P)))
	}
	opts.Observe = func(m *cpm.Map) {
		if observe != nil {
			observe(m)
		}
		if f.Progress != nil && m.Steps > 0 {
			f.Progress(float64(m.Steps) / float64(f.Steps))
		}
	}
	return cpm.Solve(ctx, problem, opts)
}

// noisyInitial is the paper's u⁰ = cp(w + r), but for the last projection.
func (f *Flow) noisyInitial() Initial {
	if len(f.Noise) == 0 {
		return f.Initial
	}
	random := rand.New(rand.NewPCG(uint64(f.Seed), 0))
	return func(u, x []float64) {
		f.Initial(u, x)
		f.Target.Surface.Project(u)
		for c := range u {
			u[c] += f.Noise[c%len(f.Noise)] * random.NormFloat64()
		}
	}
}

// Spacing returns a round Δx that cuts a shape's longest side into about so many
// cells. A thin or scattered mesh, which fills little of its box, gets more.
func Spacing(s *Shape, cells float64) float64 {
	length := s.Size()
	if s.IsFile() {
		if m := s.Mesh(0); !m.IsCurve() {
			length = min(length, max(length/100, math.Sqrt(mesh.Area(m.Vertices, m.Triangles()))))
		}
	}
	dx, _ := strconv.ParseFloat(strconv.FormatFloat(length/cells, 'g', 2, 64), 64)
	return dx
}

// crossingSteps is the number of steps in which heat spreads across the source.
func (f *Flow) crossingSteps() float64 { return 10 * math.Pow(f.Source.Size()/f.Dx, 2) }

// SteadyTol returns a tolerance at which a shrinking map has about a thousandth
// of the target's size left to go.
func (f *Flow) SteadyTol() float64 { return 0.01 * f.Target.Size() / f.crossingSteps() }

// PatientSteps returns a limit for a flow that is to run until it is steady.
func (f *Flow) PatientSteps() int { return int(min(1e9, max(1000, math.Round(4*f.crossingSteps())))) }
