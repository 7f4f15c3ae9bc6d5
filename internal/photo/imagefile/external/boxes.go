package external

import (
	"bytes"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
)

// box is a part of an ISO media file, as HEIF, JPEG XL and Canon's CR3 are.
type box struct {
	kind string
	// at and size are those of its content, within the file.
	at, size int64
}

// maxBoxes is far more than a picture in thousands of tiles has side by side.
const maxBoxes = 1 << 16

// readBoxes lists the boxes that fill a part of src. With an error it returns those before it.
func readBoxes(src *io.SectionReader, at, size int64) (boxes []box, err error) {
	for end := at + size; end-at >= 8; {
		head, err := codec.Bytes(src, at, min(16, end-at))
		if err != nil {
			return boxes, err
		}
		in := fields{data: head}
		length, kind, headSize := in.number(4), string(in.bytes(4)), int64(8)
		switch length {
		case 0:
			length = end - at
		case 1:
			length, headSize = in.number(8), 16
		}
		switch {
		case length > end-at || in.short:
			return boxes, codec.ErrTruncated
		case length < headSize || len(boxes) == maxBoxes:
			return boxes, codec.Damaged("its %q box has the size %d", kind, length)
		}
		boxes, at = append(boxes, box{kind, at + headSize, length - headSize}), at+length
	}
	return boxes, nil
}

// children lists the boxes within b, after skip bytes of its own.
func (b box) children(src *io.SectionReader, skip int64) ([]box, error) {
	return readBoxes(src, b.at+skip, b.size-skip)
}

func (b box) section(src *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(src, b.at, b.size)
}

func findBox(boxes []box, kind string) (box, bool) {
	for _, b := range boxes {
		if b.kind == kind {
			return b, true
		}
	}
	return box{}, false
}

// fields reads big-endian numbers and strings. Past the end it gives zeros, and sets short.
type fields struct {
	data  []byte
	short bool
}

func (f *fields) bytes(n int64) []byte {
	if n > int64(len(f.data)) {
		f.data, f.short = nil, true
		return nil
	}
	taken := f.data[:n]
	f.data = f.data[n:]
	return taken
}

// number is capped so that sums cannot overflow.
func (f *fields) number(size int64) int64 {
	var v uint64
	for _, b := range f.bytes(size) {
		v = v<<8 | uint64(b)
	}
	return int64(min(v, 1<<56))
}

// wideIf reads a number of four bytes if wide, and otherwise of two.
func (f *fields) wideIf(wide bool) int64 {
	if wide {
		return f.number(4)
	}
	return f.number(2)
}

func (f *fields) versionAndFlags() (version, flags int64) { return f.number(1), f.number(3) }

func (f *fields) text() string {
	text, rest, _ := bytes.Cut(f.data, []byte{0})
	f.data = rest
	return string(text)
}

// bigEndian writes each value in size bytes.
func bigEndian(size int, values ...int) (data []byte) {
	for _, v := range values {
		for i := size - 1; i >= 0; i-- {
			data = append(data, byte(v>>(8*i)))
		}
	}
	return data
}

// makeBox returns a box of under 4 GiB with the given content.
func makeBox(kind string, content ...[]byte) []byte {
	body := slices.Concat(content...)
	return slices.Concat(bigEndian(4, 8+len(body)), []byte(kind), body)
}

// makeFullBox is makeBox for the kinds that start with a version and flags.
func makeFullBox(kind string, version, flags int, content ...[]byte) []byte {
	return makeBox(kind, bigEndian(4, version<<24|flags), slices.Concat(content...))
}
