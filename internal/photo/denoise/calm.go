package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
)

// calmCell is the side of the squares over which the noise is taken to be level.
const calmCell = 4

// readCalm finds how much less noise there is than usual, over the area and its apron.
func (t *tile) readCalm() {
	m, left, n := t.level.model, -blockRim, t.calm.Padded()+2*blockRim
	for y := range t.calm.Height() {
		for c, field := range [2]*noisemodel.Field{m.intensityGain, m.chromaGain} {
			row, gain := t.calm.Span(0, y).Channel(c, left, n), field.Row(m.scale*float32(t.area.Min.Y-apron+y*calmCell+calmCell/2))
			for x := 0; x < n; x += calmCell {
				calm := 1 / gain.At(m.scale*float32(t.area.Min.X+left+x+calmCell/2))
				*(*[calmCell]float32)(row[x:]) = [calmCell]float32{calm, calm, calm, calm}
			}
		}
	}
}

// calmAt returns what divides the usual noise in row y of the area: in intensity, and in chroma.
func (t *tile) calmAt(y int) kernel.Span { return t.calm.Span(0, (y+apron)/calmCell) }
