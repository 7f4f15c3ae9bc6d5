package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// stream is a line buffer: a stage's rows are made when the next stage asks for them,
// and only the latest are held. So rows pass between stages while they are in cache.
// Row 0 is the top of the area.
type stream struct {
	window planes.Window
	// top is the first row there may be, and next the first that is not made yet.
	top, next int
	// makeFrom makes row y, and perhaps some after it. It returns their number.
	makeFrom func(y int) int
	// prefetch has the memory that the reader will need next, for makeFrom to fetch meanwhile.
	prefetch prefetchQueue
}

// streamRows is enough for a block, and for the rows about it that a stage reads.
const streamRows = 12

func (s *stream) start(first int, makeFrom func(y int) int) *stream {
	s.next, s.makeFrom = first, makeFrom
	return s
}

// eachRow is a makeFrom for stages that go a row at a time.
func eachRow(makeRow func(y int)) func(y int) int {
	return func(y int) int {
		makeRow(y)
		return 1
	}
}

// makeThrough makes the rows down to y, or to the last.
func (s *stream) makeThrough(y int) {
	for y = min(y, s.top+s.window.Height()-1); s.next <= y; {
		s.next += s.makeFrom(s.next)
	}
}

// has reports whether row y has been made.
func (s *stream) has(y int) bool { return y < s.next }

// row returns row y, made.
func (s *stream) row(y int) kernel.Span {
	s.makeThrough(y)
	return s.place(y)
}

// place returns where row y is kept, whether it is made or not.
func (s *stream) place(y int) kernel.Span { return s.window.Span(0, y-s.top) }

func (s *stream) clear(y int)                      { s.window.Clear(y - s.top) }
func (s *stream) mirror(y int)                     { s.window.Mirror(y - s.top) }
func (s *stream) mirrorOutside(y, left, right int) { s.window.MirrorOutside(y-s.top, left, right) }

// blockRows returns one channel of the eight rows from y on, with their left margins.
func (s *stream) blockRows(y, channel int) (rows kernel.BlockRows) {
	for i := range rows {
		row := s.place(y + i).From(channel)
		rows[i] = row.Pix[row.At-planes.Margin:]
	}
	return rows
}

// prefetchQueue has stretches of memory that a later stage will need. Fetching them a little at
// a time, between kernels that are bound by arithmetic, hides the wait for them.
type prefetchQueue [][]float32

func (w *prefetchQueue) reset() { *w = (*w)[:0] }

// addRows queues those of the rows from top to bottom−1 that g has.
func (w *prefetchQueue) addRows(g *planes.Grid, top, bottom int) {
	top, bottom = max(top, 0), min(bottom, g.Height())
	if top < bottom {
		*w = append(*w, g.Rows(top, bottom).From(0, 0, 0))
	}
}

// issue asks for as many cache lines as a processor can await at once.
func (w *prefetchQueue) issue() {
	const samples = 24 * 16
	if last := len(*w) - 1; last >= 0 {
		n := min(samples, len((*w)[last]))
		kernel.Prefetch((*w)[last][:n])
		(*w)[last] = (*w)[last][n:]
		if len((*w)[last]) == 0 {
			*w = (*w)[:last]
		}
	}
}
