package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// recombine writes the core of a tile of the finest level to the picture.
func (t *tile) recombine() {
	p, left, n := t.level.picture, t.core.Min.X, t.core.Dx()
	t.spare.Reshape(n, 2, 3)
	rgb, noisy := t.spare.Span(0, 0), t.spare.Span(0, 1)
	for y := t.core.Min.Y; y < t.core.Max.Y; y++ {
		clean, intensity := t.finished(y), noisy
		if t.opts.Luma > 0 {
			intensity = t.intensity.Span(left-t.area.Min.X, y-t.area.Min.Y)
			p.basis.Leave(clean, n, intensity.Channel(0, 0, n))
		} else {
			p.readOpponent(noisy, left, y, n)
			p.basis.Leave(clean, n, nil)
		}
		calm := t.calmAt(y-t.area.Min.Y).Channel(1, left-t.area.Min.X, kernel.RoundUp(n))
		p.shift.undo(clean.Channel(0, 0, n), intensity.Channel(0, 0, n), calm)
		kernel.Recombine(rgb, clean, intensity.Channel(0, 0, kernel.RoundUp(n)), calm, p.gamut)
		p.write(rgb, left, y, n)
	}
}

// keepFlatRuns copies the long runs of one exact colour in row y of src to a row of out.
// Borders, blown highlights and drawn areas have no noise, whatever the rest has.
func keepFlatRuns(out *raster.Image, row int, src *raster.Image, y int) {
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
			out.CopyPixels(row*src.Width+from-first, src, from, to-from)
		}
		at = max(at, to-probe)
	}
}
