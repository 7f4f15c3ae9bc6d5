package repair

import "chromadenoise/sphere"

// A hot pixel is one sample of one channel. A star's light comes through a lens, and so
// shows in a second sample: in a neighbour, or in another channel. That is how astronomers
// tell cosmic rays from stars, by their sharpness and by coincidence between bands.

const red, green, blue = 0, 1, 2

// glow is how much light a patch has above the ground of its ring.
type glow struct {
	middle sphere.Vector
	sides  [4]sphere.Vector // in the order of patch.sides
	// spread is the ground's noise and texture.
	spread sphere.Vector
}

func (p *patch) glow() glow {
	g := glow{middle: p.at(0, 0), sides: p.sides()}
	for c := range g.middle {
		ring := p.ring(func(v sphere.Vector) float32 { return v[c] })
		ground := ring.median()
		g.middle[c] -= ground
		g.spread[c] = ring.interquartileRange()
		for i := range g.sides {
			g.sides[i][c] -= ground
		}
	}
	return g
}

// brightest returns the channel in which the middle has most light.
func (g *glow) brightest() int { return largestChannel(g.middle) }

func largestChannel(v sphere.Vector) (largest int) {
	for c := range v {
		if v[c] > v[largest] {
			largest = c
		}
	}
	return largest
}

// onSides returns the median light of the four nearest neighbours, taking one channel
// from those left and right and another from those above and below.
func (g *glow) onSides(across, down int) float32 {
	a, b, c, d := g.sides[0][across], g.sides[1][across], g.sides[2][down], g.sides[3][down]
	return (a + b + c + d - max(a, b, c, d) - min(a, b, c, d)) / 2
}

// width returns the share of the middle's light that its sides have, in its brightest channel.
func (g *glow) width() float32 {
	first := g.brightest()
	return g.onSides(first, first) / g.middle[first]
}

// faintest returns the least light on the sides that the ground does not explain.
func (g *glow) faintest(across, down int) float32 {
	spread := (g.spread[across] + g.spread[down]) / 2
	return max(starSpreads*spread, starShare*g.middle[g.brightest()])
}

func (g *glow) lights(across, down int) bool {
	return g.onSides(across, down) > g.faintest(across, down)
}

// takesLight reports whether the middle is darker in some channel than a star could be. An
// impulse that fell on a highlight has lit neighbours too, but lacks some of their light.
func (g *glow) takesLight() bool {
	for c, light := range g.middle {
		if light < g.onSides(c, c)/2-singleSample*g.faintest(c, c) {
			return true
		}
	}
	return false
}

// lightsNeighbours reports whether the middle is a star that is wider than its pixel.
func (g *glow) lightsNeighbours() bool {
	first := g.brightest()
	return g.lights(first, first) && !g.takesLight()
}

// isFringe reports whether the middle is lit by a brighter neighbour. The edge of a star has
// a colour of its own where the channels are out of register.
func (g *glow) isFringe() bool {
	first := g.brightest()
	brightestSide := max(g.sides[0][first], g.sides[1][first], g.sides[2][first], g.sides[3][first])
	return brightestSide > g.middle[first] && !g.takesLight()
}

// lightsOtherSites is lightsNeighbours for a picture that came from a Bayer mosaic. Demosaicing
// spreads a hot site too, but keeps what each neighbour measured itself. Those beside a red
// or blue site measured green. Those beside a green one measured red one way, and blue the other.
func (g *glow) lightsOtherSites() bool {
	if g.brightest() == green {
		return g.lights(red, blue) && g.lights(blue, red)
	}
	return g.lights(green, green)
}

// lightsSecondChannel reports whether the middle is a star too narrow or faint to show on its sides.
// Some demosaicers copy a hot site into its pixel's other channels. But then it is so wide in its
// own channel that a star would have lit the sides in those too.
func (g *glow) lightsSecondChannel() bool {
	first, width := g.brightest(), g.width()
	for c, light := range g.middle {
		faintest, missing := g.faintest(c, c), width*light-g.onSides(c, c)
		if c != first && light > singleSample*faintest && missing < 2*faintest {
			return !g.takesLight()
		}
	}
	return false
}
