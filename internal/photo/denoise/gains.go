package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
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
		middle := m.scale * float32(t.area.Min.Y-inputHalo+y*gainCell+gainCell/2)
		intensityGains, chromaGains := m.intensityGain.Row(middle), m.chromaGain.Row(middle)
		row := s.cells.Span(0, y)
		intensityRow, chromaRow := row.Channel(0, left, n), row.Channel(1, left, n)
		for x := 0; x < n; x += gainCell {
			at := m.scale * float32(t.area.Min.X+left+x+gainCell/2)
			chroma := chromaGains.At(at)
			// Noise that rises does so in chroma too. A rise in intensity alone is more likely texture.
			intensity := min(intensityGains.At(at), max(chroma, m.textureGain))
			fillCell(intensityRow[x:], 1/intensity)
			fillCell(chromaRow[x:], 1/chroma)
		}
	}
	return inverseGains{&s.cells}
}

func fillCell(row []float32, v float32) { *(*[gainCell]float32)(row) = [gainCell]float32{v, v, v, v} }

// inverseGains are the picture's typical noise over that of each place in a tile.
type inverseGains struct{ cells *planes.Grid }

// row returns two channels: for intensity, and for chroma.
func (g inverseGains) row(y int) kernel.Span { return g.cells.Span(0, (y+inputHalo)/gainCell) }

// intensity and chroma return one channel for n pixels from (x, y) on, and to the end of the last vector.
func (g inverseGains) intensity(x, y, n int) []float32 {
	return g.row(y).Channel(0, x, kernel.RoundUp(n))
}
func (g inverseGains) chroma(x, y, n int) []float32 { return g.row(y).Channel(1, x, kernel.RoundUp(n)) }
