package score

import (
	"image"
	"math"

	"chromadenoise/internal/photo/raster"
)

// MostColourDetail returns the centre of the crop with the most edges between
// colours, which is where a colour denoiser shows its faults.
func MostColourDetail(m *raster.Image) image.Point {
	// Crops are tried at steps of half their size, so each covers four cells.
	const cellWidth, cellHeight = cropWidth / 2, cropHeight / 2
	columns, rows := m.Width/cellWidth+2, m.Height/cellHeight+2
	detail := make([]float64, columns*rows)

	// Red and blue, less green, of this row and the one above.
	var now, above [2][]float32
	for c := range now {
		now[c], above[c] = make([]float32, m.Width), make([]float32, m.Width)
	}
	green, alpha := make([]float32, m.Width), make([]float32, m.Width)
	for y := range m.Height {
		now, above = above, now
		m.ReadRGB(0, y, now[0], green, now[1])
		m.ReadAlpha(0, y, alpha)
		for c, chroma := range now {
			for x := range chroma {
				chroma[x] = (chroma[x] - green[x]) * alpha[x]
				if x > 0 && y > 0 {
					gradient := math.Hypot(float64(chroma[x]-chroma[x-1]), float64(chroma[x]-above[c][x]))
					detail[y/cellHeight*columns+x/cellWidth] += gradient
				}
			}
		}
	}

	best, most := image.Pt(m.Width/2, m.Height/2), 0.0
	for y := 1; y < rows; y++ {
		for x := 1; x < columns; x++ {
			i := y*columns + x
			if sum := detail[i] + detail[i-1] + detail[i-columns] + detail[i-columns-1]; sum > most {
				best, most = image.Pt(x*cellWidth, y*cellHeight), sum
			}
		}
	}
	return best
}
