package denoise

import (
	"cmp"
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

// The plain flow takes a slab of rows at a time. These bound its size, unless its
// halo is wide. They are variables so that tests can show that the result is the same.
var slabPixels, slabRows = 16 << 20, 4096

func (o Options) plainSettings() pharmonic.Settings {
	steps := 120
	if o.P == 2 {
		steps = 40
	}
	return pharmonic.Settings{
		P: o.P, Steps: cmp.Or(o.Steps, steps), Dt: o.Dt, Delta: o.Delta, Tol: o.Tol,
		Explicit: o.Scheme == Explicit || o.Scheme == "" && o.P == 2, Threads: o.Threads,
	}
}

// plainSlab returns how many rows a slab finishes, and how many more it takes above and below.
// The plain flow has no pull to damp an error at the slab's border, so that halo is a row for each step.
func plainSlab(width, height int, s pharmonic.Settings) (rows, halo int) {
	halo = min(s.Steps, height)
	pixels := slabPixels
	if s.Explicit && s.P != 2 {
		pixels /= 2 // that flow keeps a second field
	}
	most := max(min(pixels/width, slabRows), 6*halo)
	// Tol asks about the whole picture after each step.
	if s.Tol > 0 || most+2*halo >= height {
		return height, 0
	}
	return max(planes.CeilDiv(height, planes.CeilDiv(height, most)), halo), halo
}

// plainFlow is King and Ruuth's method as published: split I into |I| and u = I/|I|, let u flow, and multiply back.
type plainFlow struct {
	img    *raster.Image
	hidden hiddenPixels
	// u holds the slab, from row first of the picture on.
	u     planes.Grid
	first int
	// above has the halo above the slab, as it was before the last slab was written.
	above   *raster.Image
	threads int
	rows    parallel.Scratch[planes.Grid]
}

// denoisePlain works in place.
func denoisePlain(ctx context.Context, req Request) (Result, error) {
	img, opts, settings := req.Image, req.Options, req.plainSettings()
	if img.Layout.IsGrey() {
		return Result{}, nil
	}
	rows, halo := plainSlab(img.Width, img.Height, settings)
	f := plainFlow{
		img:     img,
		hidden:  findHidden(img),
		above:   raster.New(img.Width, halo, img.Layout, img.Depth),
		threads: opts.Threads,
		rows: parallel.NewScratch(opts.Threads, func() *planes.Grid {
			return planes.New(min(img.Width, largestTile.X), 1, 3)
		}),
	}
	defer f.hidden.restore(img)
	f.u.Reshape(img.Width, min(rows+2*halo, img.Height), 3)
	settings.Scratch = new(sphere.Field)
	(*planes.Grid)(settings.Scratch).Reserve(settings.WorkingMemory(img.Width, f.u.Height()))

	var report Report
	for top := 0; top < img.Height; top += rows {
		bottom := min(top+rows, img.Height)
		if err := f.split(ctx, max(top-halo, 0), top, min(bottom+halo, img.Height)); err != nil {
			return Result{}, err
		}
		share := func(y int) float64 { return 0.02 + 0.96*float64(y)/float64(img.Height) }
		settings.Progress = progress(opts.Progress).part(share(top), share(bottom))
		result, err := pharmonic.Flow(ctx, (*sphere.Field)(&f.u), settings)
		if err != nil {
			return Result{}, err
		}
		report = Report{Steps: result.Steps, Converged: result.Converged, Unstable: report.Unstable || result.Unstable}
		f.above.CopyPixels(0, img, (bottom-halo)*img.Width, halo*img.Width)
		if err := f.multiply(ctx, top, bottom); err != nil {
			return Result{}, err
		}
	}
	return Result{Report: report}, nil
}

// split fills u with rows first to end−1. Those before top have been overwritten.
func (f *plainFlow) split(ctx context.Context, first, top, end int) error {
	u := &f.u
	f.first = first
	u.Reshape(f.img.Width, end-first, 3)
	return parallel.Bands(ctx, f.threads, u.Height(), bandRows, func(_, from, to int) {
		for y := from; y < to; y++ {
			if first+y < top {
				u.ReadRGB(y, f.above, y)
			} else {
				u.ReadRGB(y, f.img, first+y)
			}
			for x := range f.hidden.inRow(first + y) {
				(*sphere.Field)(u).Set(x, y, sphere.Vector{})
			}
			kernel.Normalise(u.Span(0, y), u.Span(0, y), u.Padded(), kernel.NoLift)
		}
	})
}

// multiply turns the colours of rows top to bottom−1 to their new directions.
func (f *plainFlow) multiply(ctx context.Context, top, bottom int) error {
	return parallel.Bands(ctx, f.threads, bottom-top, bandRows, func(worker, from, to int) {
		row := f.rows.Of(worker)
		for y := top + from; y < top+to; y++ {
			for x := 0; x < f.img.Width; x += row.Width() {
				n := min(row.Width(), f.img.Width-x)
				r, g, b := row.Row(0, 0)[:n], row.Row(0, 1)[:n], row.Row(0, 2)[:n]
				f.img.ReadRGB(x, y, r, g, b)
				kernel.Rescale(row.Span(0, 0), f.u.Span(x, y-f.first), kernel.RoundUp(n))
				f.img.WriteRGB(x, y, r, g, b)
			}
		}
	})
}
