package mesh

import "slices"

// A Collapser makes half-edge collapses, which keep the topology, and can undo them
// in the reverse order by vertex splits, as in a progressive mesh.
type Collapser struct {
	// Triangles holds those that are gone too. Around leads to the others.
	Triangles [][3]int

	around  [][]int32 // a vertex that is gone keeps its last list, for Restore
	gone    []bool
	history [][2]int
	stamps  []int
	stamp   int
}

// NewCollapser copies the triangles of n vertices.
func NewCollapser(n int, triangles [][3]int) *Collapser {
	c := &Collapser{
		Triangles: slices.Clone(triangles),
		around:    make([][]int32, n),
		gone:      make([]bool, n),
		stamps:    make([]int, n),
	}
	counts, room := make([]int, n), make([]int32, 3*len(triangles)+2*n)
	for _, t := range triangles {
		counts[t[0]]++
		counts[t[1]]++
		counts[t[2]]++
	}
	for v, count := range counts {
		c.around[v], room = room[:0:count+2], room[count+2:]
	}
	for i, t := range triangles {
		for _, v := range t {
			c.around[v] = append(c.around[v], int32(i))
		}
	}
	return c
}

// Around lists the triangles at a vertex that is not gone.
func (c *Collapser) Around(v int) []int32 { return c.around[v] }

// Opposite returns the two corners of a triangle that follow v.
func (c *Collapser) Opposite(triangle int32, v int) (a, b int) {
	switch t := &c.Triangles[triangle]; v {
	case t[0]:
		return t[1], t[2]
	case t[1]:
		return t[2], t[0]
	default:
		return t[0], t[1]
	}
}

// Gone reports whether a vertex has been collapsed.
func (c *Collapser) Gone(v int) bool { return c.gone[v] }

// Collapsed is the number of vertices that are gone.
func (c *Collapser) Collapsed() int { return len(c.history) }

// Remaining returns the triangles that are not gone.
func (c *Collapser) Remaining() [][3]int {
	return slices.DeleteFunc(slices.Clone(c.Triangles), func(t [3]int) bool {
		return c.gone[t[0]] || c.gone[t[1]] || c.gone[t[2]]
	})
}

// Neighbours appends the vertices that share a triangle with v.
func (c *Collapser) Neighbours(list []int, v int) []int {
	c.stamp++
	c.stamps[v] = c.stamp
	for _, t := range c.around[v] {
		for _, w := range c.Triangles[t] {
			if c.stamps[w] != c.stamp {
				c.stamps[w], list = c.stamp, append(list, w)
			}
		}
	}
	return list
}

// CanCollapse reports whether merging u into its neighbour v keeps the topology.
// That is the link condition: the two have no neighbour in common but the corners
// across their edge, a rim's vertex stays on its rim,
// and they are not part of a lone triangle or tetrahedron.
func (c *Collapser) CanCollapse(u, v int) bool {
	var room [2][24]int
	ofU, ofV := c.Neighbours(room[0][:0], u), c.Neighbours(room[1][:0], v)
	common, across := 0, 0
	for _, w := range ofU {
		if w != v && c.stamps[w] == c.stamp {
			common++
		}
	}
	for _, t := range c.around[u] {
		if a, b := c.Opposite(t, u); a == v || b == v {
			across++
		}
	}
	if len(ofU) > len(c.around[u]) && across != 1 || across > 2 {
		return false
	}
	return common == across && max(len(ofU), len(ofV)) > across+1
}

// Collapse merges u into v.
func (c *Collapser) Collapse(u, v int) {
	for _, t := range c.around[u] {
		if a, b := c.Opposite(t, u); a == v || b == v {
			c.unlist(a, t)
			c.unlist(b, t)
		} else {
			c.rename(t, u, v)
			c.around[v] = append(c.around[v], t)
		}
	}
	c.gone[u], c.history = true, append(c.history, [2]int{u, v})
}

// Restore undoes the last collapse, which was of u into v.
func (c *Collapser) Restore() (u, v int) {
	last := len(c.history) - 1
	u, v = c.history[last][0], c.history[last][1]
	for _, t := range c.around[u] {
		if slices.Contains(c.Triangles[t][:], u) {
			a, b := c.Opposite(t, u)
			c.around[a], c.around[b] = append(c.around[a], t), append(c.around[b], t)
		} else {
			c.rename(t, v, u)
			c.unlist(v, t)
		}
	}
	c.gone[u], c.history = false, c.history[:last]
	return u, v
}

// Survivors returns, for each vertex, the remaining one that it has been merged into.
func (c *Collapser) Survivors() []int {
	survivors := newUnionFind(len(c.gone))
	for _, pair := range slices.Backward(c.history) {
		survivors[pair[0]] = survivors[pair[1]]
	}
	return survivors
}

func (c *Collapser) rename(t int32, from, to int) {
	c.Triangles[t][slices.Index(c.Triangles[t][:], from)] = to
}

func (c *Collapser) unlist(v int, t int32) {
	list := c.around[v]
	list[slices.Index(list, t)] = list[len(list)-1]
	c.around[v] = list[:len(list)-1]
}
