package unwrap

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// The repair seeks one of these heights for every triangle. Each is well above
// what rounding can take away, in its precision.
const singleAltitude, doubleAltitude = 2e-6, 1e-11

// evenRounds is enough rounds of collapses to thin out any mesh evenly.
const evenRounds = 50

// An embedding is a map whose mesh can be made coarser and finer.
type embedding struct {
	*mesh.Collapser
	to                       Target
	rest, u                  []r3.Vec
	pinned                   []bool    // the disc's rim
	absorbed                 []float64 // how many vertices each has absorbed
	least, room              float64   // the height that a triangle needs, and more for the square root of each
	scale                    float64   // the least that areas should be multiplied by
	vertexArea, absorbedArea []float64 // the area round each vertex, and round those it has absorbed
	active                   []int     // the vertices in and next to what was collapsed
	isActive                 []bool
	goals                    []triangleGoal // of each triangle
	fan                      []wedge
}

// repair returns a map with no flipped triangle, and the number of vertices that
// it placed afresh. It is the progressive embedding of Shen, Jiang, Zorin and Panozzo:
// it collapses edges until every triangle that is left is valid, and then undoes the
// collapses one by one, by moves that can flip nothing.
//
// It always ends. Each vertex has an edge that can be collapsed, until only a
// tetrahedron or the convex rim is left, and those are valid. A vertex that comes
// back always has a place beside the one that absorbed it. Only rounding can
// spoil that, so there are a few attempts, each of which clears more room.
func repair(
	ctx context.Context, s *mesh.Surface, u []r3.Vec, least float64, o Options,
) (best []r3.Vec, repaired int, err error) {
	to, pinned, triangles := o.To, make([]bool, len(u)), s.Triangles
	if to == Disc {
		pinned = members(len(u), s.Rims()[0])
		triangles = slices.DeleteFunc(slices.Clone(triangles), func(t [3]int) bool {
			return pinned[t[0]] && pinned[t[1]] && pinned[t[2]]
		})
	}
	vertexArea, fewest := mesh.VertexAreas(s.Vertices, s.Triangles), math.MaxInt
	for _, room := range []float64{4 * least, 100 * least, math.Inf(1)} {
		if ctx.Err() != nil {
			break
		}
		start := func() *embedding {
			return &embedding{
				Collapser: mesh.NewCollapser(len(u), s.Triangles), to: to, rest: s.Vertices, u: slices.Clone(u),
				pinned: pinned, absorbed: make([]float64, len(u)),
				least: least, room: room, isActive: make([]bool, len(u)),
				scale: o.LeastArea * to.area(), vertexArea: vertexArea, absorbedArea: make([]float64, len(u)),
			}
		}
		e := start()
		rounds := e.coarsen(ctx, func(int) bool { return false })
		if len(rounds) > evenRounds {
			// The collapses crept up a limb ring by ring, and would come back as unevenly.
			// Now that it is known how far they go, they can start everywhere at once.
			marked := e.Gone
			e = start()
			rounds = e.coarsen(ctx, marked)
		}
		collapsed := e.Collapsed()
		if to == Sphere && !(math.Abs(degree(e.u, e.Remaining())-1) < 0.5) {
			continue
		}
		restored := e.refine(ctx, rounds, o)
		if !restored {
			continue
		}
		e.polish(ctx)
		if fragile := flipped(to.asFloat32(e.u), triangles); fragile < fewest && flipped(e.u, s.Triangles) == 0 {
			best, repaired, fewest = e.u, collapsed, fragile
		}
		if fewest == 0 || best != nil && least < singleAltitude {
			break
		}
	}
	if best == nil && ctx.Err() == nil {
		return nil, 0, errors.New("the mesh is too thin to unwrap: rounding would flip some triangles")
	}
	return best, repaired, ctx.Err()
}

// minHeight is the height that a triangle should have, to hold the vertices that its corners have absorbed.
func (e *embedding) minHeight(t [3]int) float64 {
	return e.least + min(e.room, 1)*math.Sqrt((e.absorbed[t[0]]+e.absorbed[t[1]]+e.absorbed[t[2]])/3)
}

// leastDeterminant is twice the area that a triangle should have. One whose corners
// have absorbed vertices also needs its share of their area.
func (e *embedding) leastDeterminant(t [3]int) float64 {
	if e.scale == 0 {
		return 0
	}
	if e.absorbed[t[0]]+e.absorbed[t[1]]+e.absorbed[t[2]] == 0 {
		return e.scale * math.Sqrt(r3.Norm2(mesh.Normal(e.rest, t)))
	}
	area := 0.0
	for _, v := range t {
		area += (e.vertexArea[v] + e.absorbedArea[v]) / float64(len(e.Around(v)))
	}
	return 2 * e.scale * area
}

func (e *embedding) isValid(t [3]int) bool {
	det := determinant(e.u[t[0]], e.u[t[1]], e.u[t[2]])
	return altitude(det, e.u, t) >= e.minHeight(t) && det >= e.leastDeterminant(t) && !math.IsInf(e.room, 1)
}

// coarsen collapses the vertices of invalid triangles, and the marked ones, in
// rounds that thin them out evenly. It returns how many were gone before each round.
func (e *embedding) coarsen(ctx context.Context, marked func(v int) bool) (rounds []int) {
	candidates := make([]int, len(e.u))
	for v := range candidates {
		candidates[v] = v
	}
	// The last rounds that looked at a vertex's triangles, and that changed them.
	lastChecked, lastChanged := make([]int, len(e.u)), make([]int, len(e.u))
	var ring []int
	isInvalid := func(t int32) bool { return !e.isValid(e.Triangles[t]) }
	for ctx.Err() == nil {
		candidates = slices.DeleteFunc(candidates, func(v int) bool {
			repeated := lastChecked[v] > len(rounds)
			lastChecked[v] = len(rounds) + 1
			return repeated || e.Gone(v) || e.pinned[v] ||
				!marked(v) && !slices.ContainsFunc(e.Around(v), isInvalid)
		})
		slices.SortFunc(candidates, func(a, b int) int { return cmp.Or(int(e.absorbed[a]-e.absorbed[b]), a-b) })
		before := e.Collapsed()
		for _, u := range candidates {
			if lastChanged[u] > len(rounds) {
				continue
			}
			ring = e.Neighbours(ring[:0], u)
			v := e.collapseTarget(u, ring)
			if v < 0 {
				continue
			}
			e.Collapse(u, v)
			e.absorbed[v] += e.absorbed[u] + 1
			e.absorbedArea[v] += e.absorbedArea[u] + e.vertexArea[u]
			e.activate(u)
			for _, w := range ring {
				lastChanged[w] = len(rounds) + 1
				e.activate(w)
			}
			candidates = e.Neighbours(append(candidates, v), v)
		}
		if e.Collapsed() == before {
			break
		}
		rounds = append(rounds, before)
	}
	if e.to == Sphere && len(candidates) > 0 && len(e.u)-e.Collapsed() == 4 {
		e.startFromTetrahedron()
	}
	e.room = min(e.room, 100*e.least)
	return rounds
}

// collapseTarget picks the nearest neighbour that u can be merged into, sparing those that
// have many triangles or lie on the rim. It is −1 for a corner of a tetrahedron.
func (e *embedding) collapseTarget(u int, ring []int) int {
	cost := func(v int) float64 {
		c := math.Sqrt(r3.Norm2(r3.Sub(e.rest[u], e.rest[v]))) * float64(len(e.Around(v)))
		if e.pinned[v] {
			c++
		}
		return c
	}
	slices.SortFunc(ring, func(a, b int) int { return cmp.Compare(cost(a), cost(b)) })
	if i := slices.IndexFunc(ring, func(v int) bool { return e.CanCollapse(u, v) }); i >= 0 {
		return ring[i]
	}
	return -1
}

func (e *embedding) activate(v int) {
	if !e.isActive[v] {
		e.isActive[v], e.active = true, append(e.active, v)
	}
}

func (e *embedding) startFromTetrahedron() {
	faces := e.Remaining()
	for _, v := range faces[1] {
		e.u[v] = r3.Unit(r3.Vec{X: -1, Y: -1, Z: -1})
	}
	for k, p := range []r3.Vec{{X: -1, Y: 1, Z: 1}, {X: 1, Y: -1, Z: 1}, {X: 1, Y: 1, Z: -1}} {
		e.u[faces[0][k]] = r3.Unit(p)
	}
}

// refine undoes the rounds of collapses, and reports whether every vertex found a place.
func (e *embedding) refine(ctx context.Context, rounds []int, o Options) bool {
	total := e.Collapsed()
	slices.Sort(e.active)
	e.goals = make([]triangleGoal, len(e.Triangles))
	swept, sweeps := 0, 3
	if e.scale > 0 {
		sweeps = 12 // area has much further to spread than angles have
	}
	var recent []int // in and next to what has come back since everything was swept
	for _, before := range slices.Backward(rounds) {
		// Rounds can be many and small. To keep the work linear, they make room only
		// where they are, until the mesh has grown by an eighth.
		if present := len(e.active) - e.Collapsed(); present > swept+swept/8 {
			e.sweep(ctx, e.active, sweeps, 15_000*sweeps)
			swept, recent = present, recent[:0]
		} else {
			slices.Sort(recent)
			recent = slices.Compact(recent)
			e.sweep(ctx, recent, 2, 0)
		}
		for e.Collapsed() > before {
			u, v := e.Restore()
			e.absorbed[v] -= e.absorbed[u] + 1
			e.absorbedArea[v] -= e.absorbedArea[u] + e.vertexArea[u]
			placed := ctx.Err() == nil && e.placeBeside(u, v)
			if !placed {
				return false
			}
			e.relax(u)
			e.relax(v)
			recent = e.Neighbours(append(recent, u), u)
		}
		o.report(1 - (1-flowShare)*float64(before)/float64(total))
	}
	e.sweep(ctx, e.active, 5, 100_000)
	return true
}

// polish lowers the distortion of a mesh whose triangles are too few for the
// smooth map to suit them.
func (e *embedding) polish(ctx context.Context) {
	const budget = 200_000
	if len(e.u) > budget {
		return
	}
	all, before := make([]int, len(e.u)), slices.Clone(e.u)
	for v := range all {
		all[v] = v
	}
	e.sweep(ctx, all, 0, budget)
	// The energy takes triangles to be small. It misjudges those of a cube.
	if e.scale == 0 && medianStretch(e.rest, before, e.Triangles) < medianStretch(e.rest, e.u, e.Triangles) {
		e.u = before
	}
}

// sweep relaxes the vertices that are not gone: least times, or more if they are
// so few that a budget of moves allows it.
func (e *embedding) sweep(ctx context.Context, vertices []int, least, budget int) {
	vertices = slices.DeleteFunc(slices.Clone(vertices), e.Gone)
	for range max(least, min(200, budget/(len(vertices)+1))) {
		for i, v := range vertices {
			if i%4096 == 0 && ctx.Err() != nil {
				return
			}
			e.relax(v)
		}
	}
}
