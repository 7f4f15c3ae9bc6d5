package imagefile

import (
	"fmt"
	"strings"
)

// Format names a file format.
type Format string

// The formats. GIF and Raw can only be read.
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

// Same is no format: it asks for that of each input. For settles it.
const Same Format = "same"

// For returns the format in which to write an input: f, unless that is Same. Then it is
// the input's own if that can be written, TIFF for camera raw, and otherwise PNG.
func (f Format) For(input Format) Format {
	switch {
	case f != Same:
		return f
	case input.IsWritable():
		return input
	case input == Raw:
		return TIFF
	}
	return PNG
}

var otherNames = map[string]Format{
	"jpg": JPEG, "jpe": JPEG, "jfif": JPEG, "tif": TIFF, "pnm": PPM, "fit": FITS, "fts": FITS,
	"heif": HEIC, "hif": HEIC,
}

// ParseFormat returns the writable format with a name or extension such as "JPG" or ".tif".
func ParseFormat(name string) (Format, error) {
	plain := strings.ToLower(strings.TrimPrefix(name, "."))
	if f, ok := otherNames[plain]; ok {
		return f, nil
	}
	if !Format(plain).IsWritable() {
		return "", unwritable(name)
	}
	return Format(plain), nil
}

// IsWritable reports whether the format can be written, given its encoder if it needs one.
func (f Format) IsWritable() bool { return formats[f].encode != nil }

func unwritable(name string) error {
	const writable = "png, jpeg, tiff, webp, heic, avif, jxl, bmp, ppm, pgm, pfm or fits"
	return fmt.Errorf("cannot write the format %q: use %s", name, writable)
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
	switch f {
	case WebP:
		return "WebP"
	case JXL:
		return "JPEG XL"
	}
	return strings.ToUpper(string(f))
}

// NeedsProgram reports whether the format is read, and written if at all, through
// another program.
func (f Format) NeedsProgram() bool { return formats[f].decoderBytes > 0 }

// CheckEncoder says in one line what to install, if writing the format needs a
// program that is not on PATH.
func (f Format) CheckEncoder() error {
	if check := formats[f].checkEncoder; check != nil {
		return check()
	}
	return nil
}

// EncoderBytes estimates the memory of the program that encodes a picture in this
// format, if one does. The picture is held meanwhile.
func (f Format) EncoderBytes(h Header) int64 { return formats[f].encoderBytes * h.samples() }
