// Package chroma removes colour noise from images.
//
// It splits each colour into an intensity and a direction on the sphere S²,
// smooths the directions by a p-harmonic flow, and puts the two together again.
package chroma

import (
	"context"
	"errors"
	"image"

	"chromadenoise/internal/photo/raster"
)

// Denoise returns a copy of img with less colour noise, and says what it did.
//
// The copy has img's bounds. It is an *image.Gray or *image.Gray16 if img is, an
// *image.NRGBA for other 8-bit images, and an *image.NRGBA64 otherwise. Alpha is
// kept, and colour hidden under transparent pixels neither changes nor spreads.
// If ctx is cancelled, Denoise soon returns its error.
func Denoise(ctx context.Context, img image.Image, opts Options) (image.Image, Report, error) {
	if err := opts.Validate(); err != nil {
		return nil, Report{}, err
	}
	if img == nil {
		return nil, Report{}, errors.New("no image to denoise")
	}
	subject, native := subjectOf(img)
	src, run := subject.Image, denoiseGuided
	if opts.Plain {
		run = denoisePlain
	}
	out, report, err := src, Report{}, ctx.Err()
	if src.Width > 0 && src.Height > 0 && err == nil {
		out, report, err = run(ctx, subject, opts)
	}
	if err != nil {
		return nil, Report{}, err
	}
	progress(opts.Progress).report(1)
	if report.Unchanged = out == src; report.Unchanged {
		report.Reason = "no colour noise was found"
		if src.Layout.IsGrey() {
			report.Reason = "the picture is grey"
		}
	}
	if !native {
		return out.StandardAt(img.Bounds().Min), report, nil
	}
	if out == src && !subject.Expendable {
		out = src.Clone()
	}
	return out, report, nil
}

// subjectOf reports too whether img is of one of the program's own types.
func subjectOf(img image.Image) (subject raster.Subject, native bool) {
	if subject, ok := img.(raster.Subject); ok {
		return subject, true
	}
	_, native = img.(*raster.Image)
	return raster.Subject{Image: raster.FromImage(img)}, native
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
