package imagefile

import (
	"errors"
	"fmt"
	"slices"

	"chromadenoise/internal/photo/imagefile/bmp"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/imagefile/fits"
	"chromadenoise/internal/photo/imagefile/jpeg"
	"chromadenoise/internal/photo/imagefile/png"
	"chromadenoise/internal/photo/imagefile/pnm"
)

// ErrNotImage means that the content is no image at all. An image that cannot be
// read gives another error.
var ErrNotImage = errors.New("not an image")

// sniffSize is how much of a file's start tells its format.
const sniffSize = 64

// A signature is what a file starts with; a question mark matches any byte.
type signature string

func (s signature) matches(start []byte) bool {
	for i := range len(s) {
		if i >= len(start) || s[i] != '?' && s[i] != start[i] {
			return false
		}
	}
	return true
}

var readable = map[signature]Format{
	png.Signature: PNG, jpeg.Signature: JPEG, "RIFF????WEBP": WebP, "GIF87a": GIF, "GIF89a": GIF,
	"II*\x00": TIFF, "MM\x00*": TIFF, "II+\x00": TIFF, "MM\x00+": TIFF, fits.Signature: FITS,
	external.JXLCodestream: JXL, external.JXLContainer: JXL,
}

var unreadable = map[signature]string{
	"\x00\x00\x00\x0CjP  ": "JPEG 2000", "\xFF\x4F\xFF\x51": "JPEG 2000",
	"II\xBC\x01": "JPEG XR", "8BPS\x00": "Photoshop's format", "gimp xcf ": "GIMP's format",
	"\x76\x2F\x31\x01": "OpenEXR",
	"#?RADIANCE":       "Radiance HDR", "#?RGBE": "Radiance HDR", "qoif": "QOI", "P7\n": "PAM",
	"XISF0100": "PixInsight's XISF", "LUCAM-RECORDER": "SER",
	"SDPX": "DPX", "XPDS": "DPX", "\x80\x2A\x5F\xD7": "Cineon",
	"ZISRAWFILE": "Zeiss's CZI", "\xDA\xCE\xBE\x0A": "Nikon's ND2",
	"DDS \x7C\x00": "DDS", "farbfeld": "Farbfeld", "BPG\xFB": "BPG",
}

// rawSignatures are those of raw formats that are not plain TIFF.
var rawSignatures = []signature{
	"IIRO\x08\x00", "IIRS\x08\x00", "MMOR\x00\x00", "IIU\x00",
	"FUJIFILMCCD-RAW", "II????HEAPCCDR", "\x00MRM", "FOVb", "????ftypcrx ",
}

// sniff tells a format from the start of a file.
func sniff(start []byte) (Format, error) {
	for s, format := range readable {
		if s.matches(start) {
			return format, nil
		}
	}
	switch pnm.Kind(start) {
	case '1', '2', '4', '5':
		return PGM, nil
	case '3', '6':
		return PPM, nil
	case 'F', 'f':
		return PFM, nil
	}
	switch brands := isoBrands(start); {
	case bmp.Matches(start):
		return BMP, nil
	case slices.ContainsFunc(rawSignatures, func(s signature) bool { return s.matches(start) }):
		return Raw, nil
	case brands["avif"] || brands["avis"]:
		return AVIF, nil
	case brands["heic"] || brands["heix"] || brands["mif1"] || brands["msf1"] || brands["mif3"]:
		return HEIC, nil
	}
	return "", whyUnreadable(start)
}

func whyUnreadable(start []byte) error {
	for s, name := range unreadable {
		if s.matches(start) {
			return codec.Unsupported("%s", name)
		}
	}
	switch {
	case len(start) == 0:
		return fmt.Errorf("%w: it is empty", ErrNotImage)
	case signature("\x89PNG").matches(start) && len(start) < len(png.Signature):
		return codec.ErrTruncated
	case signature("\x89PNG").matches(start):
		return codec.Damaged("its PNG signature has been altered, as by a transfer in text mode")
	}
	const known = "PNG, JPEG, TIFF, WebP, BMP, GIF, PPM, PFM or another format that can be read"
	return fmt.Errorf("%w: its content is not %s", ErrNotImage, known)
}

// isoBrands returns the brands of an ISO media file, which may as well be a video.
func isoBrands(start []byte) map[string]bool {
	brands := map[string]bool{}
	if signature("????ftyp").matches(start) {
		for brand := range slices.Chunk(start[8:], 4) {
			brands[string(brand)] = true
		}
	}
	return brands
}
