package repair

import (
	"math"
	"slices"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// dotKind says whether a lone pixel was drawn on purpose.
type dotKind int

const (
	natural dotKind = iota
	maybeSynthetic
	synthetic
)

// classifyDot looks for synthetic content, such as text and line art, only
// on a ground too even for a photo. There a dot is
// synthetic if it differs in intensity, which an impulse keeps unless it clips. It may
// be synthetic if its colour recurs nearby, as in text and dotted lines.
func classifyDot(img *raster.Image, x, y int) dotKind {
	at := func(dx, dy int) sphere.Vector {
		return colourAt(img, reflectPast(x+dx, img.Width), reflectPast(y+dy, img.Height))
	}
	// A gradient along one axis is even too.
	evenAlong := func(dx, dy int) bool {
		return at(dx, dy) == at(-dx, -dy) &&
			at(dy, dx) == at(dy+dx, dx+dy) && at(dy, dx) == at(dy-dx, dx-dy) &&
			at(-dy, -dx) == at(-dy+dx, -dx+dy) && at(-dy, -dx) == at(-dy-dx, -dx-dy)
	}
	ground := at(1, 0)
	if !evenAlong(1, 0) {
		ground = at(0, 1)
		if !evenAlong(0, 1) {
			return natural
		}
	}
	dot := at(0, 0)
	change := float64(dot.Length() - ground.Length())
	if clipped := slices.Max(dot[:]) > 254.5 && change < 0; math.Abs(change) > 3.5 && !clipped {
		return synthetic
	}
	const radius = 6
	for ny := max(y-radius, 0); ny <= min(y+radius, img.Height-1); ny++ {
		for nx := max(x-radius, 0); nx <= min(x+radius, img.Width-1); nx++ {
			if (nx != x || ny != y) && img.SamePixel(ny*img.Width+nx, y*img.Width+x) {
				return maybeSynthetic
			}
		}
	}
	return natural
}

// scatteredLikeNoise reports whether dots are common, of several hues, and spread
// evenly. Those of a drawing gather in its lines and text.
func scatteredLikeNoise(dots []impulse, width, height int) bool {
	const tile = 24
	across := (width + tile - 1) / tile
	counts := make([]int, across*((height+tile-1)/tile))
	var hues [3]int
	for _, dot := range dots {
		counts[dot.at/width/tile*across+dot.at%width/tile]++
		hues[slices.Index(dot.colour[:], slices.Max(dot.colour[:]))]++
	}
	slices.Sort(counts)
	// Black and clipped areas can hide impulses, so only the busier part is compared.
	usual, busy := counts[len(counts)*4/10], counts[len(counts)*9/10]
	return usual > 0 && busy <= 3*usual+2 && slices.Max(hues[:])*10 < len(dots)*7
}
