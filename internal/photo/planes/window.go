package planes

import "chromadenoise/internal/kernel"

// Window holds the latest rows of a picture that is made from the top down. Each
// new row takes the place of the oldest.
type Window struct {
	ring   Grid
	height int
}

// Reshape makes a window of some rows on a picture of this size. It reuses memory as Grid.Reshape does.
func (w *Window) Reshape(width, height, channels, rows int) {
	w.height = height
	w.ring.Reshape(width, min(rows, height), channels)
}

// Window returns a window that shares all of g's rows.
func (g *Grid) Window() *Window { return &Window{*g, g.height} }

// Whole returns the picture of a window that has room for all of it.
func (w *Window) Whole() *Grid { return w.ring.Rows(0, w.height) }

// Height is the number of rows in the picture.
func (w *Window) Height() int { return w.height }

// Span returns the place of pixel (x, y), or that in the picture's nearest row.
func (w *Window) Span(x, y int) kernel.Span {
	return w.ring.Span(x, min(max(y, 0), w.height-1)%w.ring.height)
}

// Mirror fills the margins of row y with its reflection.
func (w *Window) Mirror(y int) { w.ring.Mirror(y % w.ring.height) }

// MirrorOutside is like Grid.MirrorOutside.
func (w *Window) MirrorOutside(y, left, right int) {
	w.ring.MirrorOutside(y%w.ring.height, left, right)
}

// Clear zeroes row y, margins included.
func (w *Window) Clear(y int) { w.ring.Clear(y%w.ring.height, y%w.ring.height+1) }

// Blur writes n pixels from (x, y) on under a 3×3 binomial filter, and on to the end of
// the last vector. The margins must be mirrored.
func (w *Window) Blur(dst kernel.Span, x, y, n int) {
	above, here, below := w.Span(x, y-1), w.Span(x, y), w.Span(x, y+1)
	for c := range w.ring.channels {
		kernel.Blur(dst.Channel(c, 0, kernel.RoundUp(n)), above.From(c), here.From(c), below.From(c))
	}
}

// AddDoubledTo adds the picture, enlarged to twice its size, to n pixels from (x, y) of
// the fine one. x must be even, and the margins mirrored.
func (w *Window) AddDoubledTo(dst kernel.Span, x, y, n int) {
	near, far := w.Span(x/2, y/2), w.Span(x/2, y/2+y%2*2-1)
	for c := range w.ring.channels {
		kernel.AddDoubled(dst.Channel(c, 0, n), near.From(c), far.From(c))
	}
}
