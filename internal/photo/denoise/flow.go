package denoise

import (
	"context"
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/pharmonic"
	"chromadenoise/sphere"
)

// flowHalo is a pixel for each step, and with lowPassHalo is exact for up to ten. After more, the pull
// has damped the error from the area's border to a small part of a level by the time it reaches the core.
const flowHalo = 12

// flowStage runs the guided p-harmonic flow.
type flowStage struct {
	p       float64
	steps   int
	scratch planes.Grid
}

func (s *flowStage) settings() pharmonic.Settings {
	return pharmonic.Settings{P: s.p, Steps: s.steps, Threads: 1, Scratch: (*sphere.Field)(&s.scratch)}
}

func (s *flowStage) layOut(l *layout, area image.Point) {
	const sampleBytes = 4
	l.grid(&s.scratch, int(s.settings().WorkingMemory(area.X, area.Y)/sampleBytes), 1, 1)
}

func (s *flowStage) run(ctx context.Context, t tile, problem *flowProblem) error {
	m, settings := t.level.model, s.settings()
	settings.Guide = &pharmonic.Guide{
		Terms:     (*pharmonic.Terms)(&problem.terms),
		Scale:     equalGradient * m.angle,
		Smoothing: m.smoothing,
		Slack:     m.slack,
	}
	_, err := pharmonic.Flow(ctx, (*sphere.Field)(&problem.direction), settings)
	return err
}

// chromaStage turns the flow's directions back into opponent colours. It has no halo.
type chromaStage struct {
	rows stream
}

func (s *chromaStage) layOut(l *layout, area image.Point) {
	l.stream(&s.rows, area.X, area.Y, 0, 3, streamRows)
}

func (s *chromaStage) start(t tile, solved *flowProblem) *stream {
	n := solved.direction.Padded()
	return s.rows.start(firstLowPassRow(t), eachRow(func(y int) {
		row := s.rows.place(y)
		copy(row.Channel(0, 0, n), solved.brightness.Span(0, y).Channel(0, 0, n))
		kernel.ToChroma(row, solved.direction.Span(0, y), n, pedestal)
	}))
}
