package imagefile

import (
	"fmt"
	"strings"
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

var otherNames = map[string]Format{
	"jpg": JPEG, "jpe": JPEG, "jfif": JPEG, "tif": TIFF, "pnm": PPM, "fit": FITS, "fts": FITS,
}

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

func (f Format) isWritable() bool { return formats[f].encode != nil }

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

// NeedsProgram reports whether the format is read through another program.
func (f Format) NeedsProgram() bool { return formats[f].decoderBytes > 0 }
