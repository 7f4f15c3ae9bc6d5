package chroma

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/raster"
)

// FileOptions adjust DenoiseFile. The zero value does what the command does with no flags.
type FileOptions struct {
	Options
	// MaskFile is Options.Mask from a file, in any format that can be read. Either mask has the size of
	// the input as viewers show it.
	MaskFile string
	// DevelopLinear develops a camera raw file into linear light in a wide gamut, rather than sRGB.
	DevelopLinear bool
	// MaxPixels refuses a larger picture, from its header. Zero means 250 million.
	MaxPixels int64

	// Format is that of the output, such as "png" or "jpeg". Empty means by its extension, and
	// "same" means the input's, in which case a picture that needs no change is copied.
	Format string
	// Quality, from 1 to 100, codes a lossy output afresh. Zero follows the input.
	Quality int
	// Depth is the bits of a sample: 8, 16, or 32 for float. Zero keeps the input's.
	Depth int
	// Strip drops all metadata but the colour space, the orientation and an HDR gain map.
	Strip bool
	// Overwrite lets the output be the input, and keeps no copy of another file that it replaces.
	// A file in the input's own folder that is no earlier result is still kept, if its name with ~ is free.
	Overwrite bool
}

// FileReport says what DenoiseFile found and did.
type FileReport struct {
	Report
	// Width and Height are in pixels, as stored.
	Width, Height int
	// Warnings name all that the output could not hold, and any file that was kept under another name.
	Warnings []string
}

// DenoiseFile denoises the image file in, and writes the file out, byte for byte as the command does.
//
// Depth, alpha, colour profile and metadata are kept, and from JPEG to JPEG so is the coded luma.
// The output is written whole or not at all. If it exists, and is not an unedited result of the same
// input, it is first kept under its name with ~. A picture for which there is no memory is refused.
// If ctx is cancelled, DenoiseFile soon returns its error, and leaves nothing behind.
func DenoiseFile(ctx context.Context, in, out string, opts FileOptions) (FileReport, error) {
	settings, err := opts.settings(in, out)
	if err != nil {
		return FileReport{}, err
	}
	file := job.File{Destination: job.Destination{Path: out, Input: in}}
	if opts.Overwrite {
		file.Replace = job.Overwrite
	}
	result, err := settings.Run(ctx, file)
	if err != nil {
		return FileReport{}, err
	}
	return FileReport{Report(result.Report), result.Width, result.Height, result.Warnings}, nil
}

func (o FileOptions) settings(in, out string) (job.Settings, error) {
	if err := o.Validate(); err != nil {
		return job.Settings{}, err
	}
	if o.MaxPixels < 0 {
		return job.Settings{}, errors.New("the limit on pixels must not be negative")
	}
	if o.Mask != nil && o.MaskFile != "" {
		return job.Settings{}, errors.New("give Mask or MaskFile, not both")
	}
	settings := job.Settings{
		Read:    imagefile.ReadOptions{MaxPixels: o.MaxPixels, Threads: o.Threads},
		Denoise: o.engine(),
		Write: imagefile.WriteOptions{
			Quality: o.Quality, Depth: raster.Depth(o.Depth), Strip: o.Strip, Threads: o.Threads,
		},
		Mask:          o.MaskFile,
		CopyUnchanged: strings.EqualFold(o.Format, string(imagefile.Same)),
	}
	if o.Mask != nil {
		settings = settings.WithMask(o.mask())
	}
	if o.DevelopLinear {
		settings.Read.Develop = imagefile.DevelopLinear
	}
	var err error
	settings.Write.Format, err = outputFormat(in, out, o.Format)
	return settings, err
}

// outputFormat refuses a format that the output's extension contradicts.
func outputFormat(in, out, asked string) (format imagefile.Format, err error) {
	named, unnamed := imagefile.ParseFormat(filepath.Ext(out))
	switch {
	case asked == "" && unnamed != nil:
		return "", fmt.Errorf("%s: %w", out, unnamed)
	case asked == "":
		return named, nil
	case strings.EqualFold(asked, string(imagefile.Same)):
		var header imagefile.Header
		header, err = imagefile.ReadHeader(in)
		format = imagefile.Same.For(header.Format)
	default:
		format, err = imagefile.ParseFormat(asked)
	}
	if err == nil && unnamed == nil && named != format {
		err = fmt.Errorf("the format %s contradicts the name %s", format, out)
	}
	return format, err
}
