package cpm

import (
	"context"
	"errors"
	"fmt"
	"math"

	"chromadenoise/internal/geometry/band"
)

// Solve evolves the problem's initial map.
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
			return m, s.checkFinite()
		}
		copy(s.previous, s.u)
		steps := min(max(1, opts.ProjectEvery), s.maxSteps-m.Steps)
		if err := s.advance(ctx, steps); err != nil {
			return nil, err
		}
		if opts.Tol > 0 {
			m.Steady = !s.movedFurtherThan(opts.Tol * float64(steps))
		}
		if m.Steps%256 < steps {
			if err := s.checkFinite(); err != nil {
				return nil, err
			}
		}
	}
}

// advance is Algorithm 1. Cancelling ctx skips what is left of it.
func (s *solver) advance(ctx context.Context, steps int) error {
	for ; steps > 0 && ctx.Err() == nil; steps-- {
		s.evolve(ctx, s.v, s.u) // ũ = u + Δt F(u)
		s.extend(ctx, s.u, s.v) // u(x) = ũ(cp_M(x))
		s.Steps++
		s.Time = float64(s.Steps) * s.dt
	}
	s.project(ctx, s.u) // u = cp_N(u)
	return ctx.Err()
}

// solver is a map with what it takes to advance it.
type solver struct {
	*Map
	evolve   evolution
	v        []float64 // ũ
	previous []float64 // u before the step, if Tol needs it
	dt       float64
	maxSteps int
}

func (s *solver) extend(ctx context.Context, dst, src []float64) { _ = s.grid.Extend(ctx, dst, src) }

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

func (s *solver) checkFinite() error {
	for _, value := range s.u {
		if math.Abs(value) <= math.MaxFloat64 {
			continue
		}
		if s.Steps == 0 {
			return errors.New("the initial map has a value that is not a finite number")
		}
		return fmt.Errorf("the flow blew up by step %d: Δt = %g is too long for it", s.Steps, s.dt)
	}
	return nil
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
		Map: &Map{grid: g, source: problem.Source, target: problem.Target, components: n, u: make([]float64, n*g.Len())},
		v:   make([]float64, n*g.Len()),
	}
	if opts.Tol > 0 {
		s.previous = make([]float64, n*g.Len())
	}
	s.dt, s.maxSteps = opts.schedule(g.Dx())
	switch {
	case problem.F != nil:
		s.evolve = s.custom(problem.F)
	case problem.weighted():
		s.evolve = s.pHarmonic(problem.P)
	default:
		s.evolve = s.harmonic
	}
	for i := 0; i < g.Len() && (i%1024 != 0 || ctx.Err() == nil); i++ {
		if problem.Initial != nil {
			problem.Initial(s.Value(i), s.Point(i))
		} else {
			copy(s.Value(i), s.Point(i))
		}
	}
	s.project(ctx, s.u)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s, s.checkFinite()
}
