package field

import (
	"fmt"
	"math"
)

const (
	// gaussianCycles is enough for the cycles' kernels to add up to a Gaussian's
	// width within 1%.
	gaussianCycles = 32
	// finestShare is the share of the width below which links are slowed. Their ends
	// still agree long before the flow is over, and slivers cost no more steps.
	finestShare = 1.0 / 200
	// widestGaussian bounds the width, in typical links, and so the number of steps.
	widestGaussian = 5000
)

// gaussian returns the heat flow that spreads a point to a full width at half
// maximum, in gaussianCycles cycles of a number of steps.
func gaussian(w workers, d domain, s space, width float64) (f *flow, steps int, err error) {
	fwhm := width / d.unit
	time := fwhm * fwhm / (16 * math.Ln2) // the variance is 2t along each axis
	moving := d.linked(func(i int) bool { return d.mass[i] > 0 })
	speed := func(g *graph, i int) float64 { return g.degree(i) / d.mass[i] }

	// Most of the area, as opposed to most of the vertices, must keep its speed.
	var area, degrees float64
	for i := range moving.all {
		area, degrees = area+d.mass[i], degrees+min(d.degree(i), 6)
	}
	spacing := 2 * math.Sqrt(area/degrees)
	if fwhm > widestGaussian*spacing {
		return nil, 0, fmt.Errorf("a width of %g is over %d times the spacing of the nodes, about %.3g; "+
			"is it in the same unit?", width, widestGaussian, spacing*d.unit)
	}
	finest := min(finestShare*fwhm, spacing/2)
	g := d.changed(func(l link) link {
		l.weight = min(l.weight, min(d.mass[l.a], d.mass[l.b])/(finest*finest))
		return l
	})

	fastest := 0.0
	for i := range moving.all {
		fastest = max(fastest, speed(g, i))
	}
	for steps = 1; gaussianCycles*cycleTime(steps) < time*fastest; {
		steps++
	}
	Δt := time / (gaussianCycles * cycleTime(steps))
	f = newFlow(w, g, s, g.linked(nil))
	f.conduct(func(i int, shares []float32) { fillWith(shares, float32(Δt*speed(g, i))) })
	return f, steps, nil
}
