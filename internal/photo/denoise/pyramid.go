package denoise

import (
	"context"
	"errors"
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// level is the picture at one scale, in opponent colours. It is denoised from the
// top down, and only as far ahead as the next finer level needs.
type level struct {
	levelPlan
	model        *model
	fine, coarse *level // nil at the ends of the pyramid
	// The finest level is the picture itself. The others hold some rows of their
	// noisy pixels, and of their result.
	picture *picture
	pixels  planes.Window
	result  coarseResult
	// loaded and finished count the rows that have reached pixels, and been denoised.
	loaded, finished int
}

func (l *level) isFinest() bool { return l.fine == nil }

// layOut states the memory of a coarse level.
func (l *level) layOut(m *layout, luma lumaStage) {
	m.window(&l.pixels, l.width, l.height, 3, l.pixelRows)
	l.result.layOut(m, l.levelPlan, luma)
}

// read fills dst with n noisy pixels from (x, y) on.
func (l *level) read(dst kernel.Span, x, y, n int) {
	if l.isFinest() {
		l.picture.read(dst, &l.picture.toWorking, x, y, n)
		return
	}
	src := l.pixels.Span(x, y)
	for c := range 3 {
		copy(dst.Channel(c, 0, n), src.Channel(c, 0, n))
	}
}

// pyramid is the levels, from fine to coarse, and what they share.
type pyramid struct {
	levels  [levels]level
	threads int
	// Each worker has its stages, and two rows to halve.
	pipelines parallel.Scratch[pipeline]
	rowPairs  parallel.Scratch[planes.Grid]
	done      progress
	// work and worked count pixels, over all levels.
	work, worked float64
}

// flowPyramid denoises img in place, by the guided flow from the coarsest scale to its own.
func flowPyramid(
	ctx context.Context, img *raster.Image, noise *noisemodel.Estimate, opts Options, done progress,
) error {
	return newPyramid(img, noise, opts, done).run(ctx)
}

func newPyramid(img *raster.Image, noise *noisemodel.Estimate, opts Options, done progress) *pyramid {
	shapes := newPlan(img.Width, img.Height, opts)
	p := &pyramid{threads: opts.Threads, done: done}
	p.pipelines = parallel.NewScratch(opts.Threads, func() *pipeline {
		stages := newPipeline(opts)
		stages.layOut(new(layout), shapes.largestArea())
		return stages
	})
	p.rowPairs = parallel.NewScratch(opts.Threads, func() *planes.Grid { return new(planes.Grid) })
	for i := range p.levels {
		l := &p.levels[i]
		l.levelPlan, l.model = shapes.levels[i], newModel(noise, i, opts)
		p.work += float64(l.width) * float64(l.height)
		if i > 0 {
			l.fine, p.levels[i-1].coarse = &p.levels[i-1], l
			l.layOut(new(layout), newLumaStage(opts))
		}
	}
	p.levels[0].picture = newPicture(img, &p.levels[0], noise, opts)
	return p
}

func (p *pyramid) run(ctx context.Context) error {
	finest := &p.levels[0]
	if err := p.finish(ctx, finest, finest.height); err != nil {
		return err
	}
	return finest.picture.commit(ctx, finest.height, p.threads)
}

// finish denoises a level, strip by strip, down to row bottom at least.
func (p *pyramid) finish(ctx context.Context, l *level, bottom int) error {
	for l.finished < min(bottom, l.height) {
		strip := image.Rect(0, l.finished, l.width, min(l.finished+l.stripRows, l.height))
		if l.coarse != nil {
			if err := p.finish(ctx, l.coarse, (strip.Max.Y+tileHalo)/2+1); err != nil {
				return err
			}
		}
		if err := p.load(ctx, l, strip.Max.Y+tileHalo); err != nil {
			return err
		}
		if err := p.denoiseStrip(ctx, l, strip); err != nil {
			return err
		}
		l.finished = strip.Max.Y
		p.worked += float64(strip.Dx()) * float64(strip.Dy())
		p.done.report(p.worked / p.work)
	}
	return nil
}

// denoiseStrip shares out the tiles of some whole rows.
func (p *pyramid) denoiseStrip(ctx context.Context, l *level, strip image.Rectangle) error {
	cores := planes.Tiles(strip, l.tile)
	failures := make([]error, len(cores))
	err := parallel.For(ctx, p.threads, len(cores), func(worker, i int) {
		failures[i] = p.pipelines.Of(worker).denoise(ctx, newTile(l, cores[i]))
	})
	if err != nil {
		return err
	}
	if err := errors.Join(failures...); err != nil {
		return err
	}
	if l.isFinest() {
		return l.picture.commit(ctx, strip.Max.Y-tileHalo, p.threads)
	}
	for y := strip.Min.Y; y < strip.Max.Y; y++ {
		l.result.mirror(y)
	}
	return nil
}

// load halves the finer level into l.pixels, down to row bottom.
func (p *pyramid) load(ctx context.Context, l *level, bottom int) error {
	top, bottom := l.loaded, min(bottom, l.height)
	if l.isFinest() || bottom <= top {
		return nil
	}
	if err := p.load(ctx, l.fine, 2*bottom); err != nil {
		return err
	}
	l.loaded = bottom
	return parallel.Bands(ctx, p.threads, bottom-top, bandRows, func(worker, from, to int) {
		for y := top + from; y < top+to; y++ {
			l.loadRow(y, p.rowPairs.Of(worker))
		}
	})
}

// halvedAtOnce is how many columns loadRow takes at a time, so that they stay in cache.
const halvedAtOnce = 1024

func (l *level) loadRow(y int, pair *planes.Grid) {
	for x := 0; x < l.fine.width; x += halvedAtOnce {
		n := min(halvedAtOnce, l.fine.width-x)
		pair.Reshape(n, 2, 3)
		for i := range 2 {
			l.fine.read(pair.Span(0, i), x, min(2*y+i, l.fine.height-1), n)
			if n%(2*kernel.Lanes) != 0 {
				pair.Mirror(i)
			}
		}
		planes.Halve(l.pixels.Span(x/2, y), pair.Span(0, 0), pair.Span(0, 1), 3, (n+1)/2)
	}
	l.pixels.Mirror(y)
}
