package chroma

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/pharmonic"
	"chromadenoise/sphere"
)

// slabRows is the most rows that a slab finishes, unless its rims are wide. It is a
// variable so that tests can show that the result does not depend on it.
var slabRows = 320

// slab works through a level a few hundred rows at a time, which bounds the
// memory. It also takes a rim of rows, as wide as the flow can carry news.
type slab struct {
	opts Options
	rim  int

	level       *level
	top, bottom int // the rows of the level that it holds, rim included

	input     planes.Grid // with two blockRims above and below; scratch once the flow starts
	guide     planes.Grid // with one blockRim above and below
	intensity planes.Grid // denoised, with Options.Luma
	direction planes.Grid // u
	terms     planes.Grid // the flow's metric and pull
	blocks    parallel.Scratch[blockWork]
}

// finishedRow is a denoised row of a level.
type finishedRow struct {
	y         int
	clean     kernel.Span  // the guide's intensity and the flow's chroma
	intensity []float32    // nil unless the grain was denoised
	spare     *planes.Grid // two rows that the receiver may use
}

func newSlab(width, height int, opts Options) *slab {
	s := &slab{opts: opts, rim: rimFor(opts.Steps, height), blocks: parallel.NewScratch(opts.Threads, newBlockWork)}
	s.reshape(width, min(s.rowsFor(height)+2*s.rim, height))
	return s
}

// rimFor adds to the flow's reach: the metric looks one row further, and matchCoarse four.
func rimFor(steps, height int) int { return kernel.RoundUp(min(steps, height) + 5) }

// rowsFor splits a level into equal slabs that are tall beside their rims.
func (s *slab) rowsFor(height int) int {
	most := max(slabRows, 6*s.rim)
	count := (height + most - 1) / most
	return kernel.RoundUp((height + count - 1) / count)
}

func (s *slab) reshape(width, rows int) {
	s.input.Reshape(width, rows+4*blockRim, 3)
	s.guide.Reshape(width, rows+2*blockRim, 3)
	s.direction.Reshape(width, rows+4*blockRim, 3) // it trades places with input
	s.direction.Reshape(width, rows, 3)
	s.terms.Reshape(width, rows, 5)
}

// flowLevel denoises a level, and passes each row to finish, on any worker.
func (s *slab) flowLevel(ctx context.Context, l *level, done progress, finish func(*finishedRow)) error {
	s.level = l
	for top, rows := 0, s.rowsFor(l.height); top < l.height; top += rows {
		bottom := min(top+rows, l.height)
		s.top, s.bottom = max(top-s.rim, 0), min(bottom+s.rim, l.height)
		s.reshape(l.width, s.bottom-s.top)
		if err := s.makeGuide(ctx); err != nil {
			return err
		}
		if err := s.flow(ctx, done.part(float64(top)/float64(l.height), float64(bottom)/float64(l.height))); err != nil {
			return err
		}
		if err := s.finish(ctx, top, bottom, finish); err != nil {
			return err
		}
	}
	return nil
}

// eachRow shares out the rows of a grid.
func (s *slab) eachRow(ctx context.Context, g *planes.Grid, job func(y int)) error {
	return parallel.Bands(ctx, s.opts.Threads, g.Height(), bandRows, func(_, top, bottom int) {
		for y := top; y < bottom; y++ {
			job(y)
		}
	})
}

// makeGuide reads the input, corrects it by the coarser level, and denoises it roughly.
func (s *slab) makeGuide(ctx context.Context) error {
	l := s.level
	err := s.eachRow(ctx, &s.input, func(y int) {
		from := planes.Reflect(s.top-2*blockRim+y, l.height)
		l.read(&s.input, y, from)
		if l.coarse != nil {
			l.coarse.correct(s.input.Span(0, y), from, s.input.Padded())
			s.input.Mirror(y)
		}
	})
	if err == nil {
		err = filterBlocks(ctx, &s.guide, guideFilter(&s.input, l.model), s.opts.Threads, s.blocks)
	}
	if err != nil || s.opts.Luma == 0 {
		return err
	}
	return s.denoiseGrain(ctx)
}

// flow starts u at the guide's chromaticity, and evolves it in the guide's metric.
func (s *slab) flow(ctx context.Context, done progress) error {
	m, n := s.level.model, s.direction.Padded()
	guide := func(y int) kernel.Span { return s.guide.Span(0, blockRim+y) }
	lift := kernel.Lift{Pedestal: m.steering.Pedestal}
	belows := parallel.NewScratch(s.opts.Threads, func() *planes.Grid { return planes.New(s.level.width, 1, 3) })
	err := parallel.Bands(ctx, s.opts.Threads, s.direction.Height(), bandRows, func(worker, top, bottom int) {
		here := s.direction.Span(0, top)
		kernel.Normalise(here, guide(top), n, lift)
		for y := top; y < bottom; y++ {
			// The row under the band is another job's to write.
			below := belows.Of(worker).Span(0, 0)
			if y+1 < bottom {
				below = s.direction.Span(0, y+1)
			}
			kernel.Normalise(below, guide(y+1), n, lift)
			terms := s.terms.Span(0, y)
			kernel.Steer(&kernel.SteeringRows{Metric: terms, Pull: terms.From(2), Input: s.input.Span(0, 2*blockRim+y),
				Above: guide(y - 1), Here: guide(y), Below: guide(y + 1), Direction: here, DirectionBelow: below}, n, &m.steering)
			here = below
		}
	})
	if err != nil {
		return err
	}
	_, err = pharmonic.Flow(ctx, (*sphere.Field)(&s.direction), pharmonic.Settings{
		P: s.opts.P, Steps: s.opts.Steps, Threads: s.opts.Threads, Scratch: (*sphere.Field)(&s.input), Progress: done,
		Guide: &pharmonic.Guide{Terms: (*pharmonic.Terms)(&s.terms), Scale: equalGradient * m.angle, Smoothing: smoothing * m.angle},
	})
	return err
}

// finish turns directions back into chroma for rows top to bottom−1 of the level.
func (s *slab) finish(ctx context.Context, top, bottom int, finish func(*finishedRow)) error {
	l, n := s.level, s.direction.Padded()
	clean := s.guide.Rows(blockRim, s.guide.Height()-blockRim)
	tint := func(y int) {
		kernel.Tint(clean.Span(0, y), s.direction.Span(0, y), n, l.model.steering.Pedestal)
		clean.Mirror(y)
	}
	drift, err := s.matchCoarse(ctx, clean, tint)
	if err != nil {
		return err
	}
	spares := parallel.NewScratch(s.opts.Threads, func() *planes.Grid { return planes.New(l.width, 2, 3) })
	return parallel.Bands(ctx, s.opts.Threads, bottom-top, bandRows, func(worker, from, to int) {
		for y := top - s.top + from; y < top-s.top+to; y++ {
			row := finishedRow{y: s.top + y, clean: clean.Span(0, y), spare: spares.Of(worker)}
			if drift != nil {
				drift.AddDoubledTo(row.clean.From(1), y, n)
			}
			if s.opts.Luma > 0 {
				row.intensity = s.intensity.Span(0, y).Channel(0, 0, n)
			}
			finish(&row)
		}
	})
}

// matchCoarse prepares each row of clean, and returns at half the size what must
// be added to give it the coarser level's low frequencies again. Those were clean
// already, and a long flow would flatten them. It is nil at the top of the pyramid.
func (s *slab) matchCoarse(ctx context.Context, clean *planes.Grid, prepare func(y int)) (*planes.Grid, error) {
	coarse := s.level.coarse
	if coarse == nil {
		return nil, s.eachRow(ctx, clean, prepare)
	}
	// The flow has ended, so its grids are free.
	rough, drift := &s.terms, &s.input
	rough.Reshape(coarse.clean.Width(), (clean.Height()+1)/2, 2)
	drift.Reshape(rough.Width(), rough.Height(), 2)
	err := s.eachRow(ctx, rough, func(y int) {
		for fine := 2 * y; fine < min(2*y+2, clean.Height()); fine++ {
			prepare(fine)
		}
		rough.HalveFrom(y, clean.Span(0, 2*y).From(1), clean.Clamped(2*y+1).From(1))
		for c := range 2 {
			row := rough.Row(y, c)
			for x, want := range coarse.clean.Row(s.top/2+y, c) {
				row[x] = want - row[x]
			}
		}
		rough.Mirror(y)
	})
	if err != nil {
		return nil, err
	}
	return drift, s.eachRow(ctx, drift, func(y int) { drift.BlurFrom(y, rough) })
}
