// Package job joins the denoiser to image files: it is what happens to one
// picture between reading and writing, alone or in a batch.
package job

import (
	"context"
	"time"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// SameFormat, as Settings.Write.Format, writes each picture in the format that it was read from.
const SameFormat imagefile.Format = "same"

// Settings say how to read, denoise and write.
type Settings struct {
	Read    imagefile.ReadOptions
	Denoise denoise.Options
	Write   imagefile.WriteOptions
	// ConvertOnly leaves every pixel as it is.
	ConvertOnly bool
	// Mask, if set, is the path of a picture of the same size as shown. Where it is black the input is kept,
	// where it is white the input is cleaned in full, and grey blends the two.
	Mask string
	// MapNoise asks for Result.NoiseMap.
	MapNoise bool
}

// Result says what was done to a picture.
type Result struct {
	denoise.Report
	Width, Height int
	// Frames is the number that went through the denoiser, without previews.
	Frames   int
	Warnings []string
	// Elapsed is for the caller to set, as it includes reading and writing.
	Elapsed time.Duration
	// NoiseMap is that of the noisiest frame, or nil.
	NoiseMap *NoiseMap
}

// NoiseMap is the colour noise that was found in each place of a frame.
type NoiseMap struct {
	// Image is the frame, denoised.
	Image *raster.Image
	At    func(x, y float32) float32
}

// Clean replaces the pixels of each of the picture's frames with denoised ones, so
// that the old ones can be collected. It first checks that s.Write.Format, if set,
// can take them.
func (s Settings) Clean(ctx context.Context, picture *imagefile.Picture) (Result, error) {
	picture.ReleaseOriginal(s.Write)
	result, err := s.denoise(ctx, picture)
	result.Warnings = append(picture.WarningsFor(s.Write), result.Warnings...)
	return result, err
}

func (s Settings) denoise(ctx context.Context, picture *imagefile.Picture) (Result, error) {
	result := Result{Width: picture.Image.Width, Height: picture.Image.Height}
	if s.ConvertOnly {
		result.Unchanged, result.Reason = true, "-steps 0 only converts"
	}
	if err := Prepare(picture, s.Write); err != nil || s.ConvertOnly {
		picture.Denoised(false, false)
		return result, err
	}
	var reports []denoise.Report
	err := Change(picture, func(part Part) (*raster.Image, error) {
		// Only a file of one frame is lossy.
		req := denoise.Request{Image: part.Image, Coding: picture.Coding(), Repaired: picture.Repaired, Options: s.Denoise}
		if req.Progress != nil {
			req.Progress = func(done float64) { s.Denoise.Progress(min(part.From+done*(part.To-part.From), part.To)) }
		}
		frame, err := denoise.Run(ctx, req)
		if err != nil {
			return nil, err
		}
		if !part.Preview {
			reports = append(reports, frame.Report)
			if s.MapNoise && frame.ChromaNoiseAt != nil && frame.ChromaNoise == combine(reports).ChromaNoise {
				result.NoiseMap = &NoiseMap{part.Image, frame.ChromaNoiseAt}
			}
		}
		return part.Image, nil
	})
	if err != nil {
		return result, err
	}
	result.Report, result.Frames = combine(reports), len(reports)
	picture.Denoised(!result.Unchanged, !result.Unchanged && s.Denoise.Luma > 0)
	if result.Unchanged && s.Denoise.RepairOnly {
		result.Reason = "-strength 0 only repairs impulses, and none was found"
	}
	if result.Unstable {
		result.Warnings = append(result.Warnings, "the explicit scheme is unstable at this step size; use a smaller -dt, a larger -delta, or -scheme damped")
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
