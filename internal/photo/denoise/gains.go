package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/planes"
)

// gainCell is the side of the squares over which the noise is taken to be constant.
const gainCell = 4

// gainStage samples the estimate's noise gains over a tile's input. It reads no pixels, so it has no halo.
type gainStage struct {
	cells planes.Grid
}

func (s *gainStage) layOut(l *layout, area image.Point) {
	l.grid(&s.cells, area.X, planes.CeilDiv(area.Y+2*inputHalo, gainCell), 2)
}

func (s *gainStage) run(t tile) inverseGains {
	m, left, n := t.level.model, -guideHalo, s.cells.Padded()+2*guideHalo
	for y := range s.cells.Height() {
		middle := t.area.Min.Y - inputHalo + y*gainCell + gainCell/2
		for c, field := range [2]*noisemodel.Field{m.intensityGain, m.chromaGain} {
			row, gain := s.cells.Span(0, y).Channel(c, left, n), field.Row(m.scale*float32(middle))
			for x := 0; x < n; x += gainCell {
				inverse := 1 / gain.At(m.scale*float32(t.area.Min.X+left+x+gainCell/2))
				*(*[gainCell]float32)(row[x:]) = [gainCell]float32{inverse, inverse, inverse, inverse}
			}
		}
	}
	return inverseGains{&s.cells}
}

// inverseGains are the picture's typical noise over that of each place in a tile.
type inverseGains struct{ cells *planes.Grid }

// row returns two channels: for intensity, and for chroma.
func (g inverseGains) row(y int) kernel.Span { return g.cells.Span(0, (y+inputHalo)/gainCell) }

// intensity and chroma return one channel for n pixels from (x, y) on, and to the end of the last vector.
func (g inverseGains) intensity(x, y, n int) []float32 {
	return g.row(y).Channel(0, x, kernel.RoundUp(n))
}
func (g inverseGains) chroma(x, y, n int) []float32 { return g.row(y).Channel(1, x, kernel.RoundUp(n)) }
