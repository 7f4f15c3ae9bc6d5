package denoise

import (
	"context"
	"fmt"
	"image"
	"slices"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

// MaskSizeError is a mask that has not the size of its picture.
type MaskSizeError struct{ Mask, Picture image.Point }

func (e *MaskSizeError) Error() string {
	return fmt.Sprintf("the mask is %dx%d, but the picture is %dx%d", e.Mask.X, e.Mask.Y, e.Picture.X, e.Picture.Y)
}

// maskReader reads a mask as the share of the change that each pixel takes.
type maskReader struct {
	mask    *raster.Image
	r, g, b []float32
}

func newMaskReader(mask *raster.Image, width int) *maskReader {
	return &maskReader{mask, make([]float32, width), make([]float32, width), make([]float32, width)}
}

// read returns shares from (x, y) on: the mask's brightness as it shows over black, from 0 to 1.
func (m *maskReader) read(x, y int) []float32 {
	shares, alpha := m.g, m.r
	m.mask.ReadRGB(x, y, m.r, m.g, m.b)
	for i := range shares {
		shares[i] = raster.Luma(m.r[i], m.g[i], m.b[i]) / 255
	}
	m.mask.ReadAlpha(x, y, alpha)
	for i, grey := range shares {
		shares[i] = 0 // also for NaN
		if grey > 0 && alpha[i] > 0 {
			shares[i] = min(grey, 1) * min(alpha[i], 1)
		}
	}
	return shares
}

// protectsAll reports whether a mask is black throughout.
func protectsAll(mask *raster.Image) bool {
	shares := newMaskReader(mask, mask.Width)
	for y := range mask.Height {
		if slices.Max(shares.read(0, y)) > 0 {
			return false
		}
	}
	return true
}

// denoiseMasked denoises the whole picture, so that the mask has no effect on what it lets through,
// and then blends the input back in. That takes a copy of the picture.
func denoiseMasked(ctx context.Context, req Request, denoise denoiser) (Result, error) {
	before := req.Image.Clone()
	repaired, tell, share := 0, req.Repaired, newMaskReader(req.Mask, 1)
	req.Repaired = func(x, y int) {
		if share.read(x, y)[0] == 0 {
			return
		}
		repaired++
		if tell != nil {
			tell(x, y)
		}
	}
	result, err := denoise(ctx, req)
	if err != nil {
		return Result{}, err
	}
	result.Impulses = repaired

	readers := parallel.NewScratch(req.Threads, func() *maskReader { return newMaskReader(req.Mask, before.Width) })
	return result, parallel.Bands(ctx, req.Threads, before.Height, bandRows, func(worker, top, bottom int) {
		for y := top; y < bottom; y++ {
			req.Image.Blend(before, y, readers.Of(worker).read(0, y))
		}
	})
}
