package meta

import (
	"bytes"
	"slices"

	"chromadenoise/internal/photo/imagefile/ifd"
)

// Cameras embed no profile for Adobe RGB. They say so with these EXIF tags.
const (
	tagInteropIndex   = 1
	tagWhitePoint     = 318
	tagChromaticities = 319
	tagColourSpace    = 0xA001
	tagGamma          = 0xA500
)

var adobeRGB = chromaticities{0.3127, 0.3290, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06}

// saysAdobeRGB goes by the index of the DCF option file, by the colour space's
// unofficial value, or by the green primary. A stated sRGB overrules them all.
func saysAdobeRGB(tags *ifd.Tree) bool {
	space := tags.Find(ifd.ExifIFD, tagColourSpace)
	if space != nil && space.Type == ifd.Short && tags.Order.Uint16(space.Data) <= 2 {
		return tags.Order.Uint16(space.Data) == 2
	}
	index := tags.Find(ifd.ExifIFD, ifd.InteropIFD, tagInteropIndex)
	if index != nil && bytes.HasPrefix(index.Data, []byte("R03")) {
		return true
	}
	primaries := tags.Find(tagChromaticities)
	if primaries == nil || primaries.Type != ifd.Rational || len(primaries.Data) != 48 {
		return false
	}
	hundredths := func(i int) uint64 {
		numerator, denominator := tags.Order.Uint32(primaries.Data[8*i:]), tags.Order.Uint32(primaries.Data[8*i+4:])
		return 100 * uint64(numerator) / max(1, uint64(denominator))
	}
	return hundredths(2) == 21 && hundredths(3) == 71
}

// looksOnly returns an EXIF block with just the tags that decide how the picture
// looks, or nil if it needs none.
func (m Metadata) looksOnly() []byte {
	tags, _ := m.Tags()
	if len(m.Profile) > 0 || !saysAdobeRGB(tags) {
		return orientationOnly(m.Orientation())
	}
	keep := func(fields *[]ifd.Field, wanted ...uint16) {
		*fields = slices.DeleteFunc(*fields, func(f ifd.Field) bool { return !slices.Contains(wanted, f.Tag) })
	}
	keep(&tags.Fields, ifd.Orientation, tagWhitePoint, tagChromaticities, ifd.ExifIFD)
	if exif := tags.Find(ifd.ExifIFD); exif != nil {
		keep(&exif.Sub, tagColourSpace, tagGamma, ifd.InteropIFD)
	}
	if interop := tags.Find(ifd.ExifIFD, ifd.InteropIFD); interop != nil {
		keep(&interop.Sub, tagInteropIndex)
	}
	tags.Fields = without(tags.Fields, 0) // for the directories that are now empty
	return tags.Marshal()
}

// ProfileFromEXIF gives a camera's Adobe RGB picture a profile that says the
// same, for the formats in which no viewer heeds the tags.
func (m *Metadata) ProfileFromEXIF() {
	if tags, _ := m.Tags(); len(m.Profile) == 0 && saysAdobeRGB(tags) {
		m.Profile = matrixProfile("Compatible with Adobe RGB (1998)", 2.2, adobeRGB, false)
	}
}
