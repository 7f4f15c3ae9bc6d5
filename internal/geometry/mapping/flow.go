// Package mapping is what a user does with a map between two shapes: name them,
// start the map, flow it, store it and look at it.
package mapping

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
)

// Flow is a p-harmonic flow from a noisy map. Lengths are in the shapes' own units.
type Flow struct {
	Source, Target *Shape
	Initial        Initial
	Fixed          Fixed     // may be nil; the values that it holds get no noise
	Noise          []float64 // standard deviations: none, one, or one for each component
	Seed           int64
	P              float64
	// Slope is the size of ∇u at which a flow with p ≠ 2 is as fast as the
	// harmonic one. 0 means the ratio of the shapes' sizes.
	Slope float64

	Dx, Tol      float64
	Steps        int
	Implicit     bool
	ProjectEvery int
	MaxMemory    int64
	Threads      int
	Progress     func(done float64) // may be nil
	// Crowded, if not nil, hears before the first step that parts of the source
	// share the band, and of a Δx that would separate them.
	Crowded func(dx float64)
}

// Initial writes into u a map's value at x. It need not lie on the target.
type Initial func(u, x []float64)

// Solve runs the flow. observe, if not nil, is as in cpm.Options.
func (f *Flow) Solve(ctx context.Context, observe func(*cpm.Map)) (*cpm.Map, error) {
	problem := cpm.Problem{
		Source: f.Source.Surface, Target: f.Target.Surface, Initial: f.noisyInitial(), P: f.P, Fixed: f.Fixed,
	}
	opts := cpm.Options{
		Dx: f.Dx, Steps: f.Steps, Implicit: f.Implicit, ProjectEvery: f.ProjectEvery,
		MaxMemory: f.MaxMemory, Threads: f.Threads,
	}
	if f.Steps > 0 {
		opts.Tol = f.Tol
	}
	if f.P != 2 && !f.Implicit {
		slope := f.Slope
		if slope == 0 {
			slope = f.Target.Size() / f.Source.Size()
		}
		opts.Dt = 0.1 * f.Dx * f.Dx * max(1e-150, min(1e150, math.Pow(slope, 2-f.P)))
	}
	opts.Observe = func(m *cpm.Map) {
		if f.Crowded != nil && m.Steps == 0 && f.Steps > 0 {
			if dx := m.SeparatingDx(); dx > 0 {
				f.Crowded(dx)
			}
		}
		if observe != nil {
			observe(m)
		}
		if f.Progress != nil && m.Steps > 0 {
			f.Progress(float64(m.Steps) / float64(f.Steps))
		}
	}
	return cpm.Solve(ctx, problem, opts)
}

// Extent returns the longest side of the box round a map's values.
func Extent(m *cpm.Map) (longest float64) {
	for c, first := range m.Value(0) {
		lo, hi := first, first
		for i := range m.Len() {
			lo, hi = min(lo, m.Value(i)[c]), max(hi, m.Value(i)[c])
		}
		longest = max(longest, hi-lo)
	}
	return longest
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

// FineTol is SteadyTol for a ten-thousandth of the size of the initial map, which
// may fill little of the target. Initial must not be random.
func (f *Flow) FineTol() float64 {
	var values []r3.Vec
	vertices, u := f.Source.Mesh(f.Source.Size()/20).Vertices, make([]float64, f.Target.Dim())
	for i := 0; i < len(vertices); i += len(vertices)/1000 + 1 {
		x := mesh.Coordinates(vertices[i])
		f.Source.Surface.Project(x)
		if f.Fixed == nil || !f.Fixed(u, x) {
			f.Initial.afresh(u, x)
		}
		f.Target.Surface.Project(u)
		values = append(values, mesh.Vec(u))
	}
	size := r3.Norm(mesh.Around(values).Size())
	return f.SteadyTol() / 10 * max(1e-3, min(1, size/f.Target.Size()))
}

// PatientSteps returns a limit for a flow that is to run until it is steady.
func (f *Flow) PatientSteps() int {
	if f.Implicit {
		return 1000
	}
	return int(min(1e9, max(1000, math.Round(4*f.crossingSteps()))))
}
