package planes

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// ReadRGB fills row y with the colours of row from of a picture as wide as g.
func (g *Grid) ReadRGB(y int, src *raster.Image, from int) {
	src.ReadRGB(0, from, g.Row(y, 0), g.Row(y, 1), g.Row(y, 2))
}

// HalveFrom fills row y with the means of the 2×2 squares of two rows twice as
// wide, whose margins must be mirrored.
func (g *Grid) HalveFrom(y int, upper, lower kernel.Span) {
	Halve(g.Span(0, y), upper, lower, g.channels, g.width)
	g.Mirror(y)
}

// Halve writes the means of n 2×2 squares of two rows, and on to the end of the last vector.
func Halve(dst, upper, lower kernel.Span, channels, n int) {
	n = kernel.RoundUp(n)
	for c := range channels {
		kernel.Halve(dst.Channel(c, 0, n), upper.Channel(c, 0, 2*n), lower.Channel(c, 0, 2*n))
	}
}

// AddDoubledTo is Window.AddDoubledTo for a picture that is held whole.
func (g *Grid) AddDoubledTo(dst kernel.Span, x, y, n int) {
	(&Window{g, g.height}).AddDoubledTo(dst, x, y, n)
}

// BlurFrom fills row y, margins included, with src.Blur.
func (g *Grid) BlurFrom(y int, src *Grid) {
	src.Blur(g.Span(0, y), 0, y, g.width)
	g.Mirror(y)
}

// Blur writes n pixels from (x, y) on, under a 3×3 binomial filter. g's margins must be mirrored.
func (g *Grid) Blur(dst kernel.Span, x, y, n int) {
	for c := range g.channels {
		row := dst.Channel(c, 0, n)
		above, here, below := g.Clamped(y-1).Channel(c, x-1, n+2), g.Span(0, y).Channel(c, x-1, n+2), g.Clamped(y+1).Channel(c, x-1, n+2)
		column := func(x int) float32 { return above[x] + 2*here[x] + below[x] }
		left, middle := column(0), column(1)
		for x := range row {
			right := column(x + 2)
			row[x] = (left + 2*middle + right) / 16
			left, middle = middle, right
		}
	}
}
