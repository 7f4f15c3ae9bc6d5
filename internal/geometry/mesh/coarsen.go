package mesh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Coarsen collapses short edges until about so many vertices are left, evenly
// spread. Those that are marked to be kept stay, and no triangle is turned over.
func Coarsen(ctx context.Context, vertices []r3.Vec, triangles [][3]int, count int, keep []bool) (*Collapser, error) {
	c := NewCollapser(len(vertices), triangles)
	spacing := math.Sqrt(Area(vertices, triangles) / float64(count))
	left := make([]int, len(vertices))
	for v := range left {
		left[v] = v
	}
	var ring []int
	// Each pass takes longer edges than the last.
	longest := spacing * min(0.5, math.Sqrt(float64(count)/float64(len(vertices))))
	for len(left) > count && longest < 2*spacing {
		for i, u := range left {
			if i%4096 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if keep[u] || len(vertices)-c.Collapsed() <= count/2 {
				continue
			}
			square := func(v int) float64 { return r3.Norm2(r3.Sub(vertices[u], vertices[v])) }
			ring = slices.DeleteFunc(c.Neighbours(ring[:0], u), func(v int) bool { return square(v) > longest*longest })
			slices.SortFunc(ring, func(a, b int) int { return cmp.Compare(square(a), square(b)) })
			allowed := func(v int) bool { return c.keepsShape(vertices, u, v) && c.CanCollapse(u, v) }
			if k := slices.IndexFunc(ring, allowed); k >= 0 {
				c.Collapse(u, ring[k])
			}
		}
		left = slices.DeleteFunc(left, c.Gone)
		if len(left) > 2*count {
			longest *= 1.3
		} else {
			longest *= 1.08
		}
	}
	return c, nil
}

// keepsShape reports whether no triangle would turn by more than about 70°, if u moved to v.
func (c *Collapser) keepsShape(vertices []r3.Vec, u, v int) bool {
	for _, t := range c.around[u] {
		if a, b := c.Opposite(t, u); a != v && b != v {
			before, after := Normal(vertices, [3]int{u, a, b}), Normal(vertices, [3]int{v, a, b})
			if dot := r3.Dot(before, after); dot < 0 || dot*dot < 0.1*r3.Norm2(before)*r3.Norm2(after) {
				return false
			}
		}
	}
	return true
}
