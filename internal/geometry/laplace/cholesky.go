package laplace

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// An entry is one off-diagonal element of a sparse row or column.
type entry struct {
	index int
	value float64
}

// factor is L D Lᵀ for a sparse positive definite matrix. The heat method needs
// a direct solver: an iterative one loses the tiny values far from the source.
type factor struct {
	order   []int     // the unknown that is eliminated at each stage
	columns [][]entry // of L below its unit diagonal, by stage
	pivots  []float64
}

// factorise eliminates in the given order. Row k of L solves a triangular system
// whose nonzeros lie on the paths from row k's entries up the elimination tree.
func factorise(ctx context.Context, diagonal []float64, rows [][]entry, order []int) (*factor, error) {
	n := len(order)
	f := &factor{order: order, columns: make([][]entry, n), pivots: make([]float64, n)}
	stage, visited, work := make([]int, n), make([]int, n), make([]float64, n)
	for k, unknown := range order {
		stage[unknown] = k
	}
	var pattern []int
	for k, unknown := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pattern, visited[k] = pattern[:0], k
		for _, e := range rows[unknown] {
			j := stage[e.index]
			if j > k {
				continue
			}
			// A column's first entry is its parent in the tree; row k adopts an orphan.
			for work[j] += e.value; visited[j] != k; j = f.columns[j][0].index {
				if pattern, visited[j] = append(pattern, j), k; f.columns[j] == nil {
					break
				}
			}
		}
		slices.Sort(pattern)
		f.pivots[k] = diagonal[unknown]
		for _, j := range pattern {
			y := work[j]
			work[j] = 0
			for _, e := range f.columns[j] {
				work[e.index] -= e.value * y
			}
			f.pivots[k] -= y * y / f.pivots[j]
			f.columns[j] = append(f.columns[j], entry{k, y / f.pivots[j]})
		}
		if !(f.pivots[k] > 0) {
			return nil, errors.New("its triangles are too degenerate to solve on")
		}
	}
	return f, nil
}

// solve replaces the right-hand side b by the solution.
func (f *factor) solve(b []float64) {
	x := make([]float64, len(b))
	for k, unknown := range f.order {
		x[k] += b[unknown]
		for _, e := range f.columns[k] {
			x[e.index] -= e.value * x[k]
		}
	}
	for k, unknown := range slices.Backward(f.order) {
		x[k] /= f.pivots[k]
		for _, e := range f.columns[k] {
			x[k] -= e.value * x[e.index]
		}
		b[unknown] = x[k]
	}
}

// dissect orders a mesh's vertices so that elimination stays sparse: each half
// of the mesh first, and the vertices that separate the halves last.
func dissect(vertices []r3.Vec, rows [][]entry) (order []int) {
	inSecondHalf := make([]bool, len(vertices))
	var split func(part []int)
	split = func(part []int) {
		if len(part) <= 16 {
			order = append(order, part...)
			return
		}
		box := r3.Box{Min: vertices[part[0]], Max: vertices[part[0]]}
		for _, v := range part {
			box = mesh.Enclose(box, vertices[v])
		}
		axis := mesh.LongestAxis(box)
		slices.SortFunc(part, func(a, b int) int { return cmp.Compare(r3.Dot(axis, vertices[a]), r3.Dot(axis, vertices[b])) })
		first, second := part[:len(part)/2], part[len(part)/2:]
		for _, v := range second {
			inSecondHalf[v] = true
		}
		var separator, rest []int
		for _, v := range first {
			if slices.ContainsFunc(rows[v], func(e entry) bool { return inSecondHalf[e.index] }) {
				separator = append(separator, v)
			} else {
				rest = append(rest, v)
			}
		}
		for _, v := range second {
			inSecondHalf[v] = false
		}
		split(rest)
		split(second)
		order = append(order, separator...)
	}
	all := make([]int, len(vertices))
	for v := range all {
		all[v] = v
	}
	split(all)
	return order
}
