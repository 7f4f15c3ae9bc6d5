package pharmonic

import (
	"context"

	"chromadenoise/internal/grid"
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
)

// A pass takes several steps on one tile while it is in cache. Each step follows
// one row behind the step before, so it needs to keep only three rows. A tile
// works on a rim as wide as the pass is long and throws that away, so the
// result is the same for any tiling. These are variables so that tests can show it.
var (
	stepsPerPass = 12
	tileWidth    = 512
	tileHeight   = 256
)

// sweeper runs passes over a field.
type sweeper struct {
	energy   kernel.Energy
	blend    kernel.Blend
	terms    *grid.Grid // nil without a guide
	unstable bool
	threads  int
	rings    parallel.Scratch[rings]
}

// rings holds the rows that one worker has in flight.
type rings struct {
	values  *grid.Grid // three rows for each step
	weights *grid.Grid // two rows for each step, and then a row of zeros
	contact *grid.Grid // the conductances of the last rows, without a guide
}

func newSweeper(field *grid.Grid, s Settings) *sweeper {
	w := &sweeper{threads: s.Threads}
	w.energy, w.blend = s.kernelTerms()
	neighbours := min(field.Width()-1, 2) + min(field.Height()-1, 2)
	w.unstable = s.Explicit && s.Dt*float64(neighbours) > 1
	if s.Guide != nil {
		w.terms = (*grid.Grid)(s.Guide.Terms)
		wall(w.terms)
	}
	width := min(tileWidth+2*kernel.RoundUp(stepsPerPass), field.Padded())
	w.rings = parallel.NewScratch(s.Threads, func() *rings {
		return &rings{grid.New(width, 3*stepsPerPass, 3), grid.New(width, 2*stepsPerPass+1, 2), grid.New(width, stepsPerPass+2, 2)}
	})
	return w
}

func (w *sweeper) advance(ctx context.Context, dst, src *grid.Grid, steps int) (bool, error) {
	vectors := src.Padded() / kernel.Lanes
	columns, rows := (src.Padded()+tileWidth-1)/tileWidth, (src.Height()+tileHeight-1)/tileHeight
	return w.unstable, parallel.For(ctx, w.threads, columns*rows, func(worker, i int) {
		column, row := i%columns, i/columns
		t := tile{sweeper: w, rings: w.rings.Of(worker), dst: dst, src: src, steps: steps,
			left: kernel.Lanes * (column * vectors / columns), right: kernel.Lanes * ((column + 1) * vectors / columns)}
		t.run(row*src.Height()/rows, (row+1)*src.Height()/rows)
	})
}

// tile is one job of a pass.
type tile struct {
	*sweeper
	rings       *rings
	dst, src    *grid.Grid
	steps       int
	left, right int // the columns to write
	start, n    int // the columns to work on
}

func (t *tile) run(top, bottom int) {
	rim := kernel.RoundUp(t.steps)
	t.start = max(t.left-rim, 0)
	t.n = min(t.right+rim, t.src.Padded()) - t.start
	first := max(top-t.steps, 0)
	for lead := first; lead < bottom+t.steps-1; lead++ {
		if t.terms == nil && lead < t.src.Height() {
			t.findContact(lead)
		}
		for step := range t.steps {
			y, spare := lead-step, t.steps-1-step
			if y < 0 || y < top-spare-1 || y >= min(bottom+spare, t.src.Height()) {
				continue
			}
			t.weigh(step, y)
			if y >= top-spare {
				t.move(step, y)
			}
		}
	}
}

// value returns row y as it is before a step.
func (t *tile) value(step, y int) kernel.Span {
	y = min(max(y, 0), t.src.Height()-1)
	if step == 0 {
		return t.src.Span(t.start, y)
	}
	return t.rings.values.Span(0, 3*step+y%3)
}

func (t *tile) conductance(y int) kernel.Span {
	if t.terms != nil {
		return t.terms.Span(t.start, y)
	}
	return t.rings.contact.Span(0, y%t.rings.contact.Height())
}

func (t *tile) findContact(y int) {
	row := t.conductance(y)
	kernel.Contact(row, t.value(0, y), t.value(0, y+1), t.n)
	if last := t.src.Width() - 1 - t.start; last < t.n {
		row.Channel(0, last, 1)[0] = 0
	}
	if y == t.src.Height()-1 {
		clear(row.Channel(1, 0, t.n))
	}
}

func (t *tile) weights(step, y int) kernel.Span {
	switch {
	case y < 0:
		return t.rings.weights.Span(0, t.rings.weights.Height()-1)
	case t.energy.Exponent == 0:
		return t.conductance(y)
	}
	return t.rings.weights.Span(0, 2*step+y&1)
}

func (t *tile) weigh(step, y int) {
	if t.energy.Exponent != 0 {
		kernel.Weights(t.weights(step, y), t.value(step, y), t.value(step, y+1), t.conductance(y), t.n, t.energy)
	}
}

func (t *tile) move(step, y int) {
	var dst, pull kernel.Span
	skip, n := 0, t.n
	if step == t.steps-1 {
		dst, skip, n = t.dst.Span(t.left, y), t.left-t.start, t.right-t.left
	} else {
		dst = t.value(step+1, y)
	}
	if t.terms != nil {
		pull = t.terms.Span(t.start+skip, y).From(pullChannel)
	}
	kernel.Step(dst, t.value(step, y-1).Shift(skip), t.value(step, y).Shift(skip), t.value(step, y+1).Shift(skip),
		t.weights(step, y).Shift(skip), t.weights(step, y-1).Shift(skip), pull, n, t.blend)
}
