// Package job joins the denoiser to image files. Settings.Run reads, checks, denoises and saves one,
// for the main command, a batch and the library alike.
package job

import (
	"context"
	"errors"
	"time"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/raster"
)

// Settings say how to read, denoise and write.
type Settings struct {
	Read    imagefile.ReadOptions
	Denoise denoise.Options
	Write   imagefile.WriteOptions
	// ConvertOnly leaves every pixel as it is.
	ConvertOnly bool
	// CopyUnchanged copies a file whose pixels and format stay as they are, unless Write asks
	// for another depth or quality, or for less metadata.
	CopyUnchanged bool
	// Mask, if set, is the path of a picture of the same size as shown. Where it is black the input is kept,
	// where it is white the input is cleaned in full, and grey blends the two.
	Mask string
	// MapNoise asks for Result.NoiseMap.
	MapNoise bool
	// Describe, if not nil, words errors and warnings in place of their Error method. With it, a
	// program can name the remedy in its own terms.
	Describe func(error) string

	mask *mask
}

// Texts words errors or warnings.
func (s Settings) Texts(problems ...error) (texts []string) {
	describe := s.Describe
	if describe == nil {
		describe = error.Error
	}
	for _, problem := range problems {
		texts = append(texts, describe(problem))
	}
	return texts
}

// Result says what was done to a picture.
type Result struct {
	denoise.Report
	Width, Height int
	// Frames is the number that went through the denoiser, without previews.
	Frames   int
	Warnings []string
	// NoiseMap is that of the noisiest frame, or nil.
	NoiseMap *NoiseMap

	// Only Run sets these. The time includes reading and writing.
	Mark    origin.Mark
	Elapsed time.Duration
}

// The values that Result.Reason has beside the denoiser's.
const (
	ReasonConverted  = "it was only converted"
	ReasonMosaic     = "it is a Bayer mosaic, which must be debayered first"
	ReasonNoImpulses = "only impulses were to be repaired, and none was found"
)

// ErrUnstable is the warning that goes with Result.Unstable.
var ErrUnstable = errors.New("the explicit scheme is unstable at this step size")

// NoiseMap is the colour noise that was found in each place of a frame.
type NoiseMap struct {
	// Image is the frame, denoised, and Meta is that of its file.
	Image *raster.Image
	Meta  imagefile.Metadata
	At    func(x, y float32) float32
}

// Clean replaces the pixels of each of the picture's frames with denoised ones, so
// that the old ones can be collected. It first checks that s.Write.Format, if set,
// can take them.
func (s Settings) Clean(ctx context.Context, picture *imagefile.Picture) (Result, error) {
	s, err := s.LoadMask(ctx)
	if err != nil {
		return Result{}, err
	}
	if err := s.mask.check(picture); err != nil {
		return Result{}, err
	}
	if s.mask != nil {
		picture.Protect(s.mask.shown)
	}
	picture.ReleaseOriginal(s.Write)
	if err := Prepare(picture, s.Write); err != nil {
		return Result{}, err
	}
	result := Result{Report: denoise.Report{Unchanged: true, Reason: ReasonConverted}}
	if !s.ConvertOnly {
		result, err = s.denoiseFrames(ctx, picture)
		if err != nil {
			return Result{}, err
		}
	}
	picture.Denoised(!result.Unchanged, !result.Unchanged && s.Denoise.Luma > 0)
	result.Width, result.Height = picture.Image.Width, picture.Image.Height
	result.Warnings = picture.WarningsFor(s.Write)
	if result.Unstable {
		result.Warnings = append(result.Warnings, s.Texts(ErrUnstable)...)
	}
	return result, nil
}

func (s Settings) denoiseFrames(ctx context.Context, picture *imagefile.Picture) (result Result, err error) {
	var reports []denoise.Report
	mask := s.mask.asStored(picture)
	err = Change(picture, func(part Part) (*raster.Image, error) {
		if part.Mosaic { // neighbouring sites have different colours, so any smoothing would blend them
			reports = append(reports, denoise.Report{Unchanged: true, Reason: ReasonMosaic})
			return part.Image, nil
		}
		req := denoise.Request{
			Image:    part.Image,
			Mask:     resized(mask, part.Image.Bounds().Size()),
			Repaired: picture.Repaired,
			Options:  s.Denoise,
		}
		if req.Progress != nil {
			req.Progress = func(done float64) { s.Denoise.Progress(min(part.From+done*(part.To-part.From), part.To)) }
		}
		frame, err := denoise.Run(ctx, req)
		if err != nil || part.Preview {
			return part.Image, err
		}
		reports = append(reports, frame.Report)
		if s.MapNoise && frame.ChromaNoiseAt != nil && frame.ChromaNoise == combine(reports).ChromaNoise {
			result.NoiseMap = &NoiseMap{Image: part.Image, Meta: picture.Meta, At: frame.ChromaNoiseAt}
		}
		return part.Image, nil
	})
	if err != nil {
		return Result{}, err
	}
	result.Report, result.Frames = combine(reports), len(reports)
	if s.Denoise.RepairOnly && (result.Reason == denoise.ReasonNoNoise || result.Reason == denoise.ReasonGrey) {
		result.Reason = ReasonNoImpulses
	}
	return result, nil
}

// Prepare readies a picture to be changed and then written. It checks that the
// format, if set, can take it, and deepens its samples to those of the output,
// so that results are not rounded to the input's depth on their way.
func Prepare(picture *imagefile.Picture, write imagefile.WriteOptions) error {
	if write.Format != "" {
		if err := imagefile.CheckOutput(picture.Header(), write); err != nil {
			return err
		}
	}
	for i, frame := range picture.Frames() {
		picture.SetFrame(i, frame.Image.Convert(frame.Image.Layout, WorkingDepth(frame.Image.Depth, write)))
	}
	return nil
}

// WorkingDepth returns the deeper of the input's depth and the output's.
func WorkingDepth(input raster.Depth, write imagefile.WriteOptions) raster.Depth {
	if write.Format == imagefile.PFM {
		return raster.Float32
	}
	return max(input, write.Depth)
}
