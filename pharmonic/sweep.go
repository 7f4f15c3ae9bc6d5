package pharmonic

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
)

// A pass takes several steps on one tile while it is in cache. A tile works on a
// rim as wide as the pass is long and throws that away, so the result is the
// same for any tiling. These are variables so that tests can show it.
var (
	stepsPerPass = 20
	tileWidth    = 448
	tileHeight   = 384
)

// sweeper runs passes over a field.
type sweeper struct {
	unstable bool
	threads  int
	cascades parallel.Scratch[cascade]
}

func newSweeper(field *planes.Grid, s Settings, perPass int) *sweeper {
	var flow kernel.Flow
	var terms *planes.Grid
	flow.Energy, flow.Blend = s.kernelTerms()
	if s.Guide != nil {
		flow.Pulled, terms = true, (*planes.Grid)(s.Guide.Terms)
	}
	neighbours := min(field.Width()-1, 2) + min(field.Height()-1, 2)
	width := min(tileWidth+2*perPass, field.Width())
	return &sweeper{
		unstable: s.Explicit && s.Dt*float64(neighbours) > 1,
		threads:  s.Threads,
		cascades: parallel.NewScratch(s.Threads, func() *cascade { return newCascade(flow, terms, width, perPass) }),
	}
}

func (w *sweeper) advance(ctx context.Context, dst, src *planes.Grid, steps int) (bool, error) {
	width, height := src.Width(), src.Height()
	columns, rows := (width+tileWidth-1)/tileWidth, (height+tileHeight-1)/tileHeight
	return w.unstable, parallel.For(ctx, w.threads, columns*rows, func(worker, i int) {
		column, row := i%columns, i/columns
		w.cascades.Of(worker).run(dst, src, steps, tile{
			left: column * width / columns, right: (column + 1) * width / columns,
			top: row * height / rows, bottom: (row + 1) * height / rows})
	})
}

// tile is the part of a field that one job of a pass writes.
type tile struct{ left, right, top, bottom int }
