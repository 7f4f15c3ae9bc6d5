package external

import (
	"bytes"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// File is a HEIC, AVIF or JPEG XL file as it was read. It is the Coded of a
// codec.Original, and lets a writer of the same format carry over what still holds.
type File struct {
	data []byte
	// colourBytes is the size of the coded picture, without metadata and, in HEIF, without alpha.
	colourBytes int
	// Bits is the number that a sample had in the file.
	Bits int
	// carried lists the entries of LeftBehind that an output in this format keeps after all.
	carried []string
}

// Size returns the bytes of the coded picture.
func (f *File) Size() int { return f.colourBytes }

// WriteTo copies the whole file.
func (f *File) WriteTo(w io.Writer) (int64, error) { return bytes.NewReader(f.data).WriteTo(w) }

// StillLeft returns those of the parts that reading left behind which an output in the
// file's own format also lacks. f may be nil.
func (f *File) StillLeft(parts []string) []string {
	return slices.DeleteFunc(slices.Clone(parts), func(part string) bool {
		return f != nil && slices.Contains(f.carried, part)
	})
}

// remember makes f the original of the picture m, which was decoded from src.
func (f *File) remember(src *io.SectionReader, m *raster.Image, found *meta.Collector) (err error) {
	f.data, err = codec.AppendStretch(nil, src, 0, src.Size())
	found.Original = &codec.Original{Header: shapeOf(m), Coded: f}
	return err
}

func shapeOf(m *raster.Image) codec.Header {
	return codec.Header{Width: m.Width, Height: m.Height, Layout: m.Layout, Depth: m.Depth}
}

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// overlay is a file with some bytes replaced.
type overlay struct {
	src   *io.SectionReader
	bytes map[int64]byte
}

func (o overlay) ReadAt(p []byte, offset int64) (int, error) {
	n, err := o.src.ReadAt(p, offset)
	for at, b := range o.bytes {
		if offset <= at && at < offset+int64(n) {
			p[at-offset] = b
		}
	}
	return n, err
}

func (o overlay) file() *io.SectionReader { return io.NewSectionReader(o, 0, o.src.Size()) }
