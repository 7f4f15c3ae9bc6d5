package chroma

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// recombine writes a finished row of the finest level to out.
func recombine(out, src *raster.Image, row *finishedRow, gamut kernel.Gamut) {
	rgb, n := row.spare, row.spare.Padded()
	intensity := row.intensity
	if intensity == nil {
		rgb.ReadOpponent(1, src, row.y)
		intensity = rgb.Span(0, 1).Channel(0, 0, n)
	}
	kernel.Recombine(rgb.Span(0, 0), row.clean, intensity, gamut)
	writeRow(out, row.y, rgb, src)
	keepFlatRuns(out, src, row.y)
}

// keepFlatRuns restores long runs of one exact colour in row y. Borders, blown
// highlights and drawn areas have no noise, whatever the rest of the picture has.
func keepFlatRuns(out, src *raster.Image, y int) {
	const probe, shortest = 8, 24
	first, end := y*src.Width, (y+1)*src.Width
	for at := first; at+1 < end; at += probe {
		if !src.SamePixel(at, at+1) {
			continue
		}
		from, to := at, at+2
		for from > first && src.SamePixel(from-1, at) {
			from--
		}
		for to < end && src.SamePixel(to, at) {
			to++
		}
		if to-from >= shortest {
			out.CopyPixels(from, src, from, to-from)
		}
		at = max(at, to-probe)
	}
}
