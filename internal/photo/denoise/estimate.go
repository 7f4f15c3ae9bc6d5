package denoise

import (
	"context"

	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// stabilise returns a view of the request's picture through the tone curve that evens out its noise.
func stabilise(req Request) *raster.Image {
	return req.Image.Through(noisemodel.FindTone(req.Image))
}

// estimateNoise measures the noise of img, which is the stabilised picture, and records it in result.
// It returns the noise to remove, scaled by Strength, or nil if there is none.
func estimateNoise(ctx context.Context, img *raster.Image, req Request, result *Result) (*noisemodel.Estimate, error) {
	estimate, err := noisemodel.Measure(ctx, img, req.Coding, req.Threads)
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
	if !inChroma && !inIntensity {
		return nil, nil
	}
	return estimate, nil
}
