// Package job joins the denoiser to image files: it is what happens to one
// picture between reading and writing, alone or in a batch.
package job

import (
	"context"
	"slices"
	"time"

	"chromadenoise/chroma"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// Settings say how to read, denoise and write.
type Settings struct {
	Read    imagefile.ReadOptions
	Denoise chroma.Options
	Write   imagefile.WriteOptions
	// ConvertOnly leaves every pixel as it is.
	ConvertOnly bool
}

// NoStrength stands for -strength 0, as zero in chroma.Options means 1.
const NoStrength = 1e-9

// Result says what was done to a picture.
type Result struct {
	chroma.Report
	Width, Height int
	Warnings      []string
	// Elapsed is for the caller to set, as it includes reading and writing.
	Elapsed time.Duration
}

// Clean replaces the picture's pixels with denoised ones, so that the old ones
// can be collected. It first checks that s.Write.Format, if set, can take them.
func (s Settings) Clean(ctx context.Context, picture *imagefile.Picture) (Result, error) {
	result := Result{Width: picture.Image.Width, Height: picture.Image.Height, Warnings: slices.Clone(picture.Warnings)}
	if s.ConvertOnly {
		result.Unchanged, result.Reason = true, "-steps 0 only converts"
	}
	if err := Prepare(picture, s.Write); err != nil || s.ConvertOnly {
		picture.Denoised(false, false)
		return result, err
	}
	clean, report, err := chroma.Denoise(ctx, picture.Subject(), s.Denoise)
	if err != nil {
		return result, err
	}
	picture.Image, result.Report = clean.(*raster.Image), report
	picture.Denoised(!report.Unchanged, !report.Unchanged && s.Denoise.Luma > 0)
	if report.Unchanged && s.Denoise.Strength == NoStrength {
		result.Reason = "-strength 0 only repairs impulses, and none was found"
	}
	if report.Unstable {
		result.Warnings = append(result.Warnings, "the explicit scheme is unstable at this step size; use a smaller -dt, a larger -delta, or -scheme damped")
	}
	return result, nil
}

// Prepare readies a picture to be changed and then written. It checks that the
// format, if set, can take it, and deepens its samples to those of the output,
// so that results are not rounded to the input's depth on their way.
func Prepare(picture *imagefile.Picture, write imagefile.WriteOptions) error {
	m := picture.Image
	if write.Format != "" {
		header := imagefile.Header{Format: picture.Format, Width: m.Width, Height: m.Height, Layout: m.Layout, Depth: m.Depth}
		if err := imagefile.CheckOutput(header, write); err != nil {
			return err
		}
	}
	picture.Image = m.Convert(m.Layout, WorkingDepth(m.Depth, write))
	return nil
}

// WorkingDepth returns the deeper of the input's depth and the output's.
func WorkingDepth(input raster.Depth, write imagefile.WriteOptions) raster.Depth {
	if write.Format == imagefile.PFM {
		return raster.Float32
	}
	return max(input, write.Depth)
}
