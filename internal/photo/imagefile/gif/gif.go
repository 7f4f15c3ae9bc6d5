// Package gif reads still GIF files.
package gif

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"image/gif"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// What starts each block, and each kind of extension.
const (
	startOfExtension = 0x21
	startOfFrame     = 0x2C
	endOfFile        = 0x3B

	controlLabel     = 0xF9
	commentLabel     = 0xFE
	applicationLabel = 0xFF
)

// survey walks a file's blocks without decompressing, to count the frames and to
// find the metadata, which the standard decoder passes over.
type survey struct {
	in            *bufio.Reader
	found         *meta.Collector
	screen, frame image.Rectangle
	transparent   bool
	frames        int
	err           error
}

// take returns n bytes, which are zeros after an error.
func (s *survey) take(n int) []byte {
	data := make([]byte, n)
	if s.err == nil {
		_, s.err = io.ReadFull(s.in, data)
	}
	return data
}

func (s *survey) skipPalette(flags byte) {
	if flags&0x80 != 0 {
		s.take(6 << (flags & 7))
	}
}

// subBlocks reads a chain of counted runs. It returns up to about limit bytes of
// it, both as stored and without the counts.
func (s *survey) subBlocks(limit int) (stored, data []byte) {
	for {
		size := s.take(1)[0]
		if size == 0 {
			return stored, data
		}
		run := s.take(int(size))
		if len(data) <= limit {
			stored, data = append(append(stored, size), run...), append(data, run...)
		}
	}
}

func (s *survey) readExtension() {
	label := s.take(1)[0]
	stored, data := s.subBlocks(meta.MaxBlock)
	switch {
	case label == controlLabel && len(data) > 0 && s.frames == 0:
		s.transparent = data[0]&1 != 0
	case !s.found.Admit("a GIF extension", int64(len(data))):
	case label == commentLabel:
		s.found.Text = append(s.found.Text, meta.Text{Key: meta.CommentKey, Value: string(data)})
	case label == applicationLabel && bytes.HasPrefix(data, []byte("ICCRGBG1012")):
		s.found.Profile = data[11:]
	case label == applicationLabel && bytes.HasPrefix(data, []byte("XMP DataXMP")):
		// The packet is not cut into runs: a ramp of bytes after it ends the chain.
		s.found.XMP, _, _ = bytes.Cut(stored[12:], []byte{1})
	}
}

// walk stops after the first frame's header if found is nil.
func walk(src *io.SectionReader, found *meta.Collector, check func(codec.Header) error) (*survey, error) {
	s := &survey{in: bufio.NewReader(codec.From(src, 0)), found: found}
	point := func(b []byte) image.Point {
		return image.Pt(int(binary.LittleEndian.Uint16(b)), int(binary.LittleEndian.Uint16(b[2:])))
	}
	head := s.take(13)
	s.screen.Max = point(head[6:])
	if s.err == nil {
		s.err = check(s.header())
	}
	s.skipPalette(head[10])
	for s.err == nil {
		start := s.take(1)[0]
		switch {
		case s.err == io.EOF && s.frames == 1, start == endOfFile && s.frames == 1:
			return s, nil
		case s.err != nil:
		case start == startOfExtension:
			s.readExtension()
		case start == startOfFrame && s.frames > 0:
			return s, codec.ErrAnimated
		case start == startOfFrame:
			place := s.take(9)
			s.frame, s.frames = image.Rectangle{Max: point(place[4:])}.Add(point(place)), 1
			if found == nil {
				return s, s.err
			}
			s.skipPalette(place[8])
			s.take(1)
			s.subBlocks(-1)
		default:
			return s, codec.Damaged("a block starts with 0x%02X", start)
		}
	}
	return s, s.err
}

// header describes the whole screen, which is transparent around a smaller frame.
func (s *survey) header() codec.Header {
	layout := codec.LayoutOf(false, s.transparent || s.frame != s.screen)
	return codec.Header{Width: s.screen.Dx(), Height: s.screen.Dy(), Layout: layout, Depth: raster.Uint8}
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	s, err := walk(src, nil, func(codec.Header) error { return nil })
	return s.header(), err
}

// Decode reads the image, and its metadata into found.
func Decode(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	s, err := walk(src, found, opts.Check)
	if err != nil {
		return nil, err
	}
	frame, err := codec.Detached(ctx, func() (image.Image, error) { return gif.Decode(codec.From(src, 0)) })
	if err != nil {
		return nil, codec.Damaged("its pixels do not decompress (%v)", err)
	}
	indexed := frame.(*image.Paletted)
	var palette codec.Palette
	for i, colour := range indexed.Palette {
		r, g, b, a := colour.RGBA()
		palette[i] = [4]uint8{uint8(r), uint8(g), uint8(b), uint8(a)}
	}
	m, err := opts.NewImage(s.header())
	for y := 0; err == nil && y < indexed.Rect.Dy() && !indexed.Rect.Empty(); y++ {
		palette.Expand(m.Pix8[m.Offset(indexed.Rect.Min.X, indexed.Rect.Min.Y+y):],
			codec.Row(indexed.Pix, y, indexed.Stride), int(m.Layout))
		err = ctx.Err()
	}
	return m, err
}
