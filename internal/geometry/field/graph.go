package field

import (
	"iter"
	"slices"
)

// A link joins two nodes. Values flow along it in proportion to its weight.
type link struct {
	a, b   int
	weight float64
}

// A graph lists each node's links, so every link appears twice. Those of node i
// are numbered from start[i] to start[i+1].
type graph struct {
	start  []int
	to     []int32
	weight []float32

	strides []int // on a grid, the distance between nodes' numbers along each axis, from the longest down
	// direction is 2a for a link forwards along axis a, and 2a + 1 for one backwards.
	direction []uint8
	// irregular lists the links that have neither: all of a mesh's, and those that bridge holes.
	// Only matrices need it, so the first of them fills it in.
	irregular struct {
		start    []int
		from, to []int32
	}
}

const (
	noDirection = 6               // that of an irregular link
	directions  = noDirection + 2 // they come in pairs
)

// newGraph goes through links twice. It drops those that carry nothing.
func newGraph(nodes int, strides []int, links iter.Seq[link]) *graph {
	carries := func(l link) bool { return l.a != l.b && float32(l.weight) > 0 }
	g := &graph{start: make([]int, nodes+1), strides: strides}
	for l := range links {
		if carries(l) {
			g.start[l.a+1]++
			g.start[l.b+1]++
		}
	}
	for i := range nodes {
		g.start[i+1] += g.start[i]
	}
	g.to, g.weight = make([]int32, g.start[nodes]), make([]float32, g.start[nodes])
	next := slices.Clone(g.start)
	add := func(from, to int, weight float64) {
		g.to[next[from]], g.weight[next[from]] = int32(to), float32(weight)
		next[from]++
	}
	for l := range links {
		if carries(l) {
			add(l.a, l.b, l.weight)
			add(l.b, l.a, l.weight)
		}
	}
	g.findDirections()
	return g
}

func (g *graph) findDirections() {
	g.direction = slices.Repeat([]uint8{noDirection}, len(g.to))
	for i := 0; i < g.nodes() && len(g.strides) > 0; i++ {
		taken := 0 // two bridges may join the same nodes, and a diagonal holds only one
		for l := g.start[i]; l < g.start[i+1]; l++ {
			offset, backwards := int(g.to[l])-i, 0
			if offset < 0 {
				offset, backwards = -offset, 1
			}
			direction := 2*slices.Index(g.strides, offset) + backwards
			if direction >= 0 && taken&(1<<direction) == 0 {
				g.direction[l], taken = uint8(direction), taken|1<<direction
			}
		}
	}
}

func (g *graph) listIrregular() {
	list := &g.irregular
	list.start = make([]int, len(g.start))
	for i := range g.nodes() {
		for l := g.start[i]; l < g.start[i+1]; l++ {
			if g.direction[l] == noDirection {
				list.from, list.to = append(list.from, int32(i)), append(list.to, g.to[l])
			}
		}
		list.start[i+1] = len(list.to)
	}
}

// offset returns how far a direction leads, in nodes' numbers.
func (g *graph) offset(direction int) int { return g.strides[direction/2] * (1 - direction%2*2) }

// axisOf returns a link's axis, which is past the last for an irregular link, and whether it runs forwards along one.
func (g *graph) axisOf(l int) (axis int, forwards bool) {
	direction := g.direction[l]
	return int(direction / 2), direction%2 == 0 && direction != noDirection
}

// squaredLength returns that of a grid's link, where the shortest is 1. A mesh's links all count as 1.
func (g *graph) squaredLength(l int) float64 {
	if g.weight[l] == 1 || g.direction[l] == noDirection {
		return 1
	}
	return float64(1 / g.weight[l])
}

func (g *graph) nodes() int { return len(g.start) - 1 }

func (g *graph) neighbours(i int) []int32 { return g.to[g.start[i]:g.start[i+1]] }

// degree returns the total weight of a node's links.
func (g *graph) degree(i int) (sum float64) {
	for _, w := range g.weight[g.start[i]:g.start[i+1]] {
		sum += float64(w)
	}
	return sum
}

// links yields each link once.
func (g *graph) links(yield func(link) bool) {
	for i := range g.nodes() {
		for l := g.start[i]; l < g.start[i+1]; l++ {
			if j := int(g.to[l]); i < j && !yield(link{i, j, float64(g.weight[l])}) {
				return
			}
		}
	}
}

// changed returns the graph with each link as change leaves it.
func (g *graph) changed(change func(link) link) *graph {
	return newGraph(g.nodes(), g.strides, func(yield func(link) bool) {
		g.links(func(l link) bool { return yield(change(l)) })
	})
}

// longestRun is few enough nodes for their values to stay in the nearest cache.
const longestRun = 256

// runs list nodes in order, by short ranges of their numbers.
type runs []struct{ from, to int32 }

func (r runs) all(yield func(i int) bool) {
	for _, run := range r {
		for i := run.from; i < run.to; i++ {
			if !yield(int(i)) {
				return
			}
		}
	}
}

// linked lists the nodes that have a link, and that keep accepts unless it is nil.
func (g *graph) linked(keep func(i int) bool) (nodes runs) {
	for i := range int32(g.nodes()) {
		if g.start[i] == g.start[i+1] || keep != nil && !keep(int(i)) {
			continue
		}
		if n := len(nodes); n == 0 || nodes[n-1].to < i || i-nodes[n-1].from == longestRun {
			nodes = append(nodes, struct{ from, to int32 }{i, i})
		}
		nodes[len(nodes)-1].to++
	}
	return nodes
}
