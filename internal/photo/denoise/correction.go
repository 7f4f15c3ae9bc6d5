package denoise

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// coarseResult is what a level passes to the next finer one.
type coarseResult struct {
	clean  planes.Window // two channels of chroma
	chroma planes.Window // the correction: clean less noisy
	// intensity is the correction to that. It has no channel if intensity is kept.
	intensity planes.Window
}

func (r *coarseResult) layOut(l *layout, p levelPlan, luma lumaStage) {
	l.window(&r.clean, p.width, p.height, 2, p.resultRows)
	l.window(&r.chroma, p.width, p.height, 2, p.resultRows)
	l.window(&r.intensity, p.width, p.height, luma.correctedChannels(), p.resultRows)
}

// mirror completes a row, once all its tiles are done.
func (r *coarseResult) mirror(y int) {
	r.chroma.Mirror(y)
	r.intensity.Mirror(y)
}

// addTo corrects n pixels of the finer level, from (x, y) on.
func (r *coarseResult) addTo(row kernel.Span, x, y, n int) {
	r.chroma.AddDoubledTo(row.From(1), x, y, n)
	r.intensity.AddDoubledTo(row, x, y, n)
}

// correctionStage stores the core of a coarse tile in its level's result. It has no buffers,
// and its halo of one noisy pixel comes from the level itself.
type correctionStage struct{}

func (correctionStage) run(t tile, clean cleanRows, luma lumaStage, gains inverseGains) {
	l, core, left := t.level, t.inner(), t.core.Min.X
	noisy := func(y int) kernel.Span { return l.pixels.Span(left, y).From(1) }
	for y := core.Min.Y; y < core.Max.Y; y++ {
		at := t.area.Min.Y + y
		kernel.Correction(&kernel.CorrectionRows{
			Clean: l.result.clean.Span(left, at), Change: l.result.chroma.Span(left, at),
			Above: noisy(at - 1), Here: noisy(at), Below: noisy(at + 1),
			Denoised: clean(y).From(1),
		}, gains.chroma(core.Min.X, y, core.Dx()), l.model.perSpot)
	}
	luma.storeCorrection(t)
}
