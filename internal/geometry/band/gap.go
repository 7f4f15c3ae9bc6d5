package band

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// SeparatingDx returns a round Δx at which the band is narrower than the gap
// between any two sheets of the source, or 0 if it is so already.
func (g *Grid) SeparatingDx() float64 {
	b := g.band
	if b == nil {
		return 0
	}
	lo, hi := b.source.Bounds()
	size := r3.Norm(r3.Sub(mesh.Vec(hi), mesh.Vec(lo)))
	touching, width := 1e-5*size, 2*b.radius*b.dx // a narrower gap is a crack that rounding has left
	chords := facingChords(b.source, size, touching, width)
	slices.SortFunc(chords, func(a, b chord) int { return cmp.Compare(a.length(), b.length()) })
	gap := width
	for k, c := range chords {
		const enough = 200 // of the shortest, and as many of the rest
		if k < enough || k%(len(chords)/enough) == 0 {
			gap = min(gap, c.gap(b.source, touching))
		}
	}
	if gap == width {
		return 0
	}
	dx := 0.9 * b.dx * gap / width // another set of chords may find the gap a little narrower
	unit := math.Pow(10, math.Floor(math.Log10(dx))-1)
	dx, _ = strconv.ParseFloat(strconv.FormatFloat(unit*math.Floor(dx/unit), 'g', 2, 64), 64)
	return dx
}

// facingChords looks both ways along the normal from points all over the source,
// for another sheet between near and far. The points are the same for every grid,
// so a coarse one steps over no gap that a fine one would find.
func facingChords(source surface.Surface, size, near, far float64) (chords []chord) {
	fine := newBand(source, size/500, 1)
	if !fine.canBeNumbered() {
		return nil
	}
	nodes, _ := fine.sampleNodes(context.Background())
	x := make([]float64, 3)
	closest := func(p r3.Vec) r3.Vec {
		x[0], x[1], x[2] = p.X, p.Y, p.Z
		source.Project(x)
		return mesh.Vec(x)
	}
	for k := 0; k < len(nodes); k += len(nodes)/2048 + 1 {
		fine.position(x, nodes[k], 1/math.Pi) // off any plane that the source may share with the grid
		node := mesh.Vec(x)
		from := closest(node)
		if from == node {
			continue
		}
		for _, normal := range [2]r3.Vec{r3.Unit(r3.Sub(node, from)), r3.Unit(r3.Sub(from, node))} {
			for reach := near; reach < far; reach *= 2 {
				c := (chord{from, closest(r3.Add(from, r3.Scale(reach, normal)))})
				if c.length() > reach && c.steep(normal) {
					chords = append(chords, c)
					break
				}
			}
		}
	}
	return chords
}

// gap follows a chord to the narrowest place where its two sheets still face each
// other, and returns its length there. That is +Inf if they never do.
func (c chord) gap(source surface.Surface, touching float64) float64 {
	gap := math.Inf(1)
	for range 40 {
		before := c.length()
		c = c.tightened(source)
		if c.length() < touching {
			break
		}
		if c.length() > 0.95*before {
			gap = c.length()
		}
		if math.Abs(c.length()-before) < 1e-4*before {
			break
		}
	}
	return gap
}
