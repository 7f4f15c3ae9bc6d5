package jpeg

import (
	"bytes"
	"encoding/binary"
	"slices"

	"chromadenoise/internal/photo/imagefile/meta"
)

// A file that was cut off after its picture still shows, so nothing else tells its owner.

// warnIfIncomplete compares the trailer with the lengths that the index, XMP and its own parts state.
func warnIfIncomplete(t *meta.Trailer, extras []indexEntry, found *meta.Collector) {
	announced := found.AnnouncedTrailerLength()
	if isPadding(t.Data) {
		// Editors drop a camera's preview and leave its entry, which loses nothing.
		if announced > 0 || slices.ContainsFunc(extras, func(e indexEntry) bool { return e.kind != kindPreview }) {
			found.Warn("it announces a gain map, a depth map or a video after the picture, but has none; " +
				"it was cut short, or saved by a program that drops them")
		}
		return
	}
	pictureIsCut := func(e indexEntry) bool {
		from := t.IndexAt + e.offset() - t.At
		return from >= 0 && isCutPicture(t.Data[min(from, int64(len(t.Data))):], e.size())
	}
	var what string
	switch {
	case isCutVideo(t.Data):
		what = "the motion photo's video"
	case slices.ContainsFunc(extras, pictureIsCut), isCutPicture(t.Data, 0):
		what = "an embedded picture, such as an HDR gain map,"
	case announced > int64(len(t.Data)), lacksSamsungFooter(t.Data):
		what = "the data after the picture, such as a video,"
	default:
		return
	}
	found.Warn("the file is cut short: its picture is whole, but %s is not; copy or download it again", what)
}

// isCutPicture reports whether data is shorter than a picture's stated size, or starts
// a JPEG that has no end marker.
func isCutPicture(data []byte, size int64) bool {
	if size > int64(len(data)) {
		return true
	}
	if !bytes.HasPrefix(data, []byte(Signature)) {
		return false
	}
	r := newMarkerReader(sectionOf(data))
	for {
		marker, err := r.next()
		if err != nil || marker == markerEnd {
			return err != nil
		}
		if marker == markerStart || isRestart(marker) {
			continue
		}
		if _, err := r.segment(); err != nil {
			return true
		}
	}
}

// videoBoxes are the types at the top level of an MP4 or QuickTime file.
var videoBoxes = []string{"ftyp", "moov", "mdat", "moof", "mfra", "sidx", "meta", "uuid", "free", "skip", "wide"}

// isCutVideo walks the boxes of the first video in data. A maker's own data may follow them.
func isCutVideo(data []byte) bool {
	const head, longHead, longestFileType = 8, 16, 256
	be := binary.BigEndian
	start := bytes.Index(data, []byte("ftyp")) - 4
	if start < 0 || be.Uint32(data[start:]) > longestFileType {
		return false // four bytes of something else
	}
	rest, hasIndex := data[start:], false
	for len(rest) >= head && slices.Contains(videoBoxes, string(rest[4:head])) {
		size := uint64(be.Uint32(rest))
		switch {
		case size == 1 && len(rest) < longHead:
			return true
		case size == 1:
			size = be.Uint64(rest[head:])
		}
		if size < head {
			return false // 0 means that the box runs to the end, wherever that is
		}
		if size > uint64(len(rest)) {
			return true
		}
		hasIndex, rest = hasIndex || string(rest[4:head]) == "moov", rest[size:]
	}
	// The cut may be within a box's head, or an interrupted download may have left zeros.
	return !hasIndex && len(rest) > 0 && (len(rest) < head || isPadding(rest))
}

// lacksSamsungFooter reports whether the directory with which Samsung ends a file starts and does not end.
func lacksSamsungFooter(data []byte) bool {
	const longestDirectory = 1 << 10
	tail := data[max(0, len(data)-longestDirectory):]
	return bytes.LastIndex(tail, []byte("SEFH")) > bytes.LastIndex(tail, []byte("SEFT"))
}
