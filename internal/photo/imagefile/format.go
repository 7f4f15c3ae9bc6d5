package imagefile

import (
	"context"
	"fmt"
	"io"
	"strings"

	"chromadenoise/internal/photo/imagefile/bmp"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/imagefile/gif"
	"chromadenoise/internal/photo/imagefile/jpeg"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/png"
	"chromadenoise/internal/photo/imagefile/pnm"
	"chromadenoise/internal/photo/imagefile/webp"
	"chromadenoise/internal/photo/raster"
)

// Format names a file format.
type Format string

// The formats. Those from GIF on can only be read.
const (
	PNG  Format = "png"
	JPEG Format = "jpeg"
	TIFF Format = "tiff"
	WebP Format = "webp"
	BMP  Format = "bmp"
	PPM  Format = "ppm"
	PGM  Format = "pgm"
	PFM  Format = "pfm"
	FITS Format = "fits"
	GIF  Format = "gif"
	HEIC Format = "heic"
	AVIF Format = "avif"
	JXL  Format = "jxl"
	Raw  Format = "raw" // of any camera
)

var otherNames = map[string]Format{"jpg": JPEG, "jpe": JPEG, "jfif": JPEG, "tif": TIFF, "pnm": PPM, "fit": FITS, "fts": FITS}

// ParseFormat returns the writable format with a name or extension such as "JPG" or ".tif".
func ParseFormat(name string) (Format, error) {
	plain := strings.ToLower(strings.TrimPrefix(name, "."))
	if f, ok := otherNames[plain]; ok {
		return f, nil
	}
	if !Format(plain).isWritable() {
		return "", unwritable(name)
	}
	return Format(plain), nil
}

func (f Format) isWritable() bool { return len(formats[f].depths) > 0 }

func unwritable(name string) error {
	return fmt.Errorf("cannot write the format %q: use png, jpeg, tiff, webp, bmp, ppm, pgm, pfm or fits", name)
}

// Extension returns the usual file name extension, with its dot.
func (f Format) Extension() string {
	switch f {
	case JPEG:
		return ".jpg"
	case TIFF:
		return ".tif"
	}
	return "." + string(f)
}

// title is the name as prose spells it.
func (f Format) title() string {
	if f == WebP {
		return "WebP"
	}
	return strings.ToUpper(string(f))
}

// feature is a set of things that a format can hold.
type feature uint

const (
	holdsColour feature = 1 << iota
	holdsAlpha
	holdsProfile
	holdsResolution
	holdsTags // EXIF and XMP
	holdsIPTC // and Photoshop's resources
	holdsComments
	// showsOrientation means that viewers agree in obeying the orientation tag.
	showsOrientation

	holdsMost = holdsColour | holdsProfile | holdsResolution | holdsTags
)

// traits are a format's code and its limits as an output. TIFF and FITS hold more
// than a raster, and have their code in frames.go.
type traits struct {
	readHeader func(*io.SectionReader) (codec.Header, error)
	decode     func(context.Context, *io.SectionReader, codec.Options, *meta.Collector) (*raster.Image, error)
	encode     func(context.Context, io.Writer, *raster.Image, meta.Metadata, codec.Options) (warnings []string, err error)

	features feature
	depths   []raster.Depth // ascending
	maxSide  int            // 0 for no limit
	maxBytes int64          // of uncompressed samples; 0 for no limit
}

func (t traits) has(f feature) bool { return t.features&f == f }

var (
	eightBits = []raster.Depth{raster.Uint8}
	integers  = []raster.Depth{raster.Uint8, raster.Uint16}
	floats    = []raster.Depth{raster.Float32}
	anyDepth  = []raster.Depth{raster.Uint8, raster.Uint16, raster.Float32}
)

var formats = map[Format]traits{
	PNG:  {png.ReadHeader, png.Decode, png.Encode, holdsMost | holdsAlpha | holdsIPTC | holdsComments, integers, 0, 0},
	JPEG: {jpeg.ReadHeader, jpeg.Decode, jpeg.Encode, holdsMost | holdsIPTC | holdsComments | showsOrientation, eightBits, jpeg.MaxSide, 0},
	TIFF: {nil, nil, nil, holdsMost | holdsAlpha | holdsIPTC | showsOrientation, anyDepth, 0, 0},
	WebP: {webp.ReadHeader, webp.Decode, webp.Encode, holdsMost | holdsAlpha, eightBits, webp.MaxSide, 0},
	BMP:  {bmp.ReadHeader, bmp.Decode, bmp.Encode, holdsColour | holdsAlpha | holdsProfile | holdsResolution, eightBits, 0, bmp.MaxBytes},
	PPM:  {pnm.ReadHeader, pnm.Decode, pnm.Encode, holdsColour | holdsComments, integers, 0, 0},
	PGM:  {pnm.ReadHeader, pnm.Decode, pnm.Encode, holdsComments, integers, 0, 0},
	PFM:  {pnm.ReadHeader, pnm.Decode, pnm.Encode, holdsColour, floats, 0, 0},
	FITS: {features: holdsColour | holdsComments, depths: anyDepth},
	GIF:  {readHeader: gif.ReadHeader, decode: gif.Decode},
	HEIC: {readHeader: external.ReadHEICHeader, decode: external.DecodeHEIC},
	AVIF: {readHeader: external.ReadAVIFHeader, decode: external.DecodeAVIF},
	JXL:  {readHeader: external.ReadJXLHeader, decode: external.DecodeJXL},
	Raw:  {readHeader: external.ReadRawHeader, decode: external.DecodeRaw},
}

// programBytesPerSample is above the peak memory that was measured of each format's
// program on photos, at 16 bits.
var programBytesPerSample = map[Format]int64{HEIC: 8, AVIF: 8, JXL: 20, Raw: 8}

// NeedsProgram reports whether the format is read through another program.
func (f Format) NeedsProgram() bool { return programBytesPerSample[f] > 0 }
