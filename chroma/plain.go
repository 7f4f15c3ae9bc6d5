package chroma

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/pharmonic"
	"chromadenoise/sphere"
)

// bandRows is how many rows one job of a simple pass takes.
const bandRows = 32

// denoisePlain is the published method: split I into |I| and u = I/|I|, let u
// flow, and multiply back.
func denoisePlain(ctx context.Context, subject raster.Subject, opts Options) (*raster.Image, Report, error) {
	src := subject.Image
	if src.Layout.IsGrey() {
		return src, Report{}, nil
	}
	hidden := findHidden(src)
	field := sphere.NewField(src.Width, src.Height)
	u := (*planes.Grid)(field)
	err := parallel.Bands(ctx, opts.Threads, src.Height, bandRows, func(_, top, bottom int) {
		for y := top; y < bottom; y++ {
			u.ReadRGB(y, src, y)
			for x := range hidden.inRow(y) {
				field.Set(x, y, sphere.Vector{})
			}
			kernel.Normalise(u.Span(0, y), u.Span(0, y), u.Padded(), kernel.NoLift)
		}
	})
	if err != nil {
		return nil, Report{}, err
	}

	result, err := pharmonic.Flow(ctx, field, pharmonic.Settings{
		P: opts.P, Steps: opts.Steps, Dt: opts.Dt, Delta: opts.Delta, Tol: opts.Tol,
		Explicit: opts.Scheme == Explicit || opts.Scheme == "" && opts.P == 2,
		Threads:  opts.Threads, Progress: progress(opts.Progress).part(0.02, 0.98),
	})
	if err != nil {
		return nil, Report{}, err
	}

	out := raster.New(src.Width, src.Height, src.Layout, src.Depth)
	rows := parallel.NewScratch(opts.Threads, func() *planes.Grid { return planes.New(src.Width, 1, 3) })
	err = parallel.Bands(ctx, opts.Threads, src.Height, bandRows, func(worker, top, bottom int) {
		row := rows.Of(worker)
		for y := top; y < bottom; y++ {
			row.ReadRGB(0, src, y)
			kernel.Rescale(row.Span(0, 0), u.Span(0, y), row.Padded())
			writeRow(out, y, row, src)
		}
	})
	hidden.restore(out, src)
	return out, Report{Steps: result.Steps, Converged: result.Converged, Unstable: result.Unstable}, err
}

// writeRow stores one row of RGB in row y of out, with the alpha of src.
func writeRow(out *raster.Image, y int, row *planes.Grid, src *raster.Image) {
	if src.Layout.HasAlpha() {
		out.CopyPixels(y*src.Width, src, y*src.Width, src.Width)
	}
	row.WriteRGB(0, out, y)
}
