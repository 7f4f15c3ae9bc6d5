package denoise

import (
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// flowProblem is what the flow is given, over a tile's whole area.
type flowProblem struct {
	direction  planes.Grid // u, which the flow evolves in place
	terms      planes.Grid // the metric and the pull, as pharmonic.Terms has them
	brightness planes.Grid // the guide's intensity, with which u becomes a colour again
}

// termStage starts u at the guide's chromaticity, and finds the flow's metric and pull.
// It reads one pixel of the guide beyond the area, which every blockGrid supplies.
type termStage struct {
	problem flowProblem
	// beyond is u in the row below the area.
	beyond planes.Grid
}

func (s *termStage) layOut(l *layout, area image.Point) {
	l.grid(&s.problem.direction, area.X, area.Y, 3)
	l.grid(&s.problem.terms, area.X, area.Y, 5)
	l.grid(&s.problem.brightness, area.X, area.Y, 1)
	l.grid(&s.beyond, area.X, 1, 3)
}

func (s *termStage) run(t tile, input, guide *stream, gains inverseGains) *flowProblem {
	p, weights := &s.problem, &t.level.model.terms
	n, rows := p.direction.Padded(), t.area.Dy()
	kernel.Direct(p.direction.Span(0, 0), guide.row(0), n, pedestal)
	for y := range rows {
		below, terms := s.beyond.Span(0, 0), p.terms.Span(0, y)
		if y+1 < rows {
			below = p.direction.Span(0, y+1)
		}
		if !guide.has(y + 1) {
			// While the guide makes its next rows, it fetches the memory that their terms will go to.
			guide.prefetch.reset()
			guide.prefetch.addRows(&p.brightness, y, y+kernel.BatchStep)
			guide.prefetch.addRows(&p.terms, y, y+kernel.BatchStep)
			guide.prefetch.addRows(&p.direction, y+1, y+1+kernel.BatchStep)
		}
		kernel.Direct(below, guide.row(y+1), n, pedestal)
		kernel.FlowTerms(&kernel.TermRows{
			Metric: terms, Pull: terms.From(2),
			Input: input.row(y), InverseGain: gains.row(y),
			Above: guide.row(y - 1), Here: guide.row(y), Below: guide.row(y + 1),
			Direction: p.direction.Span(0, y), DirectionBelow: below,
		}, n, weights)
		copy(p.brightness.Span(0, y).Channel(0, 0, n), guide.row(y).Channel(0, 0, n))
	}
	return p
}
