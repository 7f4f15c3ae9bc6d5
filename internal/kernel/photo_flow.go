package kernel

import (
	"cmp"
	"math"
)

// Energy sets the weight ((√(|J|² + Smoothing²) + Delta) / Scale)^Exponent.
type Energy struct{ Smoothing, Delta, Scale, Exponent float32 }

// Weights for exponents other than −1 are held in this range, so that their
// squares neither overflow nor vanish.
const (
	MinWeight = 1e-12
	MaxWeight = 1e17
)

// Blend sets the weight of a pixel's own value in a step: Own·Σw + Inertia.
type Blend struct{ Own, Inertia float32 }

// FlowLanes is the number of pixels in the widest vector that Advance may use.
const FlowLanes = 16

// Flow describes the steps that Advance takes, and the memory that it works in.
type Flow struct {
	Energy Energy
	Blend  Blend
	Pulled bool
	// Pix holds every row, with channels Pitch apart and N pixels long. N is a
	// positive multiple of FlowLanes.
	Pix      []float32
	Pitch, N int
	// Work is the place in Pix of two channels of scratch, with a zero to their left.
	Work int
}

// FlowRows are the places in Flow.Pix of the rows for one step.
type FlowRows struct {
	// The new value of Here replaces Above, which no later row needs.
	Above, Here, Below int
	// Terms has the conductances of each pixel's right and lower edge, with a
	// zero to their left, and then the three channels of the pull if there is one.
	Terms int
	// North has the weights of the upper edges, and receives those of the lower.
	North int
	// Prefetch starts N samples elsewhere that are wanted soon. Fetching them behind the
	// arithmetic hides the wait for memory. They are not read, and it may be nil.
	Prefetch *float32
}

// Span returns the row at a place in Pix.
func (f *Flow) Span(at int) Span { return Span{f.Pix, at, f.Pitch} }

// Advance runs [advance].
func Advance(f *Flow, r FlowRows) {
	if !vectorised {
		advance(f, r)
		return
	}
	// The cases of the assembly's two choices.
	const inverseWeights, powerWeights, noWeights = 0, 1, 2
	e := &f.Energy
	energy, smoothing2, edges := powerWeights, square(e.Smoothing), f.Work
	switch {
	case e.Exponent == 0:
		energy, edges = noWeights, r.Terms
	case e.Exponent == -1 && e.Delta < 1e-12:
		// So small a Delta matters only where J is zero, so it can go under the root.
		energy, smoothing2 = inverseWeights, smoothing2+square(e.Delta)
	}
	pulled, pull := 0, r.Terms
	if f.Pulled {
		pulled, pull = 1, r.Terms+2*f.Pitch
	}
	first := min(r.Above, r.Here, r.Below, r.Terms, r.North, edges)
	last := max(r.Above, r.Here, r.Below, pull, r.North, edges)
	f.checkRows(first, last)
	run, pix := advanceVector, f.Pix
	if wide {
		run = advanceWide
	}
	run(f.N, &pix[r.Above], &pix[r.Here], &pix[r.Below],
		&pix[r.Terms], &pix[pull], &pix[edges], &pix[r.North], cmp.Or(r.Prefetch, &pix[r.Here]),
		f.Pitch, energy, pulled, smoothing2, e.Delta, e.Scale, e.Exponent, f.Blend.Own, f.Blend.Inertia)
}

// advance takes one step of the flow on one row.
func advance(f *Flow, r FlowRows) {
	here, below, terms := f.Span(r.Here), f.Span(r.Below), f.Span(r.Terms)
	edges, pull := terms, Span{}
	if f.Energy.Exponent != 0 {
		edges = f.Span(f.Work)
		weights(edges, here, below, terms, f.N, f.Energy)
	}
	if f.Pulled {
		pull = terms.From(2)
	}
	step(f.Span(r.Above), here, below, edges, pull, f.Span(r.North).Channel(0, 0, f.N), f.Blend)
}

// OpenEdges runs [openEdges].
func OpenEdges(dst, here, below Span, n int) {
	if !vectorised {
		openEdges(dst, here, below, n)
		return
	}
	pitch := shared(here.Pitch, below.Pitch, dst.Pitch)
	openEdgesVector(n, dst.address(2, n, 0), here.address(3, n, 1), below.address(3, n, 0), pitch)
}

// openEdges writes 1 for each edge between two unit vectors, and 0 if either is zero.
func openEdges(dst, here, below Span, n int) {
	right, down := dst.Channel(0, 0, n), dst.Channel(1, 0, n)
	x, y, z := here.triple(0, n+1)
	bx, by, bz := below.triple(0, n)
	present := func(x, y, z float32) float32 {
		if x*x+y*y+z*z > 0.5 {
			return 1
		}
		return 0
	}
	for i := range right {
		self := present(x[i], y[i], z[i])
		right[i] = self * present(x[i+1], y[i+1], z[i+1])
		down[i] = self * present(bx[i], by[i], bz[i])
	}
}

// weights writes the weight of each pixel's right and lower edge: that of the
// energy, with |J| measured in the metric, times the edge's conductance.
func weights(dst, here, below, metric Span, n int, e Energy) {
	right, down := dst.Channel(0, 0, n), dst.Channel(1, 0, n)
	gx, gy := metric.Channel(0, 0, n), metric.Channel(1, 0, n)
	x, y, z := here.triple(0, n+1)
	bx, by, bz := below.triple(0, n)
	for i := range right {
		across := square(x[i+1]-x[i]) + square(y[i+1]-y[i]) + square(z[i+1]-z[i])
		along := square(bx[i]-x[i]) + square(by[i]-y[i]) + square(bz[i]-z[i])
		size := sqrt(e.Smoothing*e.Smoothing+gx[i]*across+gy[i]*along) + e.Delta
		w := e.Scale / size
		if e.Exponent != -1 {
			w = clamp(float32(math.Pow(float64(size/e.Scale), float64(e.Exponent))), MinWeight, MaxWeight)
		}
		right[i], down[i] = w*gx[i], w*gy[i]
	}
}

// step diffuses and projects: u ← cp(pull + Σ wⱼuⱼ + (Own·Σw + Inertia)·u).
// The projection makes dividing by the total weight needless.
func step(above, here, below, edges, pull Span, north []float32, b Blend) {
	n := len(north)
	west, east, south := edges.Channel(0, -1, n), edges.Channel(0, 0, n), edges.Channel(1, 0, n)
	for c := range 3 {
		sum, u, down := above.Channel(c, 0, n), here.Channel(c, -1, n+2), below.Channel(c, 0, n)
		for i, up := range sum {
			centre := b.Inertia + b.Own*(east[i]+west[i]+south[i]+north[i])
			sum[i] = east[i]*u[i+2] + west[i]*u[i] + south[i]*down[i] + north[i]*up + centre*u[i+1]
		}
		if pull.Pix != nil {
			for i, v := range pull.Channel(c, 0, n) {
				sum[i] += v
			}
		}
	}
	copy(north, south)
	x, y, z := above.triple(0, n)
	for i := range x {
		ux, uy, uz := unit(x[i], y[i], z[i])
		x[i], y[i], z[i] = flush(ux), flush(uy), flush(uz)
	}
}

// flush rounds away the vanishing tails that diffusion leaves in flat areas,
// before they become denormals, which many processors handle very slowly.
func flush(v float32) float32 { return float32(v+1e-10) - 1e-10 }
