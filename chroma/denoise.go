// Package chroma removes colour noise from images.
//
// It splits each colour into an intensity and a direction on the sphere S²,
// smooths the directions by a p-harmonic flow, and puts the two together again.
package chroma

import (
	"context"
	"errors"
	"image"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/raster"
)

// Denoise returns a copy of img with less colour noise, and says what it did.
//
// The copy has img's bounds. It is an *image.Gray or *image.Gray16 if img is, an
// *image.NRGBA for other 8-bit images, and an *image.NRGBA64 otherwise. Alpha is
// kept, and colour hidden under transparent pixels neither changes nor spreads.
// An *image.YCbCr has its chroma interpolated, as when the command reads a JPEG.
// If ctx is cancelled, Denoise soon returns its error.
func Denoise(ctx context.Context, img image.Image, opts Options) (image.Image, Report, error) {
	if err := opts.Validate(); err != nil {
		return nil, Report{}, err
	}
	if img == nil {
		return nil, Report{}, errors.New("no image to denoise")
	}
	req := denoise.Request{Mask: opts.mask(), Options: opts.engine()}
	if planar, ok := img.(*image.YCbCr); ok {
		req.Image = fromYCbCr(planar)
	} else {
		req.Image = raster.FromImage(img)
	}
	result, err := denoise.Run(ctx, req)
	if err != nil {
		return nil, Report{}, err
	}
	return req.Image.StandardAt(img.Bounds().Min), Report(result.Report), nil
}
