// Package bmp reads and writes Windows bitmap files.
package bmp

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Sizes of the file header and of the versions of the header after it.
const (
	fileHeaderSize = 14
	coreSize       = 12
	infoSize       = 40
	v5Size         = 124
)

// Kinds of compression.
const (
	plain          = 0
	runLength8     = 1
	runLength4     = 2
	bitFields      = 3
	alphaBitFields = 6
)

// embeddedProfile is the colour space type of a file that holds an ICC profile.
const embeddedProfile = "DEBM"

var le = binary.LittleEndian

// Matches reports whether a file starts as a bitmap does. "BM" alone could be text.
func Matches(start []byte) bool {
	return len(start) >= 18 && string(start[:2]) == "BM" &&
		slices.Contains([]uint32{coreSize, 16, infoSize, 52, 56, 64, 108, v5Size}, le.Uint32(start[14:]))
}

type decoder struct {
	codec.Header
	src  *io.SectionReader
	info [v5Size]byte // zero beyond what the file has

	pixelsAt          int64
	bits, compression int
	topDown           bool
	palette           codec.Palette
	masks             [4]uint32 // of red, green, blue and alpha
}

func open(src *io.SectionReader) (*decoder, error) {
	d := &decoder{src: src}
	head, err := codec.Bytes(src, 0, fileHeaderSize+4)
	if err != nil {
		return d, err
	}
	d.pixelsAt = int64(le.Uint32(head[10:]))
	info, err := codec.Bytes(src, fileHeaderSize, int64(min(le.Uint32(head[fileHeaderSize:]), v5Size)))
	if err != nil {
		return d, err
	}
	copy(d.info[:], info)
	if len(info) == coreSize {
		d.Width, d.Height, d.bits = int(le.Uint16(info[4:])), int(le.Uint16(info[6:])), int(le.Uint16(info[10:]))
	} else {
		d.Width, d.Height = int(int32(le.Uint32(d.info[4:]))), int(int32(le.Uint32(d.info[8:])))
		d.bits, d.compression = int(le.Uint16(d.info[14:])), int(le.Uint32(d.info[16:]))
	}
	d.topDown, d.Height, d.Depth = d.Height < 0, max(d.Height, -d.Height), raster.Uint8

	isMasked := d.compression == bitFields || d.compression == alphaBitFields
	switch {
	case d.compression == plain && slices.Contains([]int{1, 2, 4, 8}, d.bits),
		d.compression == runLength8 && d.bits == 8,
		d.compression == runLength4 && d.bits == 4:
		return d, d.readPalette(int64(len(info)))
	case d.compression == plain && d.bits == 24, (d.compression == plain || isMasked) && (d.bits == 16 || d.bits == 32):
		return d, d.readMasks(len(info))
	}
	return d, codec.Unsupported("%d-bit BMP with compression %d", d.bits, d.compression)
}

func (d *decoder) readPalette(headerSize int64) error {
	at, entrySize, count := fileHeaderSize+headerSize, int64(4), int64(1)<<d.bits
	if headerSize == coreSize {
		entrySize = 3
	}
	if used := int64(le.Uint32(d.info[32:])); used > 0 {
		count = min(count, used)
	}
	entries, err := codec.Bytes(d.src, at, entrySize*min(count, max(0, d.pixelsAt-at)/entrySize))
	d.Layout = raster.Grey
	for i := range len(entries) / int(entrySize) {
		bgr := entries[i*int(entrySize):]
		d.palette[i] = [4]uint8{bgr[2], bgr[1], bgr[0]}
		if bgr[0] != bgr[1] || bgr[1] != bgr[2] {
			d.Layout = raster.RGB
		}
	}
	return err
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	d, err := open(src)
	return d.Header, err
}

// Decode reads the image, and its metadata into found.
func Decode(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	d, err := open(src)
	if err != nil {
		return nil, err
	}
	m, err := opts.NewImage(d.Header)
	if err != nil {
		return nil, err
	}
	found.Resolution = meta.FromPerMetre(le.Uint32(d.info[24:]), le.Uint32(d.info[28:]))
	size := int64(le.Uint32(d.info[116:]))
	if string(d.info[56:60]) == embeddedProfile && found.Admit("the colour profile", size) {
		found.Profile, err = codec.Bytes(src, fileHeaderSize+int64(le.Uint32(d.info[112:])), size)
		if err != nil {
			return nil, err
		}
	}
	in := bufio.NewReaderSize(codec.From(src, d.pixelsAt), 64<<10)
	if d.compression == runLength8 || d.compression == runLength4 {
		return m, d.readRuns(ctx, in, m)
	}
	if err := d.readRows(in, m); err != nil {
		return nil, err
	}
	if d.compression == plain && d.Layout == raster.RGBA {
		dropUnusedAlpha(m)
	}
	return m, nil
}

// rowBytes is the size of a stored row, which is padded to 32 bits.
func rowBytes(width, bits int) int { return codec.CeilDiv(width*bits, 32) * 4 }

// rowAt returns which row of the image is stored ith.
func (d *decoder) rowAt(i int) int {
	if d.topDown {
		return i
	}
	return d.Height - 1 - i
}

func (d *decoder) readRows(in io.Reader, m *raster.Image) error {
	row, indices := make([]byte, rowBytes(d.Width, d.bits)), make([]uint8, d.Width)
	n := d.Width * int(d.Layout)
	for i := range d.Height {
		if _, err := io.ReadFull(in, row); err != nil {
			return err
		}
		switch y := d.rowAt(i); {
		case d.bits <= 8:
			codec.Unpack(indices, row, d.bits)
			d.palette.Expand(codec.Row(m.Pix8, y, n), indices, int(d.Layout))
		case d.bits == 24:
			swapRedAndBlue(codec.Row(m.Pix8, y, n), row, 3)
		case d.Depth == raster.Uint8:
			unmask(d, codec.Row(m.Pix8, y, n), row)
		default:
			unmask(d, codec.Row(m.Pix16, y, n), row)
		}
	}
	return nil
}

func swapRedAndBlue(dst, src []byte, channels int) {
	n := copy(dst, src)
	for i := 0; i+channels <= n; i += channels {
		dst[i], dst[i+2] = src[i+2], src[i]
	}
}
