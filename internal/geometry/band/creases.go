package band

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// The closest point extension of a smooth function has a kink at each crease of a
// mesh. Differences and interpolation across a kink err by O(Δx) in each step, whose
// Δt is only O(Δx²). That acts as a false advection, which a finer grid does not
// remove. The first moment of the step shows it: a step moves the coordinates x, y
// and z along the surface, though their Laplacian is normal to it.

// CreaseBytes is what CorrectCreases takes for each node, with its argument.
const CreaseBytes = 24 + 1

// CorrectCreases cancels that advection, as a semi-Lagrangian scheme would. It shifts
// the point at which each node interpolates until the identity map is steady there.
// stepped is the field of closest points after one diffusion step of length dt.
//
// It leaves out the cells at a rim, where the coordinates do move.
func (g *Grid) CorrectCreases(ctx context.Context, stepped []float64, dt float64) error {
	const passes = 3 // more gain nothing
	b, pastRim := g.band, make([]bool, g.Len())
	err := g.Each(ctx, len(g.Inner), func(from, to int) { g.markPastRim(pastRim, g.Inner[from:to]) })
	if err != nil {
		return err
	}
	// A point keeps its stencil, so outside its cell it extrapolates. At a distance m that
	// amplifies the shortest wave by under 1 + 4m/3, and the step damps it by 1 − 4Δt/Δx².
	margin := min(0.25, 2.5*dt/(b.dx*b.dx))
	meetsRim := func(row int32) bool { return slices.Contains(pastRim[row:row+4], true) }
	return g.Each(ctx, len(b.cells), func(from, to int) {
		var shifts []shift
		for i := from; i < to; i++ {
			c := &b.cells[i]
			if slices.ContainsFunc(c.rows[:], meetsRim) {
				continue
			}
			linear := b.foldsAround(c)
			for m := c.from; m < c.to; m++ {
				_, at := b.locate(g.Point(int(b.nodes[m])))
				shifts = append(shifts, shift{cell: c, member: m, linear: linear, at: at, miss: math.Inf(1)})
			}
		}
		for range passes {
			shifts = g.improve(shifts, stepped, margin)
		}
	})
}

// A shift is the search for one node's point of interpolation, by fixed-point iteration.
type shift struct {
	cell   *cell
	member int32 // its place in band.nodes
	linear axes
	at     offset  // the point to try next
	miss   float64 // how many cells the identity map moves, with the best so far
}

// moveBack takes move from the point, which stays within margin of its cell, or at a fold inside it.
func (s *shift) moveBack(move r3.Vec, margin float64) {
	if s.linear != 0 {
		margin = 0
	}
	limit := func(t float64) float64 {
		t = max(-margin, min(1+margin, t))
		if math.Abs(t) < leastOffset || t == 1 { // no weight may be zero
			return max(leastOffset, min(1-leastOffset, t))
		}
		return t
	}
	s.at = offset{limit(s.at.x - move.X), limit(s.at.y - move.Y), limit(s.at.z - move.Z)}
}

// improve tries each shift's point, keeps it if it is the best so far, and picks
// the next. It returns those that can still gain.
func (g *Grid) improve(shifts []shift, stepped []float64, margin float64) (unfinished []shift) {
	const enough = 1e-4
	b, landed := g.band, make([]float64, 3*len(shifts))
	for k, s := range shifts {
		s.cell.interpolate(landed[3*k:3*k+3], stepped, s.at, s.linear)
	}
	projectAll(b.source, landed, 3)
	unfinished = shifts[:0]
	for k, s := range shifts {
		move := r3.Scale(1/b.dx, r3.Sub(mesh.Vec(landed[3*k:]), mesh.Vec(g.Point(int(b.nodes[s.member])))))
		miss := math.Sqrt(r3.Norm2(move))
		if !(miss < s.miss) {
			continue
		}
		b.weights[s.member] = newNesting(s.at, s.linear)
		s.cell.level = s.cell.level && s.at.z == leastOffset
		if miss > enough {
			s.moveBack(move, margin)
			s.miss = miss
			unfinished = append(unfinished, s)
		}
	}
	return unfinished
}

// markPastRim marks those of the nodes that lie beyond a rim, or beyond the edge of
// a blade that is thinner than a cell, which the grid cannot tell from one.
//
// A probe goes from the node through its closest point p. Above a face, its own
// closest point is p again. Otherwise it has found a face that ends at p, and three
// more probes leave p: both ways along that face's normal, and onwards in its plane.
// At a crease one of them finds the next face. At a rim all come back to p.
func (g *Grid) markPastRim(pastRim []bool, nodes []int32) {
	b := g.band
	length := 2 * b.dx                           // of a probe; what lands within half of that has come back to p
	tilt := r3.Vec{X: 0.031, Y: 0.023, Z: 0.017} // keeps a probe out of the planes of a box
	probes, feet := make([]r3.Vec, len(nodes)), make([]float64, 0, 3*len(nodes))
	x := make([]float64, 3)
	for k, i := range nodes {
		b.position(x, b.keys[i], 0)
		p := mesh.Vec(g.Point(int(i)))
		probes[k] = p
		if inwards := r3.Sub(p, mesh.Vec(x)); r3.Norm(inwards) > 1e-3*b.dx {
			probes[k] = r3.Add(p, r3.Scale(length, r3.Add(r3.Unit(inwards), tilt)))
		}
		feet = append(feet, probes[k].X, probes[k].Y, probes[k].Z)
	}
	projectAll(b.source, feet, 3)
	for k, i := range nodes {
		p, foot := mesh.Vec(g.Point(int(i))), mesh.Vec(feet[3*k:])
		if r3.Norm(r3.Sub(foot, p)) < length/2 || foot == probes[k] {
			continue
		}
		across := r3.Scale(length, r3.Unit(r3.Sub(probes[k], foot)))
		onwards := r3.Scale(length, r3.Unit(r3.Sub(p, foot)))
		returns := func(q r3.Vec) bool {
			x[0], x[1], x[2] = q.X, q.Y, q.Z
			b.source.Project(x)
			return r3.Norm(r3.Sub(mesh.Vec(x), p)) < length/2
		}
		pastRim[i] = returns(r3.Add(p, across)) && returns(r3.Sub(p, across)) && returns(r3.Add(p, onwards))
	}
}
