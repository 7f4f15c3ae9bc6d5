package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// lumaStage supplies the result's intensity: keptLuma the input's, or with Options.Luma, denoisedLuma a clean one.
type lumaStage interface {
	// guideBlocks and rowsHeld say what the stage needs of the guide, and of the streams of input and guide.
	guideBlocks(*level) blockGrid
	rowsHeld(area image.Point) int
	// correctedChannels is how many channels of intensity a coarse level corrects, 0 or 1.
	correctedChannels() int

	layOut(l *layout, area image.Point)
	run(t tile, input, guide *stream, gains inverseGains)
	// storeCorrection writes the core of a coarse tile to its level's correction of intensity.
	storeCorrection(t tile)
	// intensity returns the core's part of row y of a finest tile.
	intensity(t tile, y int) []float32
}

func newLumaStage(opts Options) lumaStage {
	if opts.Luma > 0 {
		return &denoisedLuma{grain: float32(opts.Grain)}
	}
	return new(keptLuma)
}

// keptLuma leaves the grain. It reads the picture again, which is cheaper than to hold the tile's input.
type keptLuma struct {
	noisy planes.Grid
}

func (*keptLuma) guideBlocks(*level) blockGrid             { return blockGrid{step: 4, halo: 4} }
func (*keptLuma) rowsHeld(image.Point) int                 { return streamRows }
func (*keptLuma) correctedChannels() int                   { return 0 }
func (s *keptLuma) layOut(l *layout, area image.Point)     { l.grid(&s.noisy, area.X, 1, 3) }
func (*keptLuma) run(tile, *stream, *stream, inverseGains) {}
func (*keptLuma) storeCorrection(tile)                     {}

func (s *keptLuma) intensity(t tile, y int) []float32 {
	p, noisy, n := t.level.picture, s.noisy.Span(0, 0), t.core.Dx()
	p.read(noisy, &p.toKept, t.core.Min.X, t.area.Min.Y+y, n)
	return noisy.Channel(0, 0, kernel.RoundUp(n))
}

// wienerHalo is that of denoisedLuma's first filter. The second reads kernel.PatchHalo further, within areaHalo.
const wienerHalo = blockSize

// denoisedLuma is an empirical Wiener filter with the guide as its pilot, like the second step of BM3D without
// the grouping. Cosines ring beside edges, so at the finest level non-local means follows.
type denoisedLuma struct {
	wiener blockFilter
	result planes.Grid
	// grain is Options.Grain, and kept supplies it.
	grain float32
	kept  keptLuma
}

func (*denoisedLuma) guideBlocks(l *level) blockGrid {
	// The flow forgives a rough guide, but the Wiener filter takes it for the truth.
	if l.isFinest() {
		return blockGrid{step: 2, halo: wienerHalo}
	}
	return blockGrid{step: 4, halo: wienerHalo}
}

// rowsHeld is all of them, since run goes down the whole area before the next stage begins.
func (*denoisedLuma) rowsHeld(area image.Point) int { return area.Y + 2*inputHalo }

func (*denoisedLuma) correctedChannels() int { return 1 }

func (s *denoisedLuma) layOut(l *layout, area image.Point) {
	s.wiener.layOut(l, area, 1, s.rowsHeld(area))
	l.grid(&s.result, area.X, area.Y, 1)
	s.kept.layOut(l, area)
}

func (s *denoisedLuma) run(t tile, input, guide *stream, gains inverseGains) {
	m, rows := t.level.model, t.area.Dy()
	filtered := s.wiener.start(t, gains, blockPass{
		blockGrid: blockGrid{step: 2},
		sources:   []blockSource{{input, 0}, {guide, 0}},
		results:   1,
		apply:     func(batch *kernel.Batch) { batch.Wiener(&m.wiener) },
	})
	filtered.makeThrough(rows - 1)
	if !t.level.isFinest() {
		return
	}

	pilot, noisy := filtered.window.Whole(), input.window.Whole()
	for i := range kernel.PatchHalo {
		for _, y := range []int{-1 - i, rows + i} {
			pilot.CopyRow(inputHalo+y, pilot, inputHalo+planes.Reflect(y, rows))
		}
	}
	core := t.inner()
	left, n := core.Min.X, kernel.RoundUp(core.Dx())
	for y := core.Min.Y; y < core.Max.Y; y++ {
		kernel.NonLocalMeans(s.result.From(left, y, 0)[:n], gains.intensity(left, y, n),
			pilot.Plane(inputHalo+y, 0).Shift(left), noisy.Plane(inputHalo+y, 0).Shift(left), &m.patches)
	}
}

// storeCorrection passes on only the low frequencies. The finer level does the rest better.
func (s *denoisedLuma) storeCorrection(t tile) {
	l, change := t.level, &s.result
	for y := range change.Height() {
		row := change.Row(y, 0)
		filtered := s.wiener.rows.place(y).Channel(0, 0, len(row))
		for x, noisy := range l.pixels.Span(t.area.Min.X, t.area.Min.Y+y).Channel(0, 0, len(row)) {
			row[x] = coarseLumaShare * (filtered[x] - noisy)
		}
		change.Mirror(y)
	}
	core := t.inner()
	for y := core.Min.Y; y < core.Max.Y; y++ {
		change.Window().Blur(l.result.intensity.Span(t.core.Min.X, t.area.Min.Y+y), core.Min.X, y, core.Dx())
	}
}

func (s *denoisedLuma) intensity(t tile, y int) []float32 {
	n := t.core.Dx()
	row := s.result.Span(t.inner().Min.X, y).Channel(0, 0, kernel.RoundUp(n))
	if s.grain > 0 {
		for x, noisy := range s.kept.intensity(t, y) {
			row[x] += s.grain * (noisy - row[x])
		}
	}
	return row
}
