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
	run := denoiseGuided
	if opts.Plain {
		run = denoisePlain
	}
	report, err := Report{}, ctx.Err()
	if subject.Width > 0 && subject.Height > 0 && err == nil {
		report, err = run(ctx, subject, opts)
	}
	if err != nil {
		return nil, Report{}, err
	}
	progress(opts.Progress).report(1)
	if report.Unchanged = report.Impulses == 0 && report.Steps == 0; report.Unchanged {
		report.Reason = "no colour noise was found"
		if subject.Layout.IsGrey() {
			report.Reason = "the picture is grey"
		}
	}
	if !native {
		return subject.StandardAt(img.Bounds().Min), report, nil
	}
	return subject.Image, report, nil
}

// subjectOf returns pixels that the result may overwrite. It reports too whether
// img is of one of the program's own types.
func subjectOf(img image.Image) (subject raster.Subject, native bool) {
	switch img := img.(type) {
	case raster.Subject:
		subject = img
	case *raster.Image:
		subject.Image = img
	default:
		return raster.Subject{Image: raster.FromImage(img), Expendable: true}, false
	}
	if !subject.Expendable {
		subject.Image, subject.Expendable = subject.Clone(), true
	}
	return subject, true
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
