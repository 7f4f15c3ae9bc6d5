package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// recombineStage joins clean chroma and intensity, and writes the core of a finest tile to the picture. It has no halo.
type recombineStage struct {
	rgb planes.Grid
}

func (s *recombineStage) layOut(l *layout, area image.Point) { l.grid(&s.rgb, area.X, 1, 3) }

func (s *recombineStage) run(t tile, clean cleanRows, luma lumaStage, gains inverseGains) {
	p, core, rgb, n := t.level.picture, t.inner(), s.rgb.Span(0, 0), t.core.Dx()
	for y := core.Min.Y; y < core.Max.Y; y++ {
		colours, inverseGain := clean(y), gains.chroma(core.Min.X, y, n)
		intensity := luma.intensity(t, y)
		p.shift.undo(colours.Channel(0, 0, n), intensity)
		kernel.Recombine(rgb, colours, intensity, inverseGain, &p.gamut)
		p.write(rgb, t.core.Min.X, t.area.Min.Y+y, n)
	}
}

// keepFlatRuns copies the long runs of one exact colour in row y of src to a row of out.
// Borders, blown highlights and drawn areas have no noise, whatever the rest has.
func keepFlatRuns(out *raster.Image, row int, src *raster.Image, y int) {
	// Every run that is long enough has a pair of pixels at one of these steps.
	const probe = shortestFlatRun - 1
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
		if to-from >= shortestFlatRun {
			out.CopyPixels(row*src.Width+from-first, src, from, to-from)
		}
		at = max(at, to-probe)
	}
}
