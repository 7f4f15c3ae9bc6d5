package pharmonic

import (
	"context"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
)

// A pass takes several steps on one tile while it is in cache (overlapped tiling). A tile works on a
// halo as wide as the pass is long and throws that away, so the result is the
// same for any tiling, unless tiles may stop early. These are variables so that tests can show it.
var (
	stepsPerPass = 12
	tileWidth    = 832
	tileHeight   = 384
)

// tile is the part of a field that one job of a pass writes.
type tile struct {
	left, right, top, bottom int
	// halo is what the job reads of other tiles, as it was before the pass and in
	// the order of reading. So the pass needs no second field.
	halo []float32
	// converged is set if the tile's last pass moved no point far.
	converged bool
}

// padded returns the part of a field that some steps on the tile depend on.
func (t *tile) padded(width, height, steps int) tile {
	return tile{
		left: max(t.left-steps, 0), right: min(t.right+steps, width),
		top: max(t.top-steps, 0), bottom: min(t.bottom+steps, height),
	}
}

func (t *tile) area() int { return (t.right - t.left) * (t.bottom - t.top) }

func (t *tile) haloSize(width, height, steps int) int {
	padded := t.padded(width, height, steps)
	return 3 * (padded.area() - t.area())
}

// own returns the columns that the tile has of row y, which may be none.
func (t *tile) own(y int) (left, right int) {
	if y < t.top || y >= t.bottom {
		return t.left, t.left
	}
	return t.left, t.right
}

func (t *tile) saveHalo(field *planes.Grid, steps int) {
	padded := t.padded(field.Width(), field.Height(), steps)
	t.halo = t.halo[:0]
	for y := padded.top; y < padded.bottom; y++ {
		left, right := t.own(y)
		for channel := range 3 {
			row := field.Row(y, channel)
			t.halo = append(append(t.halo, row[padded.left:left]...), row[right:padded.right]...)
		}
	}
}

// sweepPlan shares out a field, and the working memory.
type sweepPlan struct {
	tiles            []tile
	perPass, workers int
	// wavefrontWidth is the most columns that a job works on.
	wavefrontWidth int
	// samples is the size of all halos and wavefronts.
	samples int
}

func planSweep(width, height int, s Settings) sweepPlan {
	p := sweepPlan{perPass: min(stepsPerPass, s.Steps)}
	if s.Tol > 0 {
		p.perPass = 1
	}
	columns, rows := (width+tileWidth-1)/tileWidth, (height+tileHeight-1)/tileHeight
	p.tiles, p.workers = make([]tile, columns*rows), min(parallel.Workers(s.Threads), columns*rows)
	for i := range p.tiles {
		column, row := i%columns, i/columns
		p.tiles[i] = tile{
			left: column * width / columns, right: (column + 1) * width / columns,
			top: row * height / rows, bottom: (row + 1) * height / rows,
		}
		p.samples += p.tiles[i].haloSize(width, height, p.perPass)
	}
	p.wavefrontWidth = min((width+columns-1)/columns+2*p.perPass, width)
	p.samples += p.workers * p.wavefrontRoom()
	return p
}

// wavefrontRoom leaves idle memory after a wavefront. A processor's prefetcher strides on past
// the last row, and would take cache lines from the next worker and slow that by a quarter.
func (p *sweepPlan) wavefrontRoom() int {
	return wavefrontSize(p.wavefrontWidth, p.perPass) * min(p.workers, 2)
}

// sweeper runs passes over a field, in place.
type sweeper struct {
	sweepPlan
	field      *planes.Grid
	settings   Settings
	wavefronts []*wavefront
}

func newSweeper(field, scratch *planes.Grid, s Settings) *sweeper {
	w := &sweeper{sweepPlan: planSweep(field.Width(), field.Height(), s), field: field, settings: s}
	var flow kernel.Flow
	var terms *planes.Grid
	flow.Energy, flow.Blend = s.kernelTerms()
	if s.Guide != nil {
		flow.Pulled, terms = true, (*planes.Grid)(s.Guide.Terms)
	}
	scratch.Reshape(w.samples, 1, 1)
	free := scratch.Row(0, 0)
	take := func(n int) (part []float32) {
		part, free = free[:n:n], free[n:]
		return part
	}
	for range w.workers {
		memory := take(w.wavefrontRoom())
		w.wavefronts = append(w.wavefronts, newWavefront(flow, field, terms, w.wavefrontWidth, w.perPass, memory))
	}
	for i := range w.tiles {
		w.tiles[i].halo = take(w.tiles[i].haloSize(field.Width(), field.Height(), w.perPass))
	}
	return w
}

// advance is a stepper.
func (w *sweeper) advance(ctx context.Context, remaining int) (Result, error) {
	s, steps := w.settings, min(w.perPass, remaining)
	limit := s.Tol
	if limit == 0 && s.Guide != nil {
		limit = s.Guide.convergenceLimit(s.Steps-remaining, steps, remaining-steps)
		w.tiles = slices.DeleteFunc(w.tiles, func(t tile) bool { return t.converged })
	}
	err := parallel.For(ctx, w.workers, len(w.tiles), func(_, i int) { w.tiles[i].saveHalo(w.field, steps) })
	if err == nil {
		err = parallel.For(ctx, w.workers, len(w.tiles), func(worker, i int) {
			w.wavefronts[worker].run(&w.tiles[i], steps, limit)
		})
	}
	neighbours := min(w.field.Width()-1, 2) + min(w.field.Height()-1, 2)
	moving := slices.ContainsFunc(w.tiles, func(t tile) bool { return !t.converged })
	return Result{Steps: steps, Converged: !moving, Unstable: s.Explicit && s.Dt*float64(neighbours) > 1}, err
}
