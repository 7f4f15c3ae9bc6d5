// Package mapping is what a user does with a map between two shapes: name them,
// start the map, flow it, store it and look at it.
package mapping

import (
	"context"
	"math"
	"math/rand/v2"

	"chromadenoise/cpm"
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
	// OnCloseSheets, if not nil, is called before the first step if parts of the
	// source share the band. dx would separate them. refusal says why no grid can
	// have that spacing, and is nil if one can.
	OnCloseSheets func(dx float64, refusal error)

	random bool    // whether Initial is Random's
	pixel  float64 // of the normal map that Initial reads, if it does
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
		if f.OnCloseSheets != nil && m.Steps == 0 && f.Steps > 0 {
			if dx := m.SeparatingDx(); dx > 0 {
				f.OnCloseSheets(dx, m.CheckDx(dx))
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
