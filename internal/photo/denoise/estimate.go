package denoise

import (
	"context"
	"math"

	"chromadenoise/internal/photo/banding"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// stabilise returns a view of the request's picture through the tone curve that evens out its noise.
func stabilise(req Request) *raster.Image {
	if req.Sigma > 0 {
		return req.Image.Through(noisemodel.ToneForSigma(req.Image, req.Sigma))
	}
	return req.Image.Through(noisemodel.FindTone(req.Image))
}

// estimateNoise measures the noise of img, which is the stabilised picture, and records it in result.
// It returns the noise to remove, scaled by Strength, or nil if there is none, and was no banding.
func estimateNoise(
	ctx context.Context, img *raster.Image, req Request, banded bool, result *Result,
) (*noisemodel.Estimate, error) {
	estimate, err := findNoise(ctx, img, req)
	if err != nil {
		return nil, err
	}
	result.IntensityNoise, result.ChromaNoise = estimate.Found.Intensity.Sigma(), estimate.Found.Chroma.Sigma()
	result.ChromaNoiseAt = estimate.ChromaMap().At
	if req.RepairOnly {
		return nil, nil
	}
	estimate.Scale(float32(min(req.Strength, strongestNoise)))
	inChroma := estimate.Typical.Chroma.Sigma() > faintestNoise && !img.Layout.IsGrey()
	inIntensity := req.Luma*estimate.Typical.Intensity.Sigma() > faintestNoise
	if !inChroma && !inIntensity && !banded {
		return nil, nil
	}
	return estimate, nil
}

// findNoise takes Sigma's word for the noise, or else measures it.
func findNoise(ctx context.Context, img *raster.Image, req Request) (*noisemodel.Estimate, error) {
	if req.Sigma == 0 {
		return noisemodel.Measure(ctx, img, req.Threads)
	}
	sigma := min(req.Sigma, math.MaxFloat32)
	if tone := img.Tone(); tone != nil {
		sigma = tone.Seen(tone.Black[0]+sigma, 0) - tone.Seen(tone.Black[0], 0)
	}
	return noisemodel.White(img.Width, img.Height, float32(min(sigma, strongestNoise))), nil
}

// removeBanding reports whether it changed the picture. It goes before the estimate, to which
// banding would pass for detail. Sigma declares that the noise is white, and so has none.
func removeBanding(ctx context.Context, img *raster.Image, req Request) (bool, error) {
	if req.RepairOnly || req.Sigma > 0 {
		return false, nil
	}
	return banding.Remove(ctx, img, req.Threads)
}
