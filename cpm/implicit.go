package cpm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/internal/geometry/band"
)

// implicitFields counts those of implicit and bicgstab, and the previous map.
const implicitFields = 10

// settlingSteps is how many explicit steps come before an implicit one of the solver's own
// length. They settle nodes on a target's creases, which a long step would overshoot.
const settlingSteps = 9

// implicit takes linearly implicit Euler steps. If one step of Algorithm 1 would
// move the map by r, a step that is k times as long solves
//
//	δ − k (G δ − δ) = k r,    u = cp_N(u + δ),
//
// where G is a diffusion step and an extension. So a map is steady for these steps
// just when it is for explicit ones, however long they are.
type implicit struct {
	*solver
	linear   evolution // G's diffusion step
	diffuser *band.Diffuser
	krylov   *bicgstab
	// stiffness is how much faster F can change with u than the linear step does.
	stiffness float64

	k         float64
	adaptive  bool
	maxK      float64 // the k at which a step last turned back; it slowly rises again
	crossingK float64 // the k in which heat crosses the source; more would only magnify errors
	endTime   float64 // 0 for none

	r, delta, lastDelta []float64
}

func newImplicit(s *solver, linear evolution, problem Problem, opts Options) *implicit {
	field := func() []float64 { return make([]float64, len(s.u)) }
	lo, hi := s.source.Bounds()
	size, dt := floats.Distance(lo, hi, 2), explicitDt(s.grid.Dx())
	m := &implicit{
		solver: s, linear: linear, diffuser: s.grid.NewDiffuser(s.components, s.held), krylov: newBicgstab(len(s.u)),
		stiffness: max(1, problem.P-1), k: 10, adaptive: opts.Dt == 0,
		crossingK: size * size / 4 / dt, endTime: opts.Time,
		r: field(), delta: field(), lastDelta: field(),
	}
	m.maxK = m.crossingK
	if lo, hi := s.valueRange(); problem.weighted() && !slices.Equal(lo, hi) {
		// Whatever the units, a typical slope then diffuses as it does for p = 2.
		dt /= max(1e-150, diffusivity(floats.Distance(lo, hi, 2)/size, problem.P))
	}
	if !m.adaptive {
		dt = min(dt, s.dt)
		m.k = s.dt / dt
	}
	s.dt = dt
	return m
}

func (m *implicit) step(ctx context.Context) {
	steps, time := m.Steps+1, m.Time
	left := math.Inf(1) // of the time, in explicit steps
	if m.adaptive && m.endTime > 0 {
		left = (m.endTime - time) / m.dt
	}
	if m.adaptive && left > settlingSteps+1 {
		for range settlingSteps {
			m.advance(ctx, 1)
			time, left = time+m.dt, left-1
			m.Time = time
		}
		copy(m.previous, m.u)
	}
	m.explicitSteps(ctx, 1)
	floats.SubTo(m.r, m.u, m.previous)
	k := min(m.k, left)
	m.delta, m.lastDelta = m.lastDelta, m.delta
	m.solve(ctx, k)
	if m.adaptive {
		k *= m.adapt()
	}
	floats.AddTo(m.u, m.previous, m.delta)
	m.confine(ctx, m.u)
	m.project(ctx, m.u)
	m.Steps, m.Time = steps, time+k*m.dt
	if k == left {
		m.Time, m.maxSteps = m.endTime, steps
	}
}

// adapt cuts δ to the share that is safe, which it returns, and sets the next k.
// That doubles, but the target's curvature is taken explicitly, and limits it: a
// step must not turn back on the one before, nor cut across the target.
func (m *implicit) adapt() (share float64) {
	share = 1
	if back := -floats.Dot(m.delta, m.lastDelta) / floats.Dot(m.lastDelta, m.lastDelta); back > 0.5 {
		share = 1 / (1 + back)
		m.maxK = share * m.k
	}
	far := math.Inf(1)
	if !m.targetIsFlat() {
		far = m.targetSize() / 8
	}
	if typical := math.Sqrt(floats.Dot(m.delta, m.delta) / float64(m.Len())); share*typical > far/3 {
		share = far / 3 / typical
	}
	for move := range slices.Chunk(m.delta, m.components) {
		// A few nodes, as in a knot, are held back without slowing the rest.
		if length := math.Sqrt(floats.Dot(move, move)); share*length > far {
			floats.Scale(far/length, move)
		} else if share < 1 {
			floats.Scale(share, move)
		}
	}
	m.maxK = max(1, min(1.05*m.maxK, m.crossingK))
	m.k = max(1, min(2*share*m.k, m.maxK))
	return share
}

// solve sets δ for a step of k explicit ones.
func (m *implicit) solve(ctx context.Context, k float64) {
	floats.Scale(k, m.r)
	k *= m.stiffness
	m.diffuser.SetTime(k * explicitDt(m.grid.Dx()))
	extend := func(dst []float64) {
		m.zeroHeld(m.v)
		_ = m.grid.Extend(ctx, dst, m.v)
		m.zeroHeld(dst)
	}
	multiply := func(dst, x []float64) {
		m.linear(ctx, m.v, x)
		extend(dst)
		for i, value := range x {
			dst[i] = value + k*(value-dst[i])
		}
	}
	// The grid's own diffusion undoes that for a smooth x, and a division for a rough one.
	precondition := func(dst, x []float64) {
		m.diffuser.Diffuse(ctx, m.v, x)
		extend(dst)
		floats.AddScaled(dst, 1/(1+k), x)
	}
	accuracy := 1e-4
	if m.adaptive { // the next step corrects the error of this one
		accuracy = 0.005
	}
	m.krylov.solve(ctx, m.delta, m.r, multiply, precondition, accuracy)
}

func (m *implicit) zeroHeld(change []float64) {
	for _, i := range m.held {
		clear(change[m.components*int(i):][:m.components])
	}
}
