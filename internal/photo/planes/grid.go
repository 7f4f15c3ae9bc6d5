// Package planes stores pictures as planar float32 rows, laid out for the kernels.
package planes

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// Margin is the number of samples that may be used left of a row, and at least
// that many right of its last whole vector.
const Margin = 2 * kernel.Lanes

// Grid holds rows one after another, and within a row its channels, each with
// its margins. The zero value is empty.
type Grid struct {
	width, height, channels int
	pitch                   int // from a channel of a row to the next
	pix                     []float32
}

// New returns a grid of zeros.
func New(width, height, channels int) *Grid {
	g := new(Grid)
	g.Reshape(width, height, channels)
	return g
}

// Reshape changes the grid's size, reusing its memory if that is enough. The
// samples are then whatever was there.
func (g *Grid) Reshape(width, height, channels int) {
	pitch := pitchFor(width)
	size, pix := pitch*channels*height, g.pix
	if size > cap(pix) {
		pix = raster.Allocate[float32](size)
	}
	*g = Grid{width, height, channels, pitch, pix[:size]}
}

// Reserve empties the grid, and makes room for any shape that takes so many bytes.
func (g *Grid) Reserve(bytes int64) { *g = Grid{pix: raster.Allocate[float32](int(bytes / 4))[:0]} }

// Padded rounds a width up to whole vectors of the widest kind.
func Padded(width int) int { return (width + kernel.FlowLanes - 1) &^ (kernel.FlowLanes - 1) }

func pitchFor(width int) int {
	pitch := Padded(width) + 2*Margin
	if pitch%64 == 0 {
		// Rows a power of two apart would compete for the same cache sets.
		pitch += 2 * kernel.Lanes
	}
	return pitch
}

// Bytes returns the memory that a grid of this size takes.
func Bytes(width, height, channels int) int64 {
	return 4 * int64(pitchFor(width)) * int64(channels) * int64(height)
}

// Width is the number of pixels in a row.
func (g *Grid) Width() int { return g.width }

// Height is the number of rows.
func (g *Grid) Height() int { return g.height }

// Padded is Width rounded up to whole vectors of the widest kind.
func (g *Grid) Padded() int { return Padded(g.width) }

// Stride is the distance in samples from a pixel to the one below.
func (g *Grid) Stride() int { return g.pitch * g.channels }

// Span returns the place of pixel (x, y). x may lie in a margin.
func (g *Grid) Span(x, y int) kernel.Span {
	return kernel.Span{Pix: g.pix, At: y*g.pitch*g.channels + Margin + x, Pitch: g.pitch}
}

// Row returns the Width samples of channel c in row y.
func (g *Grid) Row(y, c int) []float32 { return g.From(0, y, c)[:g.width:g.width] }

// From returns every sample from channel c of pixel (x, y) on.
func (g *Grid) From(x, y, c int) []float32 { return g.pix[(y*g.channels+c)*g.pitch+Margin+x:] }

// Plane returns channel c from the start of row y, as a span whose channels are its rows.
func (g *Grid) Plane(y, c int) kernel.Span {
	return kernel.Span{Pix: g.pix, At: g.Span(0, y).From(c).At, Pitch: g.Stride()}
}

// Rows returns a grid that shares rows top to bottom−1 with g.
func (g *Grid) Rows(top, bottom int) *Grid {
	view := *g
	view.height, view.pix = bottom-top, g.pix[top*g.Stride():bottom*g.Stride():bottom*g.Stride()]
	return &view
}

// Clear zeroes rows top to bottom−1, margins included.
func (g *Grid) Clear(top, bottom int) { clear(g.pix[top*g.Stride() : bottom*g.Stride()]) }

// Mirror fills the margins of row y with its reflection.
func (g *Grid) Mirror(y int) { g.MirrorOutside(y, 0, g.width) }

// MirrorOutside is Mirror for a row that has columns left to right−1, some of them in the margins.
func (g *Grid) MirrorOutside(y, left, right int) {
	for c := range g.channels {
		row := g.Span(0, y).Channel(c, -Margin, g.Padded()+2*Margin)
		// A row narrower than its margins is reflected again, along with its reflections.
		for first, end := Margin+left, Margin+right; first > 0 || end < len(row); {
			before, after := min(end-first, first), min(end-first, len(row)-end)
			copyReversed(row[first-before:first], row[first:])
			copyReversed(row[end:end+after], row[end-after:])
			first, end = first-before, end+after
		}
	}
}

func copyReversed(dst, src []float32) {
	for i, v := range src[:len(dst)] {
		dst[len(dst)-1-i] = v
	}
}

// Reflect folds any index into 0 … n−1, as two facing mirrors at the ends would.
func Reflect(i, n int) int {
	if i >= 0 && i < n {
		return i
	}
	if i < 0 {
		i = -1 - i
	}
	i %= 2 * n
	if i >= n {
		return 2*n - 1 - i
	}
	return i
}

// CopyRow copies a row, margins included, from a grid of the same width and channels.
func (g *Grid) CopyRow(y int, src *Grid, from int) {
	copy(g.pix[y*g.Stride():][:g.Stride()], src.pix[from*g.Stride():])
}
