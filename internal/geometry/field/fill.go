package field

import (
	"math"
	"slices"
)

// A state says what is known of a node's value.
type state uint8

const (
	known   state = iota
	missing       // to be filled
	masked        // outside the field, and left as it is
)

// holes says where each missing node would get a value from.
type holes struct {
	nodes  []int32 // those that can be filled, the shallowest first
	source []int32 // a nearest known node; itself, if known
	depth  []int32 // the links between them; −1 if there is no path
}

// findHoles searches breadth first from the known nodes. Each missing node takes the
// medoid of its neighbours' sources, which at an edge is on the majority's side.
func findHoles(g *graph, s space, u []float64, states []state) *holes {
	h := &holes{source: make([]int32, g.nodes()), depth: make([]int32, g.nodes())}
	for i, state := range states {
		h.source[i] = int32(i)
		if state != known {
			h.depth[i] = -1
		}
	}
	reach := func(i int) {
		for _, j := range g.neighbours(i) {
			if h.depth[j] < 0 {
				h.depth[j], h.nodes = h.depth[i]+1, append(h.nodes, j)
			}
		}
	}
	for i, state := range states {
		if state == known {
			reach(i)
		}
	}
	var offers []int
	for next := 0; next < len(h.nodes); next++ {
		i := int(h.nodes[next])
		offers = offers[:0]
		for l := g.start[i]; l < g.start[i+1]; l++ {
			if h.depth[g.to[l]] == h.depth[i]-1 {
				offers = append(offers, l)
			}
		}
		least := math.Inf(1)
		for _, l := range offers[:min(len(offers), 8)] { // the hub of a fan has thousands
			offer, cost := h.source[g.to[l]], 0.0
			for _, m := range offers {
				cost += float64(g.weight[m]) * math.Sqrt(s.squaredGap(u, int(offer), int(h.source[g.to[m]])))
			}
			if cost < least {
				least, h.source[i] = cost, offer
			}
		}
		reach(i)
	}
	return h
}

// span returns the length of the path between two neighbours' sources.
func (h *holes) span(i, j int) float64 { return float64(h.depth[i] + 1 + h.depth[j]) }

// bridged returns the graph of the known nodes, with links across small holes,
// so that it holds together even if most nodes are missing.
func (h *holes) bridged(g *graph) *graph {
	const longest = 5
	if len(h.nodes) == 0 && !slices.Contains(h.depth, -1) {
		return g
	}
	return g.changed(func(l link) link {
		if span := h.span(l.a, l.b); h.depth[l.a] >= 0 && span <= longest {
			return link{int(h.source[l.a]), int(h.source[l.b]), l.weight / span}
		}
		return link{}
	})
}

// fillCycles, each of cycleSteps, settle a hole up to about a hundred nodes deep.
// The middle of a deeper one is smooth, though not yet harmonic.
const fillCycles = 5

func (h *holes) deepest() int {
	if len(h.nodes) == 0 {
		return 0
	}
	return int(h.depth[h.nodes[len(h.nodes)-1]])
}

func (h *holes) cycleSteps() int { return min(2+2*h.deepest(), 160) }

// fillSteps returns the steps that fill takes, for progress.
func (h *holes) fillSteps(s space) int {
	switch {
	case len(h.nodes) == 0:
		return 0
	case h.mayHideFringes(s):
		return 2 * fillCycles * h.cycleSteps()
	}
	return fillCycles * h.cycleSteps()
}

// fill gives the holes the harmonic map that meets their boundaries. It does not flow
// between two sources whose difference is too great for the slope at either, so an
// edge runs on through a hole. slope gives a known node's squared step to the next.
func (h *holes) fill(w workers, g *graph, s space, u []float64, slope func(i int) float64) {
	if len(h.nodes) == 0 {
		return
	}
	h.copySources(s, u)
	moves := func(i int) bool { return h.depth[i] > 0 }
	if h.mayHideFringes(s) {
		// No flow on the circle changes the number of fringes, so it has to start with the right one.
		angles := h.unwrapBoundaries(g, u)
		h.fill(w, g, realLine, angles, slope)
		for _, i := range h.nodes {
			u[2*i+1], u[2*i] = math.Sincos(angles[i])
		}
		cut := h.withBranchCuts(g, angles) // the others are harmonic already
		moves = func(i int) bool { return cut[i] }
	}
	f := newFlow(w, g, s, g.linked(moves))
	f.measureJumps(u)
	f.conduct(func(i int, shares []float32) {
		for k, j := range g.neighbours(i) {
			l, steeper := g.start[i]+k, max(slope(int(h.source[i])), slope(int(h.source[j])))
			limit := steepest * square(h.span(i, int(j))) * g.squaredLength(l) * steeper
			shares[k] = float32(conductance(float64(f.jumps[l]), limit))
		}
	})
	for range fillCycles {
		f.advance(u, h.cycleSteps())
	}
}

func (h *holes) copySources(s space, u []float64) {
	for _, i := range h.nodes {
		copy(s.at(u, int(i)), s.at(u, int(h.source[i])))
	}
}

func (h *holes) mayHideFringes(s space) bool { return s.spherical && s.dim == 2 && h.deepest() > 2 }

// withBranchCuts marks the holes on whose links unwrapped angles jump by over half a turn.
// Those enclose a vortex, round which no unwrapping is smooth.
func (h *holes) withBranchCuts(g *graph, angles []float64) []bool {
	cut := make([]bool, g.nodes())
	var queue []int32
	for _, i := range h.nodes {
		jumps := func(j int32) bool { return math.Abs(angles[j]-angles[i]) > math.Pi }
		if slices.ContainsFunc(g.neighbours(int(i)), jumps) {
			cut[i], queue = true, append(queue, i)
		}
	}
	for next := 0; next < len(queue); next++ {
		for _, j := range g.neighbours(int(queue[next])) {
			if h.depth[j] > 0 && !cut[j] {
				cut[j], queue = true, append(queue, j)
			}
		}
	}
	return cut
}

// unwrapBoundaries unwraps the phase along the boundary of each hole, by flood fill.
// It crosses a hole only to reach a boundary that is joined to no other.
func (h *holes) unwrapBoundaries(g *graph, u []float64) []float64 {
	waiting := make([]bool, g.nodes())
	for range 3 { // the holes, and boundaries two nodes wide, which stay connected round corners
		before := slices.Clone(waiting)
		for i := range waiting {
			waiting[i] = h.depth[i] > 0 || slices.ContainsFunc(g.neighbours(i), func(j int32) bool { return before[j] })
		}
	}
	angles := make([]float64, g.nodes())
	var boundary, hole []int32 // nodes whose neighbours are yet to be reached
	reach := func(i int32, from float64) {
		waiting[i], angles[i] = false, from+math.Remainder(math.Atan2(u[2*i+1], u[2*i])-from, 2*math.Pi)
		if h.depth[i] == 0 {
			boundary = append(boundary, i)
		} else {
			hole = append(hole, i)
		}
	}
	for _, seed := range h.nodes {
		if waiting[h.source[seed]] {
			reach(h.source[seed], 0)
		}
		for len(boundary)+len(hole) > 0 {
			queue := &boundary
			if len(boundary) == 0 {
				queue = &hole
			}
			i := (*queue)[0]
			*queue = (*queue)[1:]
			for _, j := range g.neighbours(int(i)) {
				if waiting[j] {
					reach(j, angles[i])
				}
			}
		}
	}
	return angles
}
