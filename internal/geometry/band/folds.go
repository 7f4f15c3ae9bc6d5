package band

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// A fold is a place where neighbouring nodes have their closest points on
// different sheets of the source. A cubic stencil there gives the other sheet a
// negative weight, so every step widens the difference between the two. Along
// each axis that crosses a fold the extension is therefore linear, which can
// only narrow it.

// axes has a bit for each of x, y and z.
type axes uint8

// A chord joins two points of the source.
type chord [2]r3.Vec

func (c chord) length() float64 { return math.Sqrt(r3.Norm2(r3.Sub(c[0], c[1]))) }

// steep reports whether the chord leaves a surface with this normal at over 30°.
func (c chord) steep(normal r3.Vec) bool {
	along := r3.Sub(c[1], c[0])
	rise := r3.Dot(along, normal)
	return 4*rise*rise >= r3.Norm2(along)*r3.Norm2(normal)
}

// tightened slides each end along its own sheet towards the other, three times.
// Round a tube or over a crease the ends soon meet. Between sheets they cannot.
func (c chord) tightened(source surface.Surface) chord {
	x := make([]float64, 3)
	for turn := range 6 {
		end := &c[turn%2]
		probe := r3.Add(*end, r3.Scale(0.45, r3.Sub(c[1-turn%2], *end))) // on this end's side of the middle
		x[0], x[1], x[2] = probe.X, probe.Y, probe.Z
		x[turn%3] += float64(turn/3*2-1) * 0.02 * c.length() // a tube's diameter would stay balanced
		source.Project(x)
		*end = mesh.Vec(x)
	}
	return c
}

// link returns the chord between the closest points of node i and the next along an axis.
func (g *Grid) link(i, axis int) chord {
	a, b := g.Point(i), g.Point(int(g.Neighbours[i][2*axis+1]))
	return chord{{X: a[0], Y: a[1], Z: a[2]}, {X: b[0], Y: b[1], Z: b[2]}}
}

// crossesFold reports whether that chord joins two sheets.
func (g *Grid) crossesFold(i, axis int) bool {
	c := g.link(i, axis)
	for end, p := range c {
		var x [3]float64
		g.band.position(x[:], g.band.keys[i]+key(end)*keySteps[axis], 0)
		if !c.steep(r3.Vec{X: x[0] - p.X, Y: x[1] - p.Y, Z: x[2] - p.Z}) {
			return false // as nearly always
		}
	}
	return c.length() > 1e-6*g.band.dx && c.tightened(g.band.source).length() > c.length()/2
}

// findFolds fills band.folds, and makes the stencils that meet one linear. inner
// marks the nodes that the extension reads.
func (g *Grid) findFolds(ctx context.Context, inner []bool) error {
	b, ahead := g.band, make([]axes, g.Len())
	err := g.Each(ctx, g.Len(), func(from, to int) {
		for i := from; i < to; i++ {
			for axis := range 3 {
				if (inner[i] || inner[g.Neighbours[i][2*axis+1]]) && g.crossesFold(i, axis) {
					ahead[i] |= 1 << axis
				}
			}
		}
	})
	if err != nil || slices.Max(ahead) == 0 {
		return err
	}
	b.folds = slices.Clone(ahead)
	for i, crossed := range ahead {
		for axis := range 3 {
			b.folds[g.Neighbours[i][2*axis+1]] |= crossed & (1 << axis)
		}
	}
	return g.Each(ctx, len(b.cells), func(from, to int) {
		for i := from; i < to; i++ {
			c := &b.cells[i]
			linear := b.foldsAround(c)
			for m := c.from; m < c.to && linear != 0; m++ {
				_, at := b.locate(g.Point(int(b.nodes[m])))
				b.weights[m] = newNesting(at, linear)
			}
		}
	})
}

// foldsAround returns the axes along which a cell's stencil meets a fold.
func (b *band) foldsAround(c *cell) (crossed axes) {
	if b.folds == nil {
		return 0
	}
	for _, row := range &c.rows {
		for _, fold := range b.folds[row : row+4] {
			crossed |= fold
		}
	}
	return crossed
}
