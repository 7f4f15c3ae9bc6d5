package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// inputStage reads a tile's noisy pixels, and adds the coarser level's correction. It supplies
// the halos of the later stages, mirrored at the picture's borders.
type inputStage struct {
	rows stream
}

func (s *inputStage) layOut(l *layout, area image.Point, held int) {
	l.stream(&s.rows, area.X, area.Y, inputHalo, 3, held)
}

func (s *inputStage) start(t tile, first int) *stream {
	l := t.level
	left, right := max(t.area.Min.X-guideHalo, 0), min(t.area.Max.X+guideHalo, l.width)
	return s.rows.start(first, eachRow(func(y int) {
		row, from := s.rows.place(y).Shift(left-t.area.Min.X), planes.Reflect(t.area.Min.Y+y, l.height)
		l.read(row, left, from, right-left)
		if l.coarse != nil {
			l.coarse.result.addTo(row, left, from, kernel.RoundUp(right-left))
		}
		if left == 0 || right == l.width {
			s.rows.mirrorOutside(y, left-t.area.Min.X, right-t.area.Min.X)
		}
	}))
}
