package meta

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"chromadenoise/internal/photo/imagefile/ifd"
)

const appleGainMapSpace = "http://ns.apple.com/HDRGainMap/1.0/"

// AppleHDR is the part of a picture's metadata that Apple's viewers need to apply its gain map.
// Unlike the others, that map need not state its own strength.
type AppleHDR struct {
	makerNote   []byte  // with the headroom and the gain alone
	description []byte  // of XMP
	curves      []Block // JPEG segments
}

// AppleHDR returns that part, which is empty for a picture that has none.
func (m Metadata) AppleHDR() (hdr AppleHDR) {
	tags, _ := m.Tags()
	if note := tags.Find(ifd.ExifIFD, ifd.MakerNote); note != nil {
		hdr.makerNote = headroomOnly(note.Data)
	}
	p := parsePacket(m.XMP)
	var fields []byte
	for _, name := range []string{"HDRGainMapVersion", "HDRGainMapHeadroom"} {
		if v, ok := parseNumbers(p.get(p.find(appleGainMapSpace, name))); ok {
			fields = fmt.Appendf(fields, " HDRGainMap:%s='%s'", name, formatNumber(v[0]))
		}
	}
	if fields != nil {
		hdr.description = fmt.Appendf(nil,
			"<rdf:Description rdf:about='' xmlns:HDRGainMap='%s'%s/>\n", appleGainMapSpace, fields)
	}
	for _, segment := range m.JPEGSegments {
		if bytes.HasPrefix(segment.Data, []byte("AROT\x00")) {
			hdr.curves = append(hdr.curves, segment)
		}
	}
	return hdr
}

// AddAppleHDR puts that part back into stripped metadata.
func (m *Metadata) AddAppleHDR(hdr AppleHDR) {
	if hdr.makerNote != nil {
		tags, _ := m.Tags()
		if tags.Find(ifd.ExifIFD) == nil {
			tags.Fields = append(tags.Fields, ifd.Field{Tag: ifd.ExifIFD, Type: ifd.Long})
		}
		exif := tags.Find(ifd.ExifIFD)
		exif.Sub = append(exif.Sub, ifd.Field{Tag: ifd.MakerNote, Type: ifd.Undefined, Data: hdr.makerNote})
		m.EXIF = tags.Marshal()
	}
	if hdr.description != nil {
		if len(m.XMP) == 0 {
			m.XMP = []byte(emptyPacket)
		}
		m.XMP, _ = withDescriptions(m.XMP, hdr.description)
	}
	m.JPEGSegments = slices.Concat(m.JPEGSegments, hdr.curves)
}

// headroomOnly returns an Apple maker note with just the two tags from which the HDR headroom is
// worked out, or nil if it has neither. The note is a signature, a version, a byte order and one
// directory, whose offsets count from the note's start.
func headroomOnly(note []byte) []byte {
	const directoryAt, entrySize, tagHeadroom, tagGain = 14, 12, 33, 48
	if len(note) < directoryAt+2 || !bytes.HasPrefix(note, []byte("Apple iOS\x00")) {
		return nil
	}
	var order ifd.Order = binary.BigEndian
	if note[directoryAt-1] == 'I' {
		order = binary.LittleEndian
	}
	var entries, values [][]byte
	table := note[directoryAt+2:]
	for i := range min(int(order.Uint16(note[directoryAt:])), len(table)/entrySize) {
		entry := table[i*entrySize:][:entrySize]
		if tag := order.Uint16(entry); tag != tagHeadroom && tag != tagGain || order.Uint32(entry[4:]) != 1 {
			continue
		}
		size, at := ifd.Type(order.Uint16(entry[2:])).Size(), int64(order.Uint32(entry[8:]))
		if size <= 4 {
			entries, values = append(entries, entry), append(values, nil)
		} else if at+size <= int64(len(note)) {
			entries, values = append(entries, entry), append(values, note[at:at+size])
		}
	}
	if entries == nil {
		return nil
	}
	kept := order.AppendUint16(slices.Clone(note[:directoryAt]), uint16(len(entries)))
	valueAt := len(kept) + entrySize*len(entries) + 4
	for i, entry := range entries {
		kept = append(kept, entry...)
		if values[i] != nil {
			order.PutUint32(kept[len(kept)-4:], uint32(valueAt))
			valueAt += len(values[i])
		}
	}
	const noNextDirectory = "\x00\x00\x00\x00"
	return append(append(kept, noNextDirectory...), slices.Concat(values...)...)
}
