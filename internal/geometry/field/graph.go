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
}

// newGraph goes through links twice. It drops those that carry nothing.
func newGraph(nodes int, links iter.Seq[link]) *graph {
	carries := func(l link) bool { return l.a != l.b && float32(l.weight) > 0 }
	g := &graph{start: make([]int, nodes+1)}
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
	return g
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
	return newGraph(g.nodes(), func(yield func(link) bool) {
		g.links(func(l link) bool { return yield(change(l)) })
	})
}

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
	const longest = 256 // their values stay in the nearest cache
	for i := range int32(g.nodes()) {
		if g.start[i] == g.start[i+1] || keep != nil && !keep(int(i)) {
			continue
		}
		if n := len(nodes); n == 0 || nodes[n-1].to < i || i-nodes[n-1].from == longest {
			nodes = append(nodes, struct{ from, to int32 }{i, i})
		}
		nodes[len(nodes)-1].to++
	}
	return nodes
}

// patches divides some nodes into compact groups of about a given size, so that
// a statistic can be local on any graph.
type patches struct {
	of      []int32   // each node's patch; −1 for a node that is in none
	members [][]int32 // each patch's nodes
	around  [][]int32 // each patch, and those that it touches
}

func (g *graph) patches(nodes runs, size int) *patches {
	p := &patches{of: slices.Repeat([]int32{-1}, g.nodes())}
	queue := make([]int32, 0, g.nodes())
	for seed := range nodes.all {
		if p.of[seed] >= 0 {
			continue
		}
		first, number, touched := len(queue), int32(len(p.members)), int32(-1)
		queue, p.of[seed] = append(queue, int32(seed)), number
		for next := first; next < len(queue) && len(queue)-first < size; next++ {
			for _, j := range g.neighbours(int(queue[next])) {
				if p.of[j] < 0 {
					queue, p.of[j] = append(queue, j), number
				} else if p.of[j] != number {
					touched = p.of[j]
				}
			}
		}
		grown := slices.Clip(queue[first:])
		if len(grown) >= size/2 || touched < 0 {
			p.members = append(p.members, grown)
			continue
		}
		for _, i := range grown { // a scrap between patches joins one of them
			p.of[i] = touched
		}
		p.members[touched] = append(p.members[touched], grown...)
	}
	p.around = make([][]int32, len(p.members))
	for number, members := range p.members {
		near := []int32{int32(number)}
		for _, i := range members {
			for _, j := range g.neighbours(int(i)) {
				if int(p.of[j]) != number && !slices.Contains(near, p.of[j]) {
					near = append(near, p.of[j])
				}
			}
		}
		p.around[number] = near
	}
	return p
}
