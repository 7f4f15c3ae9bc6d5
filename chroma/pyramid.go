package chroma

import (
	"context"
	"math"

	"chromadenoise/internal/grid"
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/raster"
	"chromadenoise/noise"
)

// levels is the number of scales, each half the size of the last.
const levels = 4

// level is the picture at one scale, in opponent colours.
type level struct {
	width, height int
	model         *model
	// read fills row y of dst, margins included, with row from of this level.
	read func(dst *grid.Grid, y, from int)
	// coarse is nil at the top of the pyramid.
	coarse *coarseResult
}

// coarseResult is what a level hands to the next finer one. Both grids hold two chroma channels.
type coarseResult struct {
	clean      *grid.Grid
	correction *grid.Grid // clean less noisy
}

// flowPyramid runs the guided flow from the coarsest scale to the picture's own.
func flowPyramid(ctx context.Context, img *raster.Image, profile noise.Profile, opts Options, done progress) (*raster.Image, error) {
	pyramid, err := buildPyramid(ctx, img, opts.Threads)
	if err != nil {
		return nil, err
	}
	s := newSlab(img.Width, img.Height, opts)
	// Each level is four times the work of the one before.
	share := func(i int) progress {
		return done.part(math.Pow(4, -float64(i+1))*min(float64(levels-1-i), 1), math.Pow(4, -float64(i)))
	}
	for i := levels - 1; i > 0; i-- {
		l := &pyramid[i]
		l.model = newModel(profile, i, opts)
		result := &coarseResult{grid.New(l.width, l.height, 2), grid.New(l.width, l.height, 2)}
		if err := s.flowLevel(ctx, l, share(i), func(row *finishedRow) { result.keep(row, l) }); err != nil {
			return nil, err
		}
		pyramid[i-1].coarse, *l = result, level{}
	}

	pyramid[0].model = newModel(profile, 0, opts)
	out := raster.New(img.Width, img.Height, img.Layout, img.Depth)
	low, high := img.Range()
	gamut := gamutFor(low, high, profile, opts)
	s.denoiseGrain = opts.Luma > 0
	err = s.flowLevel(ctx, &pyramid[0], share(0), func(row *finishedRow) { recombine(out, img, row, gamut) })
	return out, err
}

func buildPyramid(ctx context.Context, img *raster.Image, threads int) (pyramid [levels]level, err error) {
	pyramid[0] = level{width: img.Width, height: img.Height, read: func(dst *grid.Grid, y, from int) { dst.ReadOpponent(y, img, from) }}
	for i := 1; i < levels && err == nil; i++ {
		fine := pyramid[i-1]
		halved := grid.New((fine.width+1)/2, (fine.height+1)/2, 3)
		pairs := parallel.NewScratch(threads, func() *grid.Grid { return grid.New(fine.width, 2, 3) })
		err = parallel.Bands(ctx, threads, halved.Height(), bandRows, func(worker, top, bottom int) {
			pair := pairs.Of(worker)
			for y := top; y < bottom; y++ {
				fine.read(pair, 0, 2*y)
				fine.read(pair, 1, min(2*y+1, fine.height-1))
				halved.HalveFrom(y, pair.Span(0, 0), pair.Span(0, 1))
			}
		})
		pyramid[i] = level{width: halved.Width(), height: halved.Height(), read: func(dst *grid.Grid, y, from int) { dst.CopyRow(y, halved, from) }}
	}
	return pyramid, err
}

// keep stores a finished row. Noise can be only so large, so a correction far
// beyond it has wiped out a small thing, and is held back.
func (r *coarseResult) keep(row *finishedRow, l *level) {
	l.read(row.spare, 0, row.y)
	noisyU, noisyV := row.spare.Row(0, 1), row.spare.Row(0, 2)
	u, v := row.clean.Channel(1, 0, l.width), row.clean.Channel(2, 0, l.width)
	cleanU, cleanV := r.clean.Row(row.y, 0), r.clean.Row(row.y, 1)
	changeU, changeV := r.correction.Row(row.y, 0), r.correction.Row(row.y, 1)
	perNoise := float32(limiter) / l.model.variance
	for x := range u {
		du, dv := u[x]-noisyU[x], v[x]-noisyV[x]
		size := float64(perNoise * (du*du + dv*dv))
		kept := 1 / float32(math.Sqrt(1+size*size))
		changeU[x], changeV[x] = kept*du, kept*dv
		cleanU[x], cleanV[x] = noisyU[x]+kept*du, noisyV[x]+kept*dv
	}
	r.correction.Mirror(row.y)
}

// recombine writes a finished row of the finest level to out.
func recombine(out, src *raster.Image, row *finishedRow, gamut kernel.Gamut) {
	rgb, n := row.spare, row.spare.Padded()
	intensity := row.intensity
	if intensity == nil {
		rgb.ReadRGB(1, src, row.y)
		kernel.Opponent(rgb.Span(0, 1), n)
		intensity = rgb.Span(0, 1).Channel(0, 0, n)
	}
	kernel.Recombine(rgb.Span(0, 0), row.clean, intensity, gamut)
	writeRow(out, row.y, rgb, src)
	keepFlatRuns(out, src, row.y)
}

// keepFlatRuns restores long runs of one exact colour in row y. Borders, blown
// highlights and drawn areas have no noise, whatever the rest of the picture has.
func keepFlatRuns(out, src *raster.Image, y int) {
	const probe, shortest = 8, 24
	first, end := y*src.Width, (y+1)*src.Width
	for at := first; at+1 < end; at += probe {
		if !src.SamePixel(at, at+1) {
			continue
		}
		from, to := at, at+2
		for from > first && src.SamePixel(from-1, at) {
			from--
		}
		for to < end && src.SamePixel(to, at) {
			to++
		}
		if to-from >= shortest {
			out.CopyPixels(from, src, from, to-from)
		}
		at = max(at, to-probe)
	}
}
