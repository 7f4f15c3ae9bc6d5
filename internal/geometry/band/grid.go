// Package band lays Cartesian nodes over the source of a map: a narrow band
// round a curved surface, or a plain lattice in a box.
//
// A field on a grid is a flat slice with the n components of node i at
// [n*i : n*i+n].
package band

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"chromadenoise/internal/parallel"
	"chromadenoise/surface"
)

// Grid is a set of nodes, ordered by x, then y, then z.
type Grid struct {
	// Dim is the number of coordinates of a point of the source.
	Dim int
	// Points is the field of closest points on the source.
	Points []float64
	// Neighbours gives the node behind (2*axis) and ahead (2*axis+1) on each
	// axis. At the edge of a band a node is its own neighbour. At the wall of a
	// box the inner neighbour is mirrored, which is the Neumann condition.
	Neighbours [][6]int32
	// Inner lists the nodes that Extend reads.
	Inner []int32
	// PerLength is 1/Δx on each axis, and 0 on one that a flat source lacks.
	PerLength [3]float64

	source  surface.Surface
	options Options
	threads int
	band    *band    // for a curved source
	lattice *lattice // for a box
}

// Options says how to lay a grid.
type Options struct {
	Dx float64
	// Diagonals widens the band, so that the node behind an inner node also
	// has all its neighbours ahead.
	Diagonals bool
	// Widening multiplies the band's radius, if above 1.
	Widening float64
	// MaxMemory bounds the bytes of the grid and its user's fields, which take
	// FieldBytes per node. 0 means memory.DefaultBudget.
	MaxMemory  int64
	FieldBytes int
	Threads    int
}

// New lays a grid over source.
func New(ctx context.Context, source surface.Surface, opts Options) (*Grid, error) {
	lo, hi, err := Bounds(source)
	if err != nil {
		return nil, fmt.Errorf("the source: %w", err)
	}
	if slices.Equal(lo, hi) {
		return nil, errors.New("the source is a single point")
	}
	if !(opts.Dx > 0) || math.IsInf(opts.Dx, 0) {
		return nil, fmt.Errorf("the spacing Δx must be a positive number, not %g", opts.Dx)
	}
	g := &Grid{Dim: len(lo), threads: opts.Threads, source: source, options: opts}
	switch {
	case isBox(source) && g.Dim > 3:
		return nil, fmt.Errorf("a box can be the source in up to 3 dimensions, not %d", g.Dim)
	case !isBox(source) && g.Dim != 3:
		return nil, fmt.Errorf("a curved source must lie in 3 dimensions, not %d", g.Dim)
	}
	if err := g.CheckSize(ctx, opts.Dx); err != nil {
		return nil, g.adviseSpacing(ctx, err)
	}
	if isBox(source) {
		return g, g.layLattice(ctx, lo, hi, opts.Dx)
	}
	return g, g.layBand(ctx, source, opts)
}

func isBox(s surface.Surface) bool {
	switch s.(type) {
	case surface.Box, *surface.Box:
		return true
	}
	return false
}

// Bounds returns a surface's bounds, or an error if they make no sense.
func Bounds(s surface.Surface) (lo, hi []float64, err error) {
	lo, hi = s.Bounds()
	sound := len(lo) > 0 && len(lo) == len(hi)
	for i := 0; sound && i < len(lo); i++ {
		sound = lo[i] <= hi[i] && hi[i]-lo[i] < math.MaxFloat64
	}
	if !sound {
		return nil, nil, fmt.Errorf("its bounds, %v to %v, are not a box", lo, hi)
	}
	return lo, hi, nil
}

// radius is the band's half width in cells. A cubic stencil reaches 2 cells on
// each axis; a difference adds one on a single axis, or on two for diagonals.
func (o Options) radius() float64 {
	square := 3*3 + 2*2 + 2*2.0
	if o.Diagonals {
		square = 3*3 + 3*3 + 2*2
	}
	return 1.0001 * math.Sqrt(square) * max(1, o.Widening)
}

// Len returns the number of nodes.
func (g *Grid) Len() int { return len(g.Neighbours) }

// Point returns the point of the source that is closest to node i.
func (g *Grid) Point(i int) []float64 { return g.Points[g.Dim*i : g.Dim*(i+1) : g.Dim*(i+1)] }

// Dx returns the smallest spacing. A box's sides are divided evenly, so this
// may differ from what was asked.
func (g *Grid) Dx() float64 { return 1 / slices.Max(g.PerLength[:]) }

// chunk is the size of a job. It is fixed, so that no result depends on the
// number of threads.
const chunk = 1024

// Each shares the numbers below n among the grid's threads.
func (g *Grid) Each(ctx context.Context, n int, job func(from, to int)) error {
	return parallel.For(ctx, g.threads, (n+chunk-1)/chunk, func(_, i int) { job(i*chunk, min(n, (i+1)*chunk)) })
}

// Project moves each value of a field of n components to its closest point on s.
func (g *Grid) Project(ctx context.Context, s surface.Surface, field []float64, n int) error {
	return g.Each(ctx, len(field)/n, func(from, to int) { projectAll(s, field[n*from:n*to], n) })
}

func projectAll(s surface.Surface, points []float64, n int) {
	// By concrete type: a surface that embeds a mesh may have its own Project.
	if mesh, ok := s.(*surface.Mesh); ok {
		mesh.ProjectAll(points)
		return
	}
	for i := 0; i < len(points); i += n {
		s.Project(points[i : i+n : i+n])
	}
}

// Extend sets each node of dst to src's value at the node's closest point.
func (g *Grid) Extend(ctx context.Context, dst, src []float64) error {
	n := len(src) / g.Len()
	if g.band == nil {
		return g.Each(ctx, g.Len(), func(from, to int) { copy(dst[n*from:n*to], src[n*from:n*to]) })
	}
	const cellsPerJob = 256
	cells := g.band.cells
	return parallel.For(ctx, g.threads, (len(cells)+cellsPerJob-1)/cellsPerJob, func(_, i int) {
		part := cells[i*cellsPerJob : min(len(cells), (i+1)*cellsPerJob)]
		if n == 3 {
			g.band.extendVectors(part, dst, src)
		} else {
			g.band.extend(part, dst, src, n)
		}
	})
}

// Interpolate sets value to the field's value at x, a point of the source. It
// reports false if the grid does not surround x.
func (g *Grid) Interpolate(value, field, x []float64) bool {
	if g.band == nil {
		g.lattice.interpolate(value, field, x)
		return true
	}
	corner, offset := g.band.locate(x)
	var c cell
	complete := g.band.findRows(&c, corner, &c)
	if !complete {
		return false
	}
	c.interpolate(value, field, offset, g.band.foldsAround(&c))
	return true
}
