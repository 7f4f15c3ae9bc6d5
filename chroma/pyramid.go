package chroma

import (
	"context"
	"math"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// levels is the number of scales, each half the size of the last.
const levels = 4

// level is the picture at one scale, in opponent colours.
type level struct {
	width, height int
	model         *model
	// The finest level is the picture itself, and the others are grids.
	picture *raster.Image
	pixels  *planes.Grid
	// coarse is nil at the top of the pyramid.
	coarse *coarseResult
}

// read fills row y of dst, margins included, with row from of the level.
func (l *level) read(dst *planes.Grid, y, from int) {
	if l.picture != nil {
		dst.ReadOpponent(y, l.picture, from)
	} else {
		dst.CopyRow(y, l.pixels, from)
	}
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
		end := math.Pow(4, -float64(i))
		return done.part(end/4, end)
	}
	for i := levels - 1; i > 0; i-- {
		l := &pyramid[i]
		l.model = newModel(profile, i, opts)
		result := newCoarseResult(l, opts)
		if err := s.flowLevel(ctx, l, share(i), func(row *finishedRow) { result.keep(row, l) }); err != nil {
			return nil, err
		}
		result.blurGrain()
		pyramid[i-1].coarse, *l = result, level{}
	}

	pyramid[0].model = newModel(profile, 0, opts)
	out := raster.New(img.Width, img.Height, img.Layout, img.Depth)
	low, high := img.Range()
	gamut := gamutFor(low, high, profile, opts)
	err = s.flowLevel(ctx, &pyramid[0], share(0), func(row *finishedRow) { recombine(out, img, row, gamut) })
	return out, err
}

func buildPyramid(ctx context.Context, img *raster.Image, threads int) (pyramid [levels]level, err error) {
	pyramid[0] = level{width: img.Width, height: img.Height, picture: img}
	for i := 1; i < levels && err == nil; i++ {
		fine := pyramid[i-1]
		halved := planes.New((fine.width+1)/2, (fine.height+1)/2, 3)
		pairs := parallel.NewScratch(threads, func() *planes.Grid { return planes.New(fine.width, 2, 3) })
		err = parallel.Bands(ctx, threads, halved.Height(), bandRows, func(worker, top, bottom int) {
			pair := pairs.Of(worker)
			for y := top; y < bottom; y++ {
				fine.read(pair, 0, 2*y)
				fine.read(pair, 1, min(2*y+1, fine.height-1))
				halved.HalveFrom(y, pair.Span(0, 0), pair.Span(0, 1))
			}
		})
		pyramid[i] = level{width: halved.Width(), height: halved.Height(), pixels: halved}
	}
	return pyramid, err
}
