package planes

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// ReadRGB fills row y with the colours of row from of a picture as wide as g.
func (g *Grid) ReadRGB(y int, src *raster.Image, from int) {
	src.ReadRGB(0, from, g.Row(y, 0), g.Row(y, 1), g.Row(y, 2))
}

// Halve writes the means of n 2×2 squares of two rows, and on to the end of the last vector.
func Halve(dst, upper, lower kernel.Span, channels, n int) {
	n = kernel.RoundUp(n)
	for c := range channels {
		kernel.Halve(dst.Channel(c, 0, n), upper.Channel(c, 0, 2*n), lower.Channel(c, 0, 2*n))
	}
}
