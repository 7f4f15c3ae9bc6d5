package laplace

import (
	"context"
	"math"
	"slices"
)

// A link is one end's view of an edge.
type link struct{ to, edge int32 }

// A front is a set of vertices that are eliminated together, as a dense block.
// It separates its children, which come before it, from each other.
type front struct {
	first, size int     // its stages of the elimination
	border      []int32 // the later stages that it or its descendants touch, ascending
	children    []*front
	offset      int // of its rows in the factor
	scratch     int // the most numbers that its elimination holds at once
}

// A plan is an order of elimination that keeps the factor sparse, by nested
// dissection. It looks only at the edges, so folds and scale do not matter.
type plan struct {
	starts        []int32 // each vertex's first link
	links         []link
	order, stage  []int32 // each other's inverse
	fronts, roots []*front
	entries       int // in the factor

	level []int32 // in the current search; or unreached, or outside the part being cut
	queue []int32
}

const (
	unreached = -1
	outside   = -2
	leafSize  = 8
)

func newPlan(ctx context.Context, n int, edges []Edge) (*plan, error) {
	p := &plan{starts: make([]int32, n+1), links: make([]link, 2*len(edges)), stage: make([]int32, n)}
	for _, e := range edges {
		p.starts[e.A]++
		p.starts[e.B]++
	}
	all := make([]int32, n)
	for v := range all {
		all[v] = int32(v)
		p.starts[v+1] += p.starts[v]
	}
	for i, e := range edges {
		p.starts[e.A]--
		p.starts[e.B]--
		p.links[p.starts[e.A]], p.links[p.starts[e.B]] = link{int32(e.B), int32(i)}, link{int32(e.A), int32(i)}
	}
	p.level = slices.Repeat([]int32{outside}, n)
	p.roots = p.dissect(ctx, all)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for _, f := range p.fronts {
		p.findBorder(f)
		f.offset = p.entries
		p.entries += triangular(f.size) + f.size*len(f.border)
		held := triangular(len(f.border))
		f.scratch = held
		for _, child := range f.children {
			f.scratch, held = max(f.scratch, held+child.scratch), held+triangular(len(child.border))
		}
	}
	p.level, p.queue = nil, nil
	return p, nil
}

func triangular(n int) int { return n * (n + 1) / 2 }

func (p *plan) around(v int32) []link { return p.links[p.starts[v]:p.starts[v+1]] }

func (p *plan) mark(part []int32, level int32) {
	for _, v := range part {
		p.level[v] = level
	}
}

// search appends what can be reached from root to found, nearest first.
func (p *plan) search(found []int32, root int32) []int32 {
	p.level[root], found = 0, append(found, root)
	for i := len(found) - 1; i < len(found); i++ {
		for _, l := range p.around(found[i]) {
			if p.level[l.to] == unreached {
				p.level[l.to], found = p.level[found[i]]+1, append(found, l.to)
			}
		}
	}
	return found
}

// dissect orders each connected piece of a part, and returns their last fronts.
func (p *plan) dissect(ctx context.Context, part []int32) (roots []*front) {
	if ctx.Err() != nil {
		return nil
	}
	p.mark(part, unreached)
	var ends []int
	found := p.queue[:0]
	for _, v := range part {
		if p.level[v] == unreached {
			found = p.search(found, v)
			ends = append(ends, len(found))
		}
	}
	p.mark(part, outside)
	p.queue = found[:copy(part, found)]
	from := 0
	for _, to := range ends {
		rest, separator := p.cut(part[from:to])
		f := &front{size: len(separator)}
		if len(rest) > 0 {
			f.children = p.dissect(ctx, rest)
		}
		f.first = len(p.order)
		for _, v := range separator {
			p.stage[v], p.order = int32(len(p.order)), append(p.order, v)
		}
		p.fronts, roots, from = append(p.fronts, f), append(roots, f), to
	}
	return roots
}

// cut moves a separator to the end of a connected piece, whose last vertex is
// far out. It is the ring round some such vertex that is shortest for the sizes
// of the two sides.
func (p *plan) cut(piece []int32) (rest, separator []int32) {
	if len(piece) <= leafSize {
		return nil, piece
	}
	best, root, size := math.Inf(1), piece[len(piece)-1], len(piece)
	for try := range 4 {
		p.mark(piece, unreached)
		found := p.search(p.queue[:0], root)
		from, to, cost := p.shortestRing(found)
		root = found[len(found)-1]
		if try == 1 {
			root = found[from] // look across the first two searches
		}
		if cost < best {
			best, size = cost, 0
			copy(piece, found[:from])
			kept := from + copy(piece[from:], found[to:])
			for _, v := range found[from:to] {
				if slices.ContainsFunc(p.around(v), func(l link) bool { return p.level[l.to] > p.level[v] }) {
					size++
					piece[len(piece)-size] = v
				} else {
					piece[kept] = v
					kept++
				}
			}
		}
		if len(piece) < 64<<(2*try) { // small pieces are not worth many tries
			break
		}
	}
	p.mark(piece, outside)
	return piece[:len(piece)-size], piece[len(piece)-size:]
}

func (p *plan) shortestRing(found []int32) (from, to int, cost float64) {
	cost = math.Inf(1)
	for start, end := 1, 2; end < len(found); end++ {
		if p.level[found[end]] != p.level[found[start]] {
			if c := float64(end-start) / float64(start) / float64(len(found)-end); c < cost {
				from, to, cost = start, end, c
			}
			start = end
		}
	}
	return from, to, cost
}

func (p *plan) findBorder(f *front) {
	border := p.queue[:0]
	add := func(stage int32) {
		if int(stage) >= f.first+f.size && p.level[stage] != int32(f.first) {
			p.level[stage], border = int32(f.first), append(border, stage)
		}
	}
	for _, child := range f.children {
		for _, stage := range child.border {
			add(stage)
		}
	}
	for _, v := range p.order[f.first : f.first+f.size] {
		for _, l := range p.around(v) {
			add(p.stage[l.to])
		}
	}
	slices.Sort(border)
	f.border = slices.Clone(border)
}
