package noise

import (
	"math"
	"slices"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// dotVerdict says whether a lone pixel was drawn on purpose.
type dotVerdict int

const (
	notInk dotVerdict = iota
	maybeInk
	ink
)

// judgeDot looks for ink only on a ground too even for a photo. There a dot is
// ink if it differs in intensity, which an impulse keeps unless it clips. It may
// be ink if its colour recurs nearby, as in text and dotted lines.
func judgeDot(img *raster.Image, x, y int) dotVerdict {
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
		if ground = at(0, 1); !evenAlong(0, 1) {
			return notInk
		}
	}
	dot := at(0, 0)
	change := float64(dot.Length() - ground.Length())
	if clipped := slices.Max(dot[:]) > 254.5 && change < 0; math.Abs(change) > 3.5 && !clipped {
		return ink
	}
	const reach = 6
	for ny := max(y-reach, 0); ny <= min(y+reach, img.Height-1); ny++ {
		for nx := max(x-reach, 0); nx <= min(x+reach, img.Width-1); nx++ {
			if (nx != x || ny != y) && img.SamePixel(ny*img.Width+nx, y*img.Width+x) {
				return maybeInk
			}
		}
	}
	return notInk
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
