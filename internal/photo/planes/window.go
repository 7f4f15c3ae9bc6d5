package planes

import "chromadenoise/internal/kernel"

// Window holds the latest rows of a picture that is made from the top down. Each
// new row takes the place of the oldest.
type Window struct {
	ring   *Grid
	height int
}

// NewWindow returns a window of some rows on a picture of this size.
func NewWindow(width, height, channels, rows int) *Window {
	return &Window{New(width, min(rows, height), channels), height}
}

// Span returns the place of pixel (x, y), or that in the picture's nearest row.
func (w *Window) Span(x, y int) kernel.Span {
	return w.ring.Span(x, min(max(y, 0), w.height-1)%w.ring.height)
}

// Mirror fills the margins of row y with its reflection.
func (w *Window) Mirror(y int) { w.ring.Mirror(y % w.ring.height) }

// AddDoubledTo adds the picture, enlarged to twice its size, to n pixels from (x, y) of
// the fine one. x must be even, and the margins mirrored.
func (w *Window) AddDoubledTo(dst kernel.Span, x, y, n int) {
	near, far := w.Span(x/2, y/2), w.Span(x/2, y/2+y%2*2-1)
	for c := range w.ring.channels {
		kernel.AddDoubled(dst.Channel(c, 0, n), near.From(c), far.From(c))
	}
}
