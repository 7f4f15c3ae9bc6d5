package band

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"chromadenoise/internal/kernel"
	"chromadenoise/surface"
)

// A cell is a cube of the grid that holds closest points. They share one
// stencil of 4×4×4 nodes, whose rows along z are runs of consecutive nodes.
type cell struct {
	rows     [16]int32 // the first node of each
	from, to int32     // its part of band.nodes and band.weights
	level    bool      // whether every one of those points lies in the cell's floor
}

// An offset places a point in its cell. Each part is from 0 to below 1,
// unless CorrectCreases has shifted it.
type offset struct{ x, y, z float64 }

// leastOffset stands for 0, so that no interpolation weight is exactly zero.
const leastOffset = 0x1p-53

var errNotClosest = errors.New("the band lacks a node that a stencil needs: " +
	"the source's Project must give the closest point, and its Bounds must hold it")

func (g *Grid) layBand(ctx context.Context, source surface.Surface, opts Options) error {
	b := newBand(source, opts.Dx, opts.radius())
	g.band, g.PerLength = b, [3]float64{1 / b.dx, 1 / b.dx, 1 / b.dx}
	if err := b.findNodes(ctx, g.threads); err != nil {
		return err
	}
	if len(b.keys) == 0 {
		return errNotClosest
	}
	g.Points = make([]float64, 3*len(b.keys))
	g.Neighbours = make([][6]int32, len(b.keys))
	err := g.Each(ctx, g.Len(), func(from, to int) {
		for i := from; i < to; i++ {
			b.position(g.Point(i), b.keys[i], 0)
		}
		projectAll(source, g.Points[3*from:3*to], 3)
		g.linkNeighbours(from, to)
	})
	if err != nil {
		return err
	}
	if err := g.groupByCell(ctx); err != nil {
		return err
	}
	inner, err := g.listInner(opts.Diagonals)
	if err != nil {
		return err
	}
	return g.findFolds(ctx, inner)
}

func (g *Grid) linkNeighbours(from, to int) {
	for direction := range 6 {
		step, guess := keySteps[direction/2]*key(direction%2*2-1), int32(from)
		for i := from; i < to; i++ {
			var found bool
			guess, found = g.band.find(g.band.keys[i]+step, guess)
			if found {
				g.Neighbours[i][direction] = guess
			} else {
				g.Neighbours[i][direction] = int32(i)
			}
		}
	}
}

// locate returns the first node of the stencil round x, and x's offset in its cell.
func (b *band) locate(x []float64) (key, offset) {
	var corner key
	var t [3]float64
	for axis, origin := range b.origin {
		position := x[axis] / b.dx
		whole := math.Floor(position)
		if nearest := math.Floor(position + 0.5); math.Abs(position-nearest) < 1e-11 { // k·Δx/Δx need not be k
			position, whole = nearest, nearest
		}
		corner += key(whole-origin-1) * keySteps[axis]
		t[axis] = max(position-whole, leastOffset)
	}
	return corner, offset{t[0], t[1], t[2]}
}

// findRows fills c.rows for the stencil that starts at corner, taking its
// guesses from a nearby cell. It reports whether the band has all 64 nodes.
func (b *band) findRows(c *cell, corner key, nearby *cell) bool {
	for r := range key(16) {
		start := corner + r/4*keySteps[0] + r%4*keySteps[1]
		i, found := b.find(start, nearby.rows[r])
		if !found || int(i)+3 >= len(b.keys) || b.keys[i+3] != start+3 {
			return false
		}
		c.rows[r] = i
	}
	return true
}

// groupByCell sorts the nodes by the cell of their closest point, so that the
// extension loads each stencil once.
func (g *Grid) groupByCell(ctx context.Context) error {
	b := g.band
	var broken atomic.Bool
	corners := make([]int32, g.Len()) // the first node of each node's stencil
	err := g.Each(ctx, g.Len(), func(from, to int) {
		guess, found := int32(from), false
		for i := from; i < to; i++ {
			corner, _ := b.locate(g.Point(i))
			guess, found = b.find(corner, guess)
			if !found {
				broken.Store(true)
			}
			corners[i] = guess
		}
	})
	if err != nil {
		return err
	}

	// A counting sort: next holds each corner's count, then its next free place.
	next, cells := make([]int32, g.Len()), 0
	for _, corner := range corners {
		next[corner]++
		if next[corner] == 1 {
			cells++
		}
	}
	b.cells = make([]cell, 0, cells)
	place := int32(0)
	for corner, count := range next {
		if count > 0 {
			b.cells = append(b.cells, cell{from: place, to: place + count})
			next[corner], place = place, place+count
		}
	}
	b.nodes = make([]int32, g.Len())
	for i, corner := range corners {
		b.nodes[next[corner]] = int32(i)
		next[corner]++
	}

	b.weights = make([]kernel.Nesting, g.Len())
	err = g.Each(ctx, len(b.cells), func(from, to int) {
		for i := from; i < to; i++ {
			c := &b.cells[i]
			var corner key
			c.level = true
			for m := c.from; m < c.to; m++ {
				var at offset
				corner, at = b.locate(g.Point(int(b.nodes[m])))
				b.weights[m], c.level = newNesting(at, 0), c.level && at.z == leastOffset
			}
			complete := b.findRows(c, corner, &b.cells[max(from, i-1)])
			if !complete {
				broken.Store(true)
			}
		}
	})
	if err == nil && broken.Load() {
		return errNotClosest
	}
	return err
}

// listInner fills g.Inner, and asserts that the band is wide enough for the
// differences that will be taken there. It returns a mark for each inner node.
func (g *Grid) listInner(diagonals bool) ([]bool, error) {
	read := make([]bool, g.Len())
	for i := range g.band.cells {
		for _, row := range &g.band.cells[i].rows {
			*(*[4]bool)(read[row:]) = [4]bool{true, true, true, true}
		}
	}
	g.Inner = make([]int32, 0, g.Len())
	for i := range int32(g.Len()) {
		if !read[i] {
			continue
		}
		g.Inner = append(g.Inner, i)
		for direction, j := range &g.Neighbours[i] {
			if j == i {
				return nil, errNotClosest
			}
			if diagonals && direction%2 == 0 {
				if ahead := &g.Neighbours[j]; ahead[1] == j || ahead[3] == j || ahead[5] == j {
					return nil, errNotClosest
				}
			}
		}
	}
	return read, nil
}
