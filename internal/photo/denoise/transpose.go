package denoise

import (
	"context"

	"chromadenoise/internal/photo/raster"
)

// transposes reports whether a picture is a strip to be denoised on its side. Each row
// costs the guided flow as much as some fifty pixels do, however short it is.
func (o Options) transposes(width, height int) bool {
	return width < 32 && height > 1<<16 && !o.Plain
}

func denoiseTransposed(ctx context.Context, req Request) (Result, error) {
	img := req.Image
	turned := Request{Image: raster.New(img.Height, img.Width, img.Layout, img.Depth), Options: req.Options}
	if req.Repaired != nil {
		turned.Repaired = func(x, y int) { req.Repaired(y, x) }
	}
	transpose(turned.Image, img)
	result, err := denoiseGuided(ctx, turned)
	if err != nil {
		return Result{}, err
	}
	transpose(img, turned.Image)
	noiseAt := result.ChromaNoiseAt
	result.ChromaNoiseAt = func(x, y float32) float32 { return noiseAt(y, x) }
	return result, nil
}

func transpose(dst, src *raster.Image) {
	for y := range src.Height {
		for x := range src.Width {
			dst.CopyPixels(x*src.Height+y, src, y*src.Width+x, 1)
		}
	}
}
