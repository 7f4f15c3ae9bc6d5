package external

import (
	"bytes"
	"slices"

	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// setEXIF takes EXIF as HEIF and JPEG XL store it: after the length of a prefix.
func setEXIF(found *meta.Collector, payload []byte) {
	in := fields{data: payload}
	in.bytes(in.number(4))
	startsWith := func(start string) bool { return bytes.HasPrefix(payload, []byte(start)) }
	switch {
	case !in.short:
		found.SetEXIF(in.data)
	case startsWith("II") || startsWith("MM") || startsWith(meta.EXIFPrefix):
		found.SetEXIF(payload) // some writers leave the length out
	default:
		found.Warn(meta.DamagedEXIF)
	}
}

// exifPayload is the inverse of setEXIF. It is nil without EXIF.
func exifPayload(exif []byte, prefix string) []byte {
	if len(exif) == 0 {
		return nil
	}
	return slices.Concat(bigEndian(4, len(prefix)), []byte(prefix), exif)
}

// alreadyUpright makes the metadata fit a picture that a program has turned.
func alreadyUpright(found *meta.Collector, m *raster.Image, orientation int) {
	found.SetOrientation(orientation)
	if orientation == 1 {
		return
	}
	width, height := m.Width, m.Height
	if orientation >= 5 {
		width, height = height, width
	}
	upright, warnings := found.Upright(width, height)
	found.Metadata, found.Warnings = upright, append(found.Warnings, warnings...)
}
