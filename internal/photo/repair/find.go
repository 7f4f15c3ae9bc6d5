// Package repair finds impulses and rebuilds them from their neighbours. It is a
// switching filter: Find decides which pixels are impulses, and Inpaint changes no other.
//
// As a stage it works on the whole picture before any other, so it adds nothing
// to their halo. WorkingMemory states its memory.
package repair

import (
	"context"
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// Find returns the impulses of a picture. Where pixels that stand apart from all their
// neighbours are rare, those are the impulses, with the blobs of hot sensor sites.
// Where they are common, every pixel is classified. Stars, text and line art are not impulses.
func Find(ctx context.Context, img *raster.Image, threads int) (Set, error) {
	if img.Layout.IsGrey() || img.Width*img.Height < 2 {
		return Set{}, ctx.Err()
	}
	found, err := searchPicture(ctx, img, threads)
	if err != nil {
		return Set{}, err
	}
	var set Set
	size := img.Bounds().Size()
	for _, d := range found.dots {
		set.add(d.Point, size)
	}
	// Among common impulses, a blob is more likely a few that fell together than a hot site.
	if !areCommon(found.dots, img) {
		hot, err := hotPixels(ctx, img, found.blobs, threads)
		set.addHot(hot, size)
		return set, err
	}
	model := fitModel(found.dots, found.searched)
	if err := classify(ctx, img, &set, &model, threads); err != nil {
		return Set{}, err
	}
	set.jitter, set.saltAndPepper = model.primaryShare*model.jitter, !model.hotPixels
	if err := spareStrokes(ctx, img, &set, model.rate); err != nil {
		return Set{}, err
	}
	return set, nil
}

// areCommon reports whether there are dots enough to learn a model of the impulses from.
func areCommon(dots []dot, img *raster.Image) bool {
	return len(dots) >= 4 && float64(len(dots)) >= commonRate*float64(img.Width)*float64(img.Height)
}

// WorkingMemory returns about how many bytes finding and inpainting take for a picture
// of this size, beside a list entry for each impulse in hand. They are garbage afterwards.
func WorkingMemory(width, height, threads int) int64 {
	masks := 3 * int64(planes.CeilDiv(width, planes.WordBits)) * 8 * int64(height)
	tile := inpaintTile.Add(image.Pt(2*inpaintHalo, 2*inpaintHalo))
	worker := planes.Bytes(min(width, searchColumns), searchRows, 3) +
		planes.Bytes(classifierTile.X+2*classifierHalo, classifierRows, kernel.ResidualChannels) +
		planes.Bytes(tile.X, tile.Y, kernel.PolarChannels)
	return masks + int64(parallel.Workers(threads))*worker
}
