package field

import (
	"context"

	"chromadenoise/internal/parallel"
)

// workers share loops among goroutines. Once ctx is cancelled the loops do
// nothing, so a result counts only if ctx.Err() is nil afterwards.
type workers struct {
	ctx     context.Context
	threads int
	stepped func(steps int) // told of the steps that a field's flow has taken
}

// bands calls job on runs of a given size, of the numbers below n.
func (w workers) bands(n, size int, job func(from, to int)) {
	_ = parallel.Bands(w.ctx, w.threads, n, size, func(_, from, to int) { job(from, to) })
}

func (w workers) each(nodes runs, job func(i int)) {
	w.share(nodes, func(from, to int) {
		for i := from; i < to; i++ {
			job(i)
		}
	})
}

func (w workers) share(nodes runs, job func(from, to int)) {
	w.bands(len(nodes), 16, func(from, to int) {
		for _, run := range nodes[from:to] {
			job(int(run.from), int(run.to))
		}
	})
}

// A flow is the heat flow of a field on a graph, held to its manifold.
type flow struct {
	workers
	*graph
	space
	moving  runs      // the nodes that flow; the rest are held
	rate    []float32 // the share of each link's difference that a step takes; at most 1 in all for a node
	factor  []uint8   // for rotations, the factor that brings each link's far end nearest
	fringes *fringes  // for angles, if the flow follows their fringes
	jumps   []float32 // the squared difference along each link, as measureJumps last found it
	spare   []float64
}

// newFlow returns a flow in which a step takes a node to its neighbours' mean.
func newFlow(w workers, g *graph, s space, moving runs) *flow {
	f := &flow{workers: w, graph: g, space: s, moving: moving, rate: make([]float32, len(g.to))}
	if s.group != nil {
		f.factor = make([]uint8, len(g.to))
	}
	f.conduct(func(_ int, shares []float32) { fillWith(shares, 1) })
	return f
}

func fillWith(x []float32, value float32) {
	for i := range x {
		x[i] = value
	}
}

// conduct opens each link of each node i by the share, from 0 to 1, that open sets for it.
func (f *flow) conduct(open func(i int, shares []float32)) {
	f.share(f.moving, func(from, to int) {
		for i := from; i < to; i++ {
			rates, weights := f.rate[f.start[i]:f.start[i+1]], f.weight[f.start[i]:f.start[i+1]]
			open(i, rates)
			scale := 1 / f.degree(i)
			for l, share := range rates {
				rates[l] = float32(float64(share) * float64(weights[l]) * scale)
			}
		}
	})
	if f.fringes != nil {
		f.fringes.stale = true
	}
}

// of returns the same flow for values in a space without symmetry.
func (f *flow) of(s space) *flow {
	return &flow{workers: f.workers, graph: f.graph, space: s, moving: f.moving, rate: f.rate}
}

// advance flows u for as long as cycleTime(steps) plain steps would.
//
// This is the fast semi-iterative (FSI) scheme of Hafner, Ochs, Weickert, Reißel and
// Grewenig. Each step extrapolates from the one before, so n steps do the work of n²/3.
func (f *flow) advance(u []float64, steps int) {
	if f.fringes != nil {
		f.advanceFringes(u, steps)
		f.stepped(steps)
		return
	}
	f.align(u)
	f.spare = append(f.spare[:0], u...)
	now, other := u, f.spare // other holds the step before, and receives the next
	for k := range steps {
		α := extrapolation(k)
		f.share(f.moving, func(from, to int) {
			here, next := now[from*f.dim:to*f.dim], other[from*f.dim:to*f.dim]
			for c, before := range next {
				next[c] = here[c] + (α-1)*(here[c]-before)
			}
			f.addLaplacian(next, α, now, from, to) // the diffusion step
			f.projectToTangent(next, here)
			f.project(next) // the closest point on the manifold
		})
		now, other = other, now
		f.stepped(1)
	}
	copy(u, now)
}

// extrapolation returns the factor α of step k of the FSI scheme.
func extrapolation(k int) float64 { return float64(4*k+2) / float64(2*k+3) }

func cycleTime(steps int) float64 { return float64(steps*(steps+1)) / 3 }

// align chooses the form in which each rotation sees each of its neighbours. A
// choice for each link, unlike one for each node, leaves no seam where a field
// turns full circle.
func (f *flow) align(u []float64) {
	if f.group == nil {
		return
	}
	f.each(f.moving, func(i int) {
		for l := f.start[i]; l < f.start[i+1]; l++ {
			if f.rotationJump(u, i, l) > alwaysNearest {
				f.factor[l], _ = f.group.nearest(quaternionAt(u, i), quaternionAt(u, int(f.to[l])))
			}
		}
	})
}
