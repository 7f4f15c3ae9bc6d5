// Package webp reads still WebP files and writes lossless ones.
package webp

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"io"

	"golang.org/x/image/webp"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Flags of the VP8X chunk.
const (
	hasAnimation = 1 << (1 + iota)
	hasXMP
	hasEXIF
	hasAlpha
	hasProfile
)

// maxChunks is far more than a still picture has.
const maxChunks = 1024

// container is a file's chunks, each with its eight-byte head.
type container struct {
	codec.Header
	picture, alpha *io.SectionReader
}

func open(src *io.SectionReader, found *meta.Collector) (c container, err error) {
	head, err := codec.Bytes(src, 0, 12)
	if err != nil {
		return c, err
	}
	end := 8 + int64(binary.LittleEndian.Uint32(head[4:]))
	for at, n := int64(12), 0; at+8 <= end && n < maxChunks; n++ {
		head, err = codec.Bytes(src, at, 8)
		if err != nil {
			return c, err
		}
		id, size := string(head[:4]), int64(binary.LittleEndian.Uint32(head[4:]))
		if at+8+size > src.Size() {
			return c, codec.ErrTruncated
		}
		if err := c.add(id, io.NewSectionReader(src, at, 8+size), found); err != nil {
			return c, err
		}
		at += 8 + size + size%2
	}
	if c.picture == nil {
		return c, codec.Damaged("it has no picture")
	}
	return c, c.readShape()
}

func (c *container) add(id string, chunk *io.SectionReader, found *meta.Collector) error {
	size := chunk.Size() - 8
	switch id {
	case "VP8X": // repeats what the other chunks say
	case "ANIM", "ANMF":
		return codec.ErrAnimated
	case "VP8 ", "VP8L":
		c.picture = chunk
	case "ALPH":
		c.alpha = chunk
	case "ICCP", "EXIF", "XMP ":
		if !found.Admit("the WebP chunk "+id, size) {
			return nil
		}
		data, err := codec.Bytes(chunk, 8, size)
		switch id {
		case "ICCP":
			found.Profile = data
		case "EXIF":
			found.SetEXIF(data)
		default:
			found.XMP = data
		}
		return err
	default:
		found.Leave("the WebP chunk %q", id)
	}
	return nil
}

// readShape reads the size from the picture's own header, which is the one that
// its decoder goes by.
func (c *container) readShape() error {
	le := binary.LittleEndian
	c.Depth = raster.Uint8
	head, err := codec.Bytes(c.picture, 0, 13)
	if err == nil && head[3] == 'L' {
		fields := le.Uint32(head[9:])
		c.Width, c.Height = int(fields&0x3FFF)+1, int(fields>>14&0x3FFF)+1
		c.Layout, c.alpha = codec.LayoutOf(false, fields>>28&1 == 1), nil
		return nil
	}
	head, err = codec.Bytes(c.picture, 0, 18)
	if err == nil {
		c.Width, c.Height = int(le.Uint16(head[14:])&0x3FFF), int(le.Uint16(head[16:])&0x3FFF)
		c.Layout = codec.LayoutOf(false, c.alpha != nil)
	}
	return err
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	c, err := open(src, nil)
	return c.Header, err
}

// Decode reads the image, and its metadata into found.
func Decode(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	c, err := open(src, found)
	if err != nil {
		return nil, err
	}
	m, err := opts.NewImage(c.Header)
	if err != nil {
		return nil, err
	}
	coded, err := c.coded()
	if err != nil {
		return nil, err
	}
	found.Original = &codec.Original{Header: c.Header, Coded: coded}

	decoded, err := codec.Detached(ctx, func() (image.Image, error) { return webp.Decode(c.bare(coded)) })
	if errors.Is(err, codec.ErrTruncated) {
		return nil, err
	} else if err != nil {
		return nil, codec.Damaged("its pixels do not decompress (%v)", err)
	}
	return m, codec.NewBands(m.Height, codec.RowBytes(m)).Each(ctx, opts.Threads, func(top, bottom int) {
		switch decoded := decoded.(type) {
		case *image.NRGBA:
			storeLossless(m, decoded, top, bottom)
		case *image.YCbCr:
			storeLossy(m, &image.NYCbCrA{YCbCr: *decoded}, top, bottom)
		case *image.NYCbCrA:
			storeLossy(m, decoded, top, bottom)
		}
	})
}

// codedChunks are the chunks that hold the pixels, each with its head and padding.
type codedChunks []byte

func (c codedChunks) Size() int { return len(c) }

// isLossy relies on a lossless picture's being one chunk, with its own alpha.
func (c codedChunks) isLossy() bool { return len(c) > 0 && !bytes.HasPrefix(c, []byte("VP8L")) }

func (c *container) coded() (coded codedChunks, err error) {
	for _, chunk := range []*io.SectionReader{c.alpha, c.picture} {
		if chunk != nil {
			coded, err = codec.AppendStretch(coded, chunk, 0, chunk.Size())
			if err != nil {
				return nil, err
			}
			coded = append(coded, make([]byte, len(coded)%2)...)
		}
	}
	return coded, nil
}

// bare returns a file with the pixels alone, and flags that match them.
func (c *container) bare(coded codedChunks) io.Reader {
	var flags byte
	if c.alpha != nil {
		flags = hasAlpha
	}
	extended := appendVP8X(nil, flags, c.Width, c.Height)
	head := append(fileHead(len(extended)+len(coded)), extended...)
	return bufio.NewReader(io.MultiReader(bytes.NewReader(head), bytes.NewReader(coded)))
}

func storeLossless(m *raster.Image, src *image.NRGBA, top, bottom int) {
	for y := top; y < bottom; y++ {
		dst, row := codec.Row(m.Pix8, y, codec.RowBytes(m)), src.Pix[y*src.Stride:]
		if m.Layout == raster.RGBA {
			copy(dst, row)
			continue
		}
		for x := range m.Width {
			*(*[3]uint8)(dst[3*x:]) = [3]uint8(row[4*x:])
		}
	}
}

func storeLossy(m *raster.Image, src *image.NYCbCrA, top, bottom int) {
	half := codec.Ratio{Samples: 1, Pixels: 2}
	cb := codec.Plane{
		Pix: src.Cb, Stride: src.CStride, Width: (m.Width + 1) / 2, Height: (m.Height + 1) / 2, X: half, Y: half,
	}
	cr := cb
	cr.Pix = src.Cr
	cbRow, crRow := make([]uint8, m.Width), make([]uint8, m.Width)
	for y := top; y < bottom; y++ {
		dst := codec.Row(m.Pix8, y, codec.RowBytes(m))
		codec.LimitedRange.ToRGB(dst, int(m.Layout),
			src.Y[y*src.YStride:][:m.Width], cb.Row(y, cbRow), cr.Row(y, crRow))
		if src.A != nil {
			for x, alpha := range src.A[y*src.AStride:][:m.Width] {
				dst[4*x+3] = alpha
			}
		}
	}
}
