package meta

import (
	"regexp"
	"strconv"

	"chromadenoise/internal/photo/imagefile/ifd"
)

var xmpAnyOrientation = regexp.MustCompile(`(tiff:Orientation(?:\s*=\s*["']|>)\s*)[1-8]`)

// SetOrientation makes EXIF and XMP agree with a format that has its own way to
// turn a picture, and whose viewers ignore them.
func (m *Metadata) SetOrientation(orientation int) {
	m.XMP = xmpAnyOrientation.ReplaceAll(m.XMP, []byte("${1}"+strconv.Itoa(orientation)))
	if m.Orientation() != orientation {
		tags, _ := m.Tags()
		tags.SetIntegers(ifd.Orientation, ifd.Short, orientation)
		m.SetTags(tags)
	}
}
