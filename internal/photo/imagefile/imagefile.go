// Package imagefile reads and writes image files, and carries their metadata
// from one format to another. docs/formats.md says what is kept.
//
// Each format has a subpackage that knows nothing of paths or of other formats.
package imagefile

import (
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/jpeg"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Metadata is what a file says beside its pixels.
type Metadata = meta.Metadata

// Picture is a decoded file.
type Picture struct {
	// Image has the pixels as stored, which may be on their side. Of a file with
	// several frames it is the first.
	Image *raster.Image
	Meta  Metadata
	// Format is that of the file, or empty for a picture that came from none.
	Format Format
	// Warnings say what reading had to drop or change.
	Warnings []string
	// Original is nil unless the file was a JPEG, WebP, HEIC, AVIF or JPEG XL.
	Original *codec.Original

	coding coding
	rest
}

// Header is what can be known of a file without decoding it. For a 32-bit BMP,
// Layout may promise an alpha channel that turns out to be unused.
type Header struct {
	Format        Format
	Width, Height int
	Layout        raster.Layout
	Depth         raster.Depth
	// Pictures is the number of pages or frames, without previews and masks. 0 means one.
	Pictures int
	// MoreSamples counts what reading holds beside that image, which is the largest:
	// further frames, extra channels and the pages that are only copied.
	MoreSamples int64
	// ProgramBytes estimates the memory of another program that decodes the file.
	// That program has ended before the pixels are read.
	ProgramBytes int64
}

// Defaults for the options that are left at zero.
const (
	DefaultMaxPixels = 250_000_000
	DefaultQuality   = jpeg.DefaultQuality
)

// Development is a way to make a picture of a camera raw file.
type Development string

// The developments.
const (
	// DevelopSRGB gives 16-bit sRGB, ready to be looked at.
	DevelopSRGB Development = "srgb"
	// DevelopLinear gives floats in linear ProPhoto RGB, with highlights above 1.
	DevelopLinear Development = "linear"
)

// As returns the header of the picture that reading with opts gives.
func (h Header) As(opts ReadOptions) Header {
	if h.Format == Raw && opts.Develop == DevelopLinear {
		h.Depth = raster.Float32
	}
	return h
}

// ReadOptions say how to read, and limit its work.
type ReadOptions struct {
	// MaxPixels is the most to accept, in all frames together; 0 means DefaultMaxPixels.
	MaxPixels int64
	// Threads is the most goroutines to keep busy; 0 means one for each core.
	Threads int
	// OnePicture is for callers that use Picture.Image alone. It refuses a file of
	// several frames, and replaces samples that are not finite.
	OnePicture bool
	// Admit, if not nil, may refuse a file by its header before it is decoded. file is
	// the whole of it; that of a stream stays readable afterwards.
	Admit func(h Header, file *io.SectionReader) error
	// Develop says how to develop a camera raw file; "" means DevelopSRGB.
	Develop Development
	// Slow, if not nil, is told once of each run of another program that takes
	// unusually long. The notice is a sentence that does not name the file.
	Slow func(notice string)
}

// WriteOptions say how to write.
type WriteOptions struct {
	// Format must be set, except that Write can take it from the path.
	Format Format
	// Quality is from 1 to 100. For JPEG, 0 keeps the coding of a picture that came from
	// a JPEG where it can, and otherwise means DefaultQuality. For HEIC, AVIF and JPEG XL,
	// 0 aims at the size of a lossy input, and 100 is lossless.
	Quality int
	// Depth of 0 keeps the picture's, or comes as near as the format can.
	Depth raster.Depth
	// Strip drops all metadata but the colour profile and the orientation.
	Strip bool
	// Threads is as in ReadOptions. It does not change the bytes written.
	Threads int
	// Slow is as in ReadOptions.
	Slow func(notice string)
}
