package laplace

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
)

// cholesky is L Lᵀ for a sparse positive definite matrix, by the multifrontal
// method. The heat method needs a direct solver: an iterative one loses the tiny
// values far from the source.
type cholesky struct {
	*plan
	// values holds each front's columns of L, row by row: a triangle, with the
	// diagonal's reciprocals, and then a full row for each stage of the border.
	values []float64
}

// row returns the ith row of a front.
func (c *cholesky) row(f *front, i int) []float64 {
	if i < f.size {
		return c.values[f.offset+triangular(i):][:i+1]
	}
	return c.values[f.offset+triangular(f.size)+(i-f.size)*f.size:][:f.size]
}

// An elimination is a factorisation under way.
type elimination struct {
	cholesky
	diagonal, weights []float64 // the matrix; an edge's entry is minus its weight
	spare             chan struct{}
	failed            atomic.Bool
}

func factorise(ctx context.Context, p *plan, diagonal, weights []float64) (*cholesky, error) {
	e := &elimination{cholesky: cholesky{p, make([]float64, p.entries)}, diagonal: diagonal, weights: weights}
	e.spare = make(chan struct{}, 2*(runtime.GOMAXPROCS(0)-1))
	var stack []float64
	for _, root := range p.roots {
		stack = e.eliminate(ctx, root, stack)
	}
	if ctx.Err() == nil && e.failed.Load() {
		return nil, errors.New("its triangles are too degenerate to solve on")
	}
	return &cholesky{p, e.values}, ctx.Err()
}

// eliminate factorises a front and its descendants. It pushes onto stack the
// lower triangle that they add to the matrix of the border.
func (e *elimination) eliminate(ctx context.Context, f *front, stack []float64) []float64 {
	base, size := len(stack), triangular(len(f.border))
	stack = append(slices.Grow(stack, f.scratch), make([]float64, size)...)
	updates := make([][]float64, len(f.children))
	var others sync.WaitGroup
	for i, child := range f.children {
		forked := i+1 < len(f.children) && child.size >= 32 && e.tryFork()
		if forked {
			others.Go(func() { updates[i] = e.eliminate(ctx, child, nil); <-e.spare })
			continue
		}
		top := len(stack)
		stack = e.eliminate(ctx, child, stack)
		updates[i] = stack[top:]
	}
	others.Wait()
	e.assemble(f, stack[base:], updates)
	e.reduce(ctx, f, stack[base:])
	return stack[:base+size]
}

func (e *elimination) tryFork() bool {
	select {
	case e.spare <- struct{}{}:
		return true
	default:
		return false
	}
}

// assemble adds up a front's own entries and its children's updates.
func (e *elimination) assemble(f *front, update []float64, children [][]float64) {
	place := func(stage int32) int {
		if int(stage) < f.first+f.size {
			return int(stage) - f.first
		}
		i, _ := slices.BinarySearch(f.border, stage)
		return f.size + i
	}
	for j, v := range e.order[f.first : f.first+f.size] {
		e.row(f, j)[j] = e.diagonal[v]
		for _, l := range e.around(v) {
			if stage := e.stage[l.to]; int(stage) > f.first+j {
				e.row(f, place(stage))[j] = -e.weights[l.edge]
			}
		}
	}
	places := make([]int, 0, 64)
	for c, child := range f.children {
		places = places[:0]
		for k, stage := range child.border {
			i := place(stage)
			places = append(places, i)
			row, beyond := e.row(f, i), update[triangular(max(0, i-f.size)):]
			for m, value := range children[c][triangular(k):][:k+1] {
				if j := places[m]; j < f.size {
					row[j] += value
				} else {
					beyond[j-f.size] += value
				}
			}
		}
	}
}

// reduce is the dense factorisation of a front, a few rows at a time so that they stay in the cache.
func (e *elimination) reduce(ctx context.Context, f *front, update []float64) {
	const block = 16
	var rows [block][]float64
	for from, total := 0, f.size+len(f.border); from < total && ctx.Err() == nil; from += block {
		to := min(from+block, total)
		for i := from; i < to; i++ {
			rows[i-from] = e.row(f, i)
		}
		for j := range to {
			above := e.row(f, j)
			if j >= f.size {
				for i := max(from, j); i < to; i++ {
					update[triangular(i-f.size)+j-f.size] -= dot(rows[i-from], above)
				}
				continue
			}
			if j >= from {
				pivot := above[j] - dot(above[:j], above)
				above[j] = 1 / math.Sqrt(pivot)
				if !(pivot > 0) {
					e.failed.Store(true)
				}
			}
			for _, row := range rows[max(0, j+1-from) : to-from] {
				row[j] = (row[j] - dot(row[:j], above)) * above[j]
			}
		}
	}
}

// dot takes as much of b as there is of a.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	if len(a) > 8 {
		return floats.Dot(a, b)
	}
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// solve replaces each right-hand side by its solution.
func (c *cholesky) solve(sides [][]float64) {
	staged := make([][]float64, len(sides))
	for k, b := range sides {
		staged[k] = make([]float64, len(c.order))
		for stage, v := range c.order {
			staged[k][stage] = b[v]
		}
	}
	for _, f := range c.fronts {
		for _, x := range staged {
			own, rows := x[f.first:f.first+f.size], c.values[f.offset:]
			for i := range own {
				own[i], rows = (own[i]-dot(own[:i], rows))*rows[i], rows[i+1:]
			}
			for _, stage := range f.border {
				x[stage] -= dot(own, rows)
				rows = rows[len(own):]
			}
		}
	}
	for _, f := range slices.Backward(c.fronts) {
		for _, x := range staged {
			own, rows := x[f.first:f.first+f.size], c.values[f.offset+triangular(f.size):]
			for _, stage := range f.border {
				subtract(own, x[stage], rows)
				rows = rows[len(own):]
			}
			for i := f.size - 1; i >= 0; i-- {
				row := c.row(f, i)
				own[i] *= row[i]
				subtract(own[:i], own[i], row)
			}
		}
	}
	for k, b := range sides {
		for stage, v := range c.order {
			b[v] = staged[k][stage]
		}
	}
}

// subtract takes a multiple of b from a.
func subtract(a []float64, times float64, b []float64) {
	b = b[:len(a)]
	if len(a) > 8 {
		floats.AddScaled(a, -times, b)
		return
	}
	for i, x := range b {
		a[i] -= times * x
	}
}
