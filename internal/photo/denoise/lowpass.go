package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// lowPassHalo is two pixels of the coarser level: one for the blur, and one for the enlargement.
const lowPassHalo = 4

// lowPassStage replaces the low frequencies of the flow's chroma with the coarser level's, as in Facciolo,
// Pierazzo and Morel's multiscale recomposition. Those were clean already, and a long flow would flatten them.
type lowPassStage struct {
	// Both have the coarser level's size: its result less the halved flow's, and that blurred.
	difference, blurred stream
}

func (s *lowPassStage) layOut(l *layout, area image.Point) {
	l.stream(&s.difference, (area.X+1)/2, (area.Y+1)/2, 0, 2, streamRows)
	l.stream(&s.blurred, (area.X+1)/2, (area.Y+1)/2, 0, 2, streamRows)
}

// firstLowPassRow is the first row that the stage reads. It is even.
func firstLowPassRow(t tile) int { return max(t.inner().Min.Y-lowPassHalo, 0) }

// cleanRows returns the core's part of row y of a tile, denoised. Rows must be asked for in order, and once.
type cleanRows func(y int) kernel.Span

func (s *lowPassStage) start(t tile, flowed *stream) cleanRows {
	core := t.inner()
	if t.level.coarse == nil {
		return func(y int) kernel.Span { return flowed.row(y).Shift(core.Min.X) }
	}
	corner, width := t.area.Min.Div(2), (t.area.Dx()+1)/2
	s.difference.start(firstLowPassRow(t)/2, eachRow(func(y int) {
		upper, lower := flowed.row(2*y), flowed.row(2*y+1)
		if t.area.Dx()%2 == 1 {
			flowed.mirror(2 * y)
			flowed.mirror(min(2*y+1, t.area.Dy()-1))
		}
		row, n := s.difference.place(y), kernel.RoundUp(width)
		want := t.level.coarse.result.clean.Span(corner.X, corner.Y+y)
		planes.Halve(row, upper.From(1), lower.From(1), 2, width)
		for c := range 2 {
			kernel.SubtractFrom(row.Channel(c, 0, n), want.Channel(c, 0, n))
		}
		s.difference.mirror(y)
	}))
	s.blurred.start(max(core.Min.Y/2-1, 0), eachRow(func(y int) {
		s.difference.makeThrough(y + 1)
		s.difference.window.Blur(s.blurred.place(y), 0, y, width)
		s.blurred.mirror(y)
	}))
	return func(y int) kernel.Span {
		row := flowed.row(y).Shift(core.Min.X)
		s.blurred.makeThrough(y/2 + 1)
		s.blurred.window.AddDoubledTo(row.From(1), core.Min.X, y, kernel.RoundUp(core.Dx()))
		return row
	}
}
