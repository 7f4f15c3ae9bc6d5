package jpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// maxTrailer is ten times the video of a long motion photo.
const maxTrailer = 256 << 20

// Classes of picture in a multi-picture index.
const (
	kindPreview = 1
	kindFrame   = 2
)

// indexEntry is a picture's 16 bytes in a multi-picture index, to read or change.
// Its offset counts from the start of the index, and is 0 for the first picture.
type indexEntry struct {
	order              binary.ByteOrder
	kind               byte
	sizeWord, fromWord []byte
}

func (e indexEntry) size() int64   { return int64(e.order.Uint32(e.sizeWord)) }
func (e indexEntry) offset() int64 { return int64(e.order.Uint32(e.fromWord)) }

// isView reports whether the entry is another view of the scene. Beside a picture
// in colour, a grey one of that class is a map of disparity or depth.
func (e indexEntry) isView(index *io.SectionReader, first raster.Layout) bool {
	if e.kind != kindFrame {
		return false
	}
	h, err := ReadHeader(codec.From(index, e.offset()))
	return err != nil || first.IsGrey() || !h.Layout.IsGrey()
}

func sectionOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// indexEntries lists nothing if the index is malformed.
func indexEntries(index []byte) (entries []indexEntry) {
	r, err := ifd.NewReader(sectionOf(index))
	if err != nil {
		return nil
	}
	directory, _ := r.Directory(r.First)
	list, _ := directory.Find(ifd.MPEntry)
	for at := list.Offset; at+16 <= min(list.Offset+list.Size(), int64(len(index))); at += 16 {
		entries = append(entries, indexEntry{
			r.Order, byte(r.Order.Uint32(index[at:]) >> 16), index[at+4:], index[at+8:],
		})
	}
	return entries
}

var errSeveralPictures = errors.New("it holds several pictures (a stereo pair or a panorama's frames), " +
	"and all but one would be lost; extract them first, for example with: exiftool -b -MPImage2 IN > second.jpg")

// readTrailer takes in what follows the first picture, from offset at.
func (n *segmentNotes) readTrailer(src *io.SectionReader, at int64, own raster.Layout) (err error) {
	t, size := &n.trailer, src.Size()-at
	extras := indexEntries(t.Index)
	extras = extras[min(1, len(extras)):]
	switch {
	case size == 0:
		warnIfIncomplete(t, extras, n.found)
		return nil
	case slices.ContainsFunc(extras, func(e indexEntry) bool { return e.isView(codec.From(src, t.IndexAt), own) }):
		return errSeveralPictures
	case size > maxTrailer:
		n.found.Leave("%d bytes after the end of the picture (such as a motion photo's video): the limit is %d MiB",
			size, maxTrailer>>20)
		return nil
	}
	t.At = at
	t.Data, err = codec.Bytes(src, at, size)
	if err != nil {
		return err
	}
	warnIfIncomplete(t, extras, n.found)
	if isPadding(t.Data) {
		return nil
	}
	describe(t, extras)
	if t.GainMap != nil {
		t.AppleHDR = n.found.AppleHDR()
	}
	n.found.Trailer = t
	return nil
}

func isPadding(data []byte) bool {
	return len(bytes.TrimLeft(data, "\x00\r\n ")) == 0 || bytes.Count(data, []byte{0xFF}) == len(data)
}

// describe finds the gain map, and names what else would be lost with the trailer.
func describe(t *meta.Trailer, extras []indexEntry) {
	const pictures = "the embedded extra pictures (such as an HDR gain map or a depth map)"
	unclaimed := t.Data
	for _, e := range extras {
		from := t.IndexAt + e.offset() - t.At
		var picture []byte
		if to := from + e.size(); from >= 0 && to <= int64(len(t.Data)) {
			picture, unclaimed = t.Data[from:to], t.Data[max(to, int64(len(t.Data)-len(unclaimed))):]
		}
		switch {
		case e.kind == kindPreview: // only a noisy copy
		case t.GainMap == nil && gainMapAlone(picture) != nil:
			t.GainMap = picture
		case t.Others == nil:
			t.Others = []string{pictures}
		}
	}
	if bytes.Contains(unclaimed, []byte("ftyp")) {
		t.Others = append(t.Others, "the motion photo's video")
	} else if !isPadding(unclaimed) {
		t.Others = append(t.Others, fmt.Sprintf("%d bytes after the end of the picture "+
			"(such as a depth map or a maker's data)", len(unclaimed)))
	}
}

// writeWithTrailer writes a file whose segments point past its coded picture.
func writeWithTrailer(
	w io.Writer, md meta.Metadata, colour colourMarkers, coded []byte,
) (warnings []string, err error) {
	t, xmp := md.Trailer, md
	var start head
	// The length of the picture includes the digits that state it.
	for length := 0; length != len(start.data)+len(coded); {
		length = len(start.data) + len(coded)
		md.XMP = xmp.WithPictureLength(length)
		start, warnings = newHead(md, colour)
	}
	at := int64(len(start.data) + len(coded))
	if start.indexAt > 0 {
		moveIndexed(start.data[start.indexAt:][:len(t.Index)], at, at-int64(start.indexAt)-(t.At-t.IndexAt))
	}
	if bytes.HasPrefix(start.data[start.exifAt:], md.EXIF) {
		movePreviews(start.data[start.exifAt:][:len(md.EXIF)], t, int64(start.exifAt), at)
	}
	return warnings, writeAll(w, start.data, coded, withVideoMoved(t, at))
}

func writeAll(w io.Writer, parts ...[]byte) error {
	for _, part := range parts {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// moveIndexed gives the first picture a new size, and moves the others.
func moveIndexed(index []byte, size, shift int64) {
	for i, e := range indexEntries(index) {
		if i == 0 {
			e.order.PutUint32(e.sizeWord, uint32(size))
		} else {
			e.order.PutUint32(e.fromWord, uint32(e.offset()+shift))
		}
	}
}

// movePreviews corrects the maker notes that point to a preview in the trailer.
// Their tags differ, but each is an entry of one long integer, which counts from
// the start of the file, the EXIF block or the note.
func movePreviews(exif []byte, t *meta.Trailer, exifAt, trailerAt int64) {
	tags, _ := meta.Metadata{EXIF: exif}.Tags()
	note := tags.Find(ifd.ExifIFD, ifd.MakerNote)
	if note == nil {
		return
	}
	origins := [][2]int64{{0, 0}, {t.EXIFAt, exifAt}, {t.EXIFAt + note.Origin, exifAt + note.Origin}}
	for at := note.Origin; at+12 <= note.Origin+int64(len(note.Data)); at++ {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if ifd.Type(order.Uint16(exif[at+2:])) != ifd.Long || order.Uint32(exif[at+4:]) != 1 {
				continue
			}
			for _, origin := range origins {
				within := origin[0] + int64(order.Uint32(exif[at+8:])) - t.At
				if within >= 0 && within < int64(len(t.Data)) && bytes.HasPrefix(t.Data[within:], []byte(Signature)) {
					order.PutUint32(exif[at+8:], uint32(trailerAt+within-origin[1]))
					break
				}
			}
		}
	}
}

// withVideoMoved returns the trailer as it must read at a new offset. Makers count
// their offsets from the end of the file, but for one field of Samsung's.
func withVideoMoved(t *meta.Trailer, at int64) []byte {
	const field = "MotionPhoto_Datampv2"
	word := bytes.LastIndex(t.Data, []byte(field)) + len(field)
	if word < len(field) || word+4 > len(t.Data) {
		return t.Data
	}
	within := int64(binary.BigEndian.Uint32(t.Data[word:])) - t.At
	if within < 0 || within >= int64(len(t.Data)) {
		return t.Data
	}
	moved := slices.Clone(t.Data)
	binary.BigEndian.PutUint32(moved[word:], uint32(at+within))
	return moved
}
