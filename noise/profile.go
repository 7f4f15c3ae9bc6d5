package noise

import (
	"context"
	"image"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// Profile describes an image's noise as a whole. The zero value means that there is none.
type Profile struct {
	site     noisemodel.Site
	curve    kernel.Curve
	strength float64
}

// Measure estimates an image's noise with the denoiser's own model. Flat and
// transparent areas are passed over, and an image with nothing else has no noise.
// Deep samples that are linear, or fill little of their range, are measured after
// stretching them from black to white. threads limits the goroutines, and zero uses every core.
func Measure(ctx context.Context, img image.Image, threads int) (Profile, error) {
	pixels := raster.FromImage(img)
	if pixels.Width == 0 || pixels.Height == 0 {
		return Profile{}, ctx.Err()
	}
	estimate, err := noisemodel.Measure(ctx, pixels.Through(noisemodel.FindTone(pixels)), threads)
	if err != nil {
		return Profile{}, err
	}
	return Profile{estimate.Found, estimate.Curve, 1}, nil
}

// Scaled returns the profile of noise that is factor times as strong.
func (p Profile) Scaled(factor float64) Profile {
	p.strength *= factor
	return p
}

// Density returns the noise's amplitude at a frequency in cycles per pixel, along
// grey and along each direction across it. White noise of standard deviation σ
// in R, G and B gives σ for both at every frequency. Colour noise as faint as a
// clean photo's does not count.
func (p Profile) Density(frequency float64) (intensity, chroma float64) {
	return p.strength * p.site.Intensity.At(frequency), p.strength * p.site.Chroma.At(frequency)
}

// Sigma returns the noise's standard deviations, in the terms of Density.
func (p Profile) Sigma() (intensity, chroma float64) {
	return p.strength * p.site.Intensity.Sigma(), p.strength * p.site.Chroma.Sigma()
}

// Unclipped returns the standard deviation that white noise had before it was
// clipped at black and white. It is near zero for a camera's blotchy noise.
func (p Profile) Unclipped() float64 { return p.strength * float64(p.site.Unclipped) }

// Subsampled says, from 0 to 1, how surely a codec has halved the chroma's
// resolution, as a 4:2:0 JPEG does.
func (p Profile) Subsampled() float64 { return float64(p.site.Subsampled) }

// Gain returns the factor on the noise where the mean of R, G and B is brightness.
func (p Profile) Gain(brightness float64) float64 {
	if p.strength == 0 {
		return 1
	}
	return float64(p.curve.At(float32(brightness / 255 * kernel.White)))
}
