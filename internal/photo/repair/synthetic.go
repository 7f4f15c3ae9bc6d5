package repair

import (
	"image"
	"slices"

	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// Synthetic content is text and line art. Its dots stand apart as impulses do, but on a
// ground too even for a photo.

// evenGround returns the colour round the middle, if its eight neighbours are equal or
// change along one axis only, as in a drawn gradient.
func (p *patch) evenGround() (ground sphere.Vector, even bool) {
	across, down := p.at(-1, 0) == p.at(1, 0), p.at(0, -1) == p.at(0, 1)
	for _, side := range [2]int{-1, 1} {
		across = across && p.at(-1, side) == p.at(0, side) && p.at(1, side) == p.at(0, side)
		down = down && p.at(side, -1) == p.at(side, 0) && p.at(side, 1) == p.at(side, 0)
	}
	if across {
		return p.at(1, 0), true
	}
	return p.at(0, 1), down
}

// changesLength reports whether a dot is brighter or darker than its ground. An impulse
// of chromaticity is not, unless it has clipped at white.
func changesLength(dot, ground sphere.Vector) bool {
	change, brightest := dot.Length()-ground.Length(), slices.Max(dot[:])
	clipped := brightest > 254.5 && brightest < 255.5
	return change > roundedLength || change < -roundedLength && !clipped
}

// recurs reports whether the very colour of a pixel is found nearby, as in text and dotted lines.
func recurs(img *raster.Image, at image.Point) bool {
	near := image.Rectangle{at, at.Add(image.Pt(1, 1))}.Inset(-recurrenceRadius).Intersect(img.Bounds())
	own := at.Y*img.Width + at.X
	for y := near.Min.Y; y < near.Max.Y; y++ {
		for x := near.Min.X; x < near.Max.X; x++ {
			if other := y*img.Width + x; other != own && img.SamePixel(other, own) {
				return true
			}
		}
	}
	return false
}

// scatteredLikeNoise reports whether dots are common, of several hues, and spread
// evenly. Those of a drawing gather in its lines and text.
func scatteredLikeNoise(dots []dot, width, height int) bool {
	across := planes.CeilDiv(width, scatterSquare)
	counts := make([]int, across*planes.CeilDiv(height, scatterSquare))
	var hues [3]int
	for _, dot := range dots {
		counts[dot.Y/scatterSquare*across+dot.X/scatterSquare]++
		hues[largestChannel(dot.colour)]++
	}
	slices.Sort(counts)
	// Black and clipped areas can hide impulses, so only the busier part is compared.
	usual, busy := counts[len(counts)*4/10], counts[len(counts)*9/10]
	even := usual > 0 && busy/scatterRatio <= usual
	return even && float64(slices.Max(hues[:])) < scatterHueShare*float64(len(dots))
}
