package match

import (
	"context"
	"math"
	"slices"

	"chromadenoise/internal/parallel"
)

// features are points of any dimension.
type features [][]float32

// A kdTree is a node of a k-d tree, with the bounding box of its points.
type kdTree struct {
	low, high []float32
	members   []int // of a leaf
	children  [2]*kdTree
}

// tree splits each box in the middle of its longest side. With its tight boxes and its
// guesses, it suits these many dimensions better than gonum's kdtree does.
func (c features) tree(members []int) *kdTree {
	t := &kdTree{low: slices.Clone(c[members[0]]), high: slices.Clone(c[members[0]])}
	for _, i := range members {
		for k, x := range c[i] {
			if x < t.low[k] {
				t.low[k] = x
			} else if x > t.high[k] {
				t.high[k] = x
			}
		}
	}
	axis := 0
	for k := range t.low {
		if t.high[k]-t.low[k] > t.high[axis]-t.low[axis] {
			axis = k
		}
	}
	const leafSize = 12
	middle, below := (t.low[axis]+t.high[axis])/2, 0
	for k := 0; k < len(members) && len(members) > leafSize; k++ {
		if c[members[k]][axis] < middle {
			members[below], members[k] = members[k], members[below]
			below++
		}
	}
	if below == 0 { // the points are few, or all alike
		t.members = members
		return t
	}
	t.children = [2]*kdTree{c.tree(members[:below]), c.tree(members[below:])}
	return t
}

// nearest finds the nearest point to each query. found holds guesses, which save time if they are good.
func (c features) nearest(ctx context.Context, queries features, found []int) error {
	const run = 256
	all := make([]int, len(c))
	for i := range all {
		all[i] = i
	}
	root := c.tree(all)
	return parallel.For(ctx, 0, (len(queries)+run-1)/run, func(_, job int) {
		for i := job * run; i < min(len(queries), (job+1)*run); i++ {
			found[i], _ = c.search(root, queries[i], found[i], squareBetween(queries[i], c[found[i]], math.MaxFloat32))
		}
	})
}

func (c features) search(t *kdTree, q []float32, best int, least float32) (int, float32) {
	if t.members != nil {
		for _, i := range t.members {
			if square := squareBetween(q, c[i], least); square < least {
				best, least = i, square
			}
		}
		return best, least
	}
	near, far := t.children[0], t.children[1]
	toNear, toFar := near.squareTo(q), far.squareTo(q)
	if toFar < toNear {
		near, far, toNear, toFar = far, near, toFar, toNear
	}
	if toNear < least {
		best, least = c.search(near, q, best, least)
	}
	if toFar < least {
		best, least = c.search(far, q, best, least)
	}
	return best, least
}

func (t *kdTree) squareTo(q []float32) (square float32) {
	low, high := t.low[:len(q)], t.high[:len(q)]
	for k, x := range q {
		gap := max(low[k]-x, x-high[k], 0)
		square += gap * gap
	}
	return square
}

// squareBetween may stop early once it has passed enough.
func squareBetween(a, b []float32, enough float32) (square float32) {
	b = b[:len(a)]
	for k, x := range a {
		square += (x - b[k]) * (x - b[k])
		if k == 5 && square > enough {
			break
		}
	}
	return square
}
