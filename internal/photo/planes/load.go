package planes

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// ReadRGB fills row y with the colours of row from of a picture as wide as g.
func (g *Grid) ReadRGB(y int, src *raster.Image, from int) {
	src.ReadRGB(0, from, g.Row(y, 0), g.Row(y, 1), g.Row(y, 2))
}

// ReadOpponent is ReadRGB on the opponent axes, with mirrored margins.
func (g *Grid) ReadOpponent(y int, src *raster.Image, from int) {
	g.ReadRGB(y, src, from)
	kernel.Opponent(g.Span(0, y), g.Padded())
	g.Mirror(y)
}

// WriteRGB stores row y in row to of a picture as wide as g.
func (g *Grid) WriteRGB(y int, dst *raster.Image, to int) {
	dst.WriteRGB(0, to, g.Row(y, 0), g.Row(y, 1), g.Row(y, 2))
}

// HalveFrom fills row y with the means of the 2×2 squares of two rows twice as
// wide, whose margins must be mirrored.
func (g *Grid) HalveFrom(y int, upper, lower kernel.Span) {
	n := g.Padded()
	for c := range g.channels {
		kernel.Halve(g.Span(0, y).Channel(c, 0, n), upper.Channel(c, 0, 2*n), lower.Channel(c, 0, 2*n))
	}
	g.Mirror(y)
}

// AddDoubledTo adds g, enlarged to twice its size, to n pixels of the fine row y.
// g's margins must be mirrored.
func (g *Grid) AddDoubledTo(dst kernel.Span, y, n int) {
	near, far := g.Clamped(y/2), g.Clamped(y/2+y%2*2-1)
	for c := range g.channels {
		kernel.AddDoubled(dst.Channel(c, 0, n), near.From(c), far.From(c))
	}
}

// BlurFrom fills row y with that of src under a 3×3 binomial filter. src's
// margins must be mirrored.
func (g *Grid) BlurFrom(y int, src *Grid) {
	for c := range g.channels {
		row, n := g.Row(y, c), g.width+2
		above, here, below := src.Clamped(y-1).Channel(c, -1, n), src.Span(0, y).Channel(c, -1, n), src.Clamped(y+1).Channel(c, -1, n)
		column := func(x int) float32 { return above[x] + 2*here[x] + below[x] }
		left, middle := column(0), column(1)
		for x := range row {
			right := column(x + 2)
			row[x] = (left + 2*middle + right) / 16
			left, middle = middle, right
		}
	}
	g.Mirror(y)
}
