// Package denoise is the engine behind the command and package chroma. It removes the
// colour noise of one picture, in place.
package denoise

import (
	"cmp"
	"context"

	"chromadenoise/internal/photo/raster"
)

// Request is a picture to denoise, with what is known of it beyond its pixels.
type Request struct {
	// Image is overwritten with the result.
	Image *raster.Image
	// Mask, if not nil, has the size of Image. Where it is black the input is kept
	// exactly, where it is white it is cleaned in full, and grey blends the two.
	// Transparency counts as black. Run then holds a copy of Image, beside its WorkingMemory.
	Mask *raster.Image
	// Repaired, if not nil, is told each pixel that was rebuilt from its
	// neighbours. Calls never overlap.
	Repaired func(x, y int)
	Options
}

// Result is what Run found and did.
type Result struct {
	Report
	// ChromaNoiseAt gives the standard deviation of the colour noise that was found
	// at a place. It is nil if nothing was measured.
	ChromaNoiseAt func(x, y float32) float32
}

// Run denoises req.Image. If ctx is cancelled it soon returns that error, and
// leaves the picture partly denoised.
func Run(ctx context.Context, req Request) (Result, error) {
	if err := cmp.Or(req.validate(), ctx.Err()); err != nil {
		return Result{}, err
	}
	reason := ReasonNoNoise
	if req.Image.Layout.IsGrey() {
		reason = ReasonGrey
	}
	var result Result
	var err error
	switch {
	case req.Image.Bounds().Empty():
	case req.Mask == nil:
		result, err = req.denoiser()(ctx, req)
	case protectsAll(req.Mask):
		reason = ReasonMasked
	default:
		result, err = denoiseMasked(ctx, req, req.denoiser())
	}
	if err != nil {
		return Result{}, err
	}
	progress(req.Progress).report(1)
	if result.Impulses == 0 && result.Steps == 0 {
		result.Unchanged, result.Reason = true, reason
	}
	return result, nil
}

// The values of Report.Reason.
const (
	ReasonNoNoise = "no colour noise was found"
	ReasonGrey    = "the picture is grey"
	ReasonMasked  = "the mask is black throughout"
)

func (r Request) validate() error {
	if r.Mask != nil && r.Mask.Bounds() != r.Image.Bounds() {
		return &MaskSizeError{Mask: r.Mask.Bounds().Size(), Picture: r.Image.Bounds().Size()}
	}
	return r.Options.Validate()
}

// denoiser works in place on a picture that is not empty, and takes no notice of its mask.
type denoiser func(context.Context, Request) (Result, error)

func (r Request) denoiser() denoiser {
	switch {
	case r.Plain:
		return denoisePlain
	case r.transposes(r.Image.Width, r.Image.Height):
		return denoiseTransposed
	}
	return denoiseGuided
}

// progress is Options.Progress, or a part of it. It may be nil.
type progress func(done float64)

func (p progress) report(done float64) {
	if p != nil {
		p(done)
	}
}

// part returns the progress of the work that lies between two shares of the whole.
func (p progress) part(from, to float64) progress {
	return func(done float64) { p.report(min(from+done*(to-from), to)) }
}
