package cpm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/internal/geometry/band"
	"chromadenoise/surface"
)

// Solve evolves the problem's initial map.
//
// The harmonic and p-harmonic flows are stable on any source at any Dx. With no
// target, or a [surface.Box], each component stays within its first range.
//
// A flow that diverges, through its F or too long a Dt, is an error. That is one
// that overflows, or that at its end swings from step to step, leaps across the
// target, or has grown a thousandfold in the second half of its steps.
func Solve(ctx context.Context, problem Problem, opts Options) (*Map, error) {
	s, err := newSolver(ctx, problem, opts)
	if err != nil {
		return nil, err
	}
	m := s.Map
	for {
		if opts.Observe != nil {
			opts.Observe(m)
		}
		if m.Steady || m.Steps == s.maxSteps {
			if err := s.checkEnd(); err != nil {
				return nil, err
			}
			return m, nil
		}
		copy(s.previous, s.u)
		before := m.Steps
		if s.implicit != nil {
			s.implicit.step(ctx)
		} else {
			s.explicitSteps(ctx, min(max(1, opts.ProjectEvery), s.maxSteps-m.Steps))
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if s.watch != nil {
			s.watch.record(s.u, s.previous)
		}
		if s.implicit != nil || m.Steps/256 > before/256 {
			if err := s.checkMidway(); err != nil {
				return nil, err
			}
		}
	}
}

// advance is Algorithm 1. Cancelling ctx skips what is left of it.
func (s *solver) advance(ctx context.Context, steps int) {
	for ; steps > 0 && ctx.Err() == nil; steps-- {
		s.evolve(ctx, s.v, s.u) // ũ = u + Δt F(u)
		s.extend(ctx, s.u, s.v) // u(x) = ũ(cp_M(x))
		s.Steps++
		s.Time = float64(s.Steps) * s.dt
	}
	s.project(ctx, s.u) // u = cp_N(u)
}

// solver is a map with what it takes to advance it.
type solver struct {
	*Map
	evolve   evolution
	v        []float64 // ũ
	previous []float64 // u before the step, if anything needs it
	dt, tol  float64   // of an explicit step
	maxSteps int

	held       []int32 // the nodes that are fixed
	heldValues []float64
	implicit   *implicit // nil for explicit steps
	watch      *watch    // nil if the flow cannot diverge
}

func (s *solver) explicitSteps(ctx context.Context, steps int) {
	s.advance(ctx, steps)
	s.Steady = s.tol > 0 && !s.movedFurtherThan(s.tol*float64(steps))
}

// extend also keeps the fixed values, and the range.
func (s *solver) extend(ctx context.Context, dst, src []float64) {
	s.hold(src)
	_ = s.grid.Extend(ctx, dst, src)
	s.confine(ctx, dst)
}

func (s *solver) confine(ctx context.Context, u []float64) {
	if n := s.components; s.lo != nil {
		_ = s.grid.Each(ctx, s.Len(), func(from, to int) { s.clamp(u[n*from : n*to]) })
	}
	s.hold(u)
}

func (s *solver) hold(u []float64) {
	n := s.components
	for k, i := range s.held {
		copy(u[n*int(i):][:n], s.heldValues[n*k:])
	}
}

func (s *solver) project(ctx context.Context, u []float64) {
	if s.target != nil {
		_ = s.grid.Project(ctx, s.target, u, s.components)
	}
}

func (s *solver) movedFurtherThan(tol float64) bool {
	for i := 0; i < len(s.u); i += s.components {
		square := 0.0
		for c := i; c < i+s.components; c++ {
			square += (s.u[c] - s.previous[c]) * (s.u[c] - s.previous[c])
		}
		if square > tol*tol {
			return true
		}
	}
	return false
}

func newSolver(ctx context.Context, problem Problem, opts Options) (*solver, error) {
	n, err := problem.components()
	if err != nil {
		return nil, err
	}
	if err := opts.check(); err != nil {
		return nil, err
	}
	g, err := band.New(ctx, problem.Source, gridOptions(problem, opts, n))
	if err != nil {
		return nil, err
	}
	s := &solver{
		Map: &Map{
			grid: g, source: problem.Source, target: problem.Target, fixed: problem.Fixed,
			components: n, u: make([]float64, n*g.Len()),
		},
		v:   make([]float64, n*g.Len()),
		tol: opts.Tol,
	}
	if err := s.start(ctx, problem.Initial); err != nil {
		return nil, err
	}
	s.dt, s.maxSteps = opts.schedule(g.Dx())
	linear := s.harmonic
	switch {
	case problem.F != nil:
		s.evolve = s.custom(problem.F)
	case problem.weighted():
		s.evolve, linear = s.pHarmonic(problem.P)
	default:
		s.evolve = s.harmonic
	}
	if opts.Implicit {
		s.implicit = newImplicit(s, linear, problem, opts)
	}
	if problem.correctsCreases() && s.maxSteps > 0 {
		if err := s.correctCreases(ctx); err != nil {
			return nil, err
		}
	}
	// Within the stability limit, a step is a convex combination of old values.
	neighbourWeight := 2 * s.dt * floats.Dot(g.PerLength[:], g.PerLength[:])
	if problem.F != nil || !problem.weighted() && neighbourWeight > 1 {
		s.watch = newWatch(s.u)
	} else if s.targetIsFlat() {
		s.lo, s.hi = s.valueRange() // the equation obeys the maximum principle
	}
	if opts.Tol > 0 || s.implicit != nil || s.watch != nil {
		s.previous = make([]float64, len(s.u))
	}
	return s, nil
}

// start sets the initial map, and finds the nodes that are fixed.
func (s *solver) start(ctx context.Context, initial func(u, x []float64)) error {
	for i := 0; i < s.Len() && (i%1024 != 0 || ctx.Err() == nil); i++ {
		if initial != nil {
			initial(s.Value(i), s.Point(i))
		} else {
			copy(s.Value(i), s.Point(i))
		}
		held := s.applyFixed(s.Value(i), s.Point(i))
		if held {
			s.held = append(s.held, int32(i))
		}
	}
	s.project(ctx, s.u)
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.fixed != nil && s.held == nil {
		return errors.New("no node of the grid is at a fixed point")
	}
	for _, i := range s.held {
		s.heldValues = append(s.heldValues, s.Value(int(i))...)
	}
	return s.checkFinite()
}

func (s *solver) targetIsFlat() bool {
	switch s.target.(type) {
	case nil, surface.Box, *surface.Box:
		return true
	}
	return false
}

// valueRange returns each component's least and greatest value.
func (s *solver) valueRange() (lo, hi []float64) {
	lo, hi = slices.Clone(s.Value(0)), slices.Clone(s.Value(0))
	for i := range s.Len() {
		for c, value := range s.Value(i) {
			lo[c], hi[c] = min(lo[c], value), max(hi[c], value)
		}
	}
	return lo, hi
}

// targetSize returns the longest side of the target's bounds.
func (s *solver) targetSize() float64 {
	lo, hi := s.target.Bounds()
	return floats.Distance(lo, hi, math.Inf(1))
}
