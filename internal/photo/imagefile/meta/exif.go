package meta

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/ifd"
)

// EXIFPrefix introduces EXIF in JPEG, and by mistake in some PNG and WebP files.
const EXIFPrefix = "Exif\x00\x00"

// SetEXIF keeps the first EXIF block of a file.
func (m *Metadata) SetEXIF(block []byte) {
	if m.EXIF == nil {
		m.EXIF = bytes.TrimPrefix(block, []byte(EXIFPrefix))
	}
}

// Tags returns the descriptive EXIF tags, without the thumbnail. whole is false
// if some could not be read.
func (m Metadata) Tags() (tags *ifd.Tree, whole bool) {
	r, err := ifd.NewReader(io.NewSectionReader(bytes.NewReader(m.EXIF), 0, int64(len(m.EXIF))))
	if err != nil {
		return ifd.NewTree(), len(m.EXIF) == 0
	}
	main, err := r.Directory(r.First)
	if err != nil {
		return ifd.NewTree(), false
	}
	// Fields that overlap could otherwise claim the block many times over.
	room := 2 * int64(len(m.EXIF))
	return r.Descriptive(main, func(size int64) bool {
		if size > room {
			return false
		}
		room -= size
		return true
	})
}

// Orientation returns the EXIF orientation, from 1 (upright) to 8.
func (m Metadata) Orientation() int {
	tags, _ := m.Tags()
	if o := int(tags.Number(ifd.Orientation)); 1 <= o && o <= 8 {
		return o
	}
	return 1
}

func orientationOnly(orientation int) []byte {
	if orientation == 1 {
		return nil
	}
	tags := ifd.NewTree()
	tags.SetIntegers(ifd.Orientation, ifd.Short, orientation)
	return tags.Marshal()
}

// SetTags makes tags the EXIF block, unless they only repeat Resolution and say
// that the picture is upright.
func (m *Metadata) SetTags(tags *ifd.Tree) {
	m.EXIF = nil
	if tags.Number(ifd.Orientation) > 1 || slices.ContainsFunc(tags.Fields, func(f ifd.Field) bool {
		return f.Tag != ifd.Orientation && f.Tag != ifd.XResolution &&
			f.Tag != ifd.YResolution && f.Tag != ifd.ResolutionUnit
	}) {
		m.EXIF = tags.Marshal()
	}
}

// DamagedEXIF is the warning for a block of which Tags could read only part.
const DamagedEXIF = "dropped EXIF tags that could not be read"

// EXIFWithin returns an EXIF block of at most limit bytes. If need be it gives up
// the thumbnail, and then the largest fields.
func (m Metadata) EXIFWithin(limit int) (block []byte, warnings []string) {
	if len(m.EXIF) <= limit {
		return m.EXIF, nil
	}
	tags, _ := m.Tags()
	var dropped []string
	for block = tags.Marshal(); len(block) > limit; block = tags.Marshal() {
		if len(dropped) == 16 {
			return orientationOnly(m.Orientation()), []string{"dropped EXIF, which is too large for JPEG"}
		}
		largest := largestField(tags.Fields)
		dropped = append(dropped, fmt.Sprintf("0x%04X", largest.Tag))
		tags.Fields = without(tags.Fields, largest.Tag)
	}
	if dropped == nil {
		return block, []string{"dropped the EXIF thumbnail and padding to fit JPEG's 64 KiB"}
	}
	return block, []string{fmt.Sprintf("dropped the EXIF tags %v to fit JPEG's 64 KiB; PNG and TIFF can hold them",
		dropped)}
}

func largestField(fields []ifd.Field) (largest ifd.Field) {
	for _, f := range fields {
		if f.Sub != nil {
			f = largestField(f.Sub)
		}
		if len(f.Data) > len(largest.Data) {
			largest = f
		}
	}
	return largest
}

// without removes a tag at any depth, and directories that it leaves empty.
func without(fields []ifd.Field, tag uint16) (kept []ifd.Field) {
	for _, f := range fields {
		f.Sub = without(f.Sub, tag)
		if f.Tag != tag && len(f.Data)+len(f.Sub) > 0 {
			kept = append(kept, f)
		}
	}
	return kept
}
