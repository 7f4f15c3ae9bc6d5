package denoise

import (
	"unsafe"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// layout is how a stage states its memory. It shapes the stage's buffers and adds up their
// sizes, so that WorkingMemory counts what is really allocated. Buffers only ever grow.
type layout struct {
	// countOnly leaves the buffers alone.
	countOnly bool
	bytes     int64
}

func (l *layout) grid(g *planes.Grid, width, height, channels int) {
	l.bytes += planes.Bytes(width, height, channels)
	if !l.countOnly {
		g.Reshape(width, height, channels)
	}
}

// window makes room for the latest rows of a picture, of which it holds so many.
func (l *layout) window(w *planes.Window, width, height, channels, held int) {
	l.bytes += planes.Bytes(width, min(held, height), channels)
	if !l.countOnly {
		w.Reshape(width, height, channels, held)
	}
}

// stream is window for rows that run from −halo to height+halo−1.
func (l *layout) stream(s *stream, width, height, halo, channels, held int) {
	s.top = -halo
	l.window(&s.window, width, height+2*halo, channels, held)
}

// batch allocates a batch alone, which aligns it.
func (l *layout) batch(b **kernel.Batch) {
	l.bytes += int64(unsafe.Sizeof(**b))
	if !l.countOnly && *b == nil {
		*b = new(kernel.Batch)
	}
}
