// Package pnm reads and writes the Netpbm formats PBM, PGM and PPM, and their
// floating-point relative PFM.
package pnm

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Two letters alone could start a text file, so a number or a comment must follow.
var signature = regexp.MustCompile(`^P([1-6Ff])(\s+\d+(\s|#|$)|\s*#)`)

// Kind returns the character after the P, or 0 if the file does not start as these do.
func Kind(start []byte) byte {
	if match := signature.FindSubmatch(start); match != nil {
		return match[1][0]
	}
	return 0
}

type decoder struct {
	codec.Header
	in    *bufio.Reader
	found *meta.Collector
	kind  byte
	top   int     // the value of white
	scale float64 // of a PFM; negative if it is little-endian
	word  []byte
}

func open(src *io.SectionReader, found *meta.Collector) (d *decoder, err error) {
	d = &decoder{in: bufio.NewReaderSize(codec.From(src, 0), 64<<10), found: found, top: 1}
	var magic [2]byte
	if _, err := io.ReadFull(d.in, magic[:]); err != nil {
		return d, err
	}
	d.kind = magic[1]
	d.Layout, d.Depth = codec.LayoutOf(!strings.ContainsRune("36F", rune(d.kind)), false), raster.Uint8
	d.Width, err = d.number()
	if err != nil {
		return d, err
	}
	d.Height, err = d.number()
	if err != nil {
		return d, err
	}
	switch d.kind {
	case '1', '4':
	case 'F', 'f':
		d.Depth = raster.Float32
		if err := d.readWord(); err != nil {
			return d, err
		}
		d.scale, err = strconv.ParseFloat(string(d.word), 64)
		if err != nil || !(math.Abs(d.scale) > 0) {
			return d, codec.Damaged("its scale is %q", d.word)
		}
	default:
		d.top, err = d.number()
		if err == nil && (d.top < 1 || d.top > 65535) {
			return d, codec.Damaged("its maximum value is %d", d.top)
		}
		if d.top > 255 {
			d.Depth = raster.Uint16
		}
	}
	return d, err
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// next returns the next byte, with a comment standing for the line end after it.
func (d *decoder) next() (byte, error) {
	c, err := d.in.ReadByte()
	if c != '#' {
		return c, err
	}
	var comment []byte
	for c, err = d.in.ReadByte(); err == nil && c != '\n' && c != '\r'; c, err = d.in.ReadByte() {
		if len(comment) <= meta.MaxBlock {
			comment = append(comment, c)
		}
	}
	if d.found.Admit("a comment", int64(len(comment))) {
		d.found.Text = append(d.found.Text, meta.Text{Key: meta.CommentKey, Value: strings.TrimSpace(string(comment))})
	}
	return c, err
}

// readWord reads a word into d.word, and one space after it.
func (d *decoder) readWord() error {
	d.word = d.word[:0]
	for {
		c, err := d.next()
		switch {
		case err == io.EOF && len(d.word) > 0, err == nil && isSpace(c) && len(d.word) > 0:
			return nil
		case err != nil:
			return err
		case len(d.word) > 64:
			return codec.Damaged("a number is too long")
		case !isSpace(c):
			d.word = append(d.word, c)
		}
	}
}

func (d *decoder) number() (int, error) {
	if err := d.readWord(); err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(string(d.word), 10, 62)
	if err != nil {
		return 0, codec.Damaged("%q is not a whole number", d.word)
	}
	return int(n), nil
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	d, err := open(src, nil)
	return d.Header, err
}

// Decode reads the image, and its comments into found.
func Decode(
	_ context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	d, err := open(src, found)
	if err != nil {
		return nil, err
	}
	m, err := opts.NewImage(d.Header)
	if err != nil {
		return nil, err
	}
	if err := d.skipLineFeed(src); err != nil {
		return nil, err
	}
	switch d.Depth {
	case raster.Uint8:
		err = readIntegers(d, m.Pix8)
	case raster.Uint16:
		err = readIntegers(d, m.Pix16)
	default:
		err = d.readFloats(m.Pix32)
	}
	if err != nil {
		return nil, err
	}
	if rest, _ := d.in.Peek(64); Kind([]byte(strings.TrimLeft(string(rest), " \t\r\n"))) != 0 {
		return nil, errors.New("it holds several pictures (pages or frames), and all but one would be lost; " +
			"split it first, for example with pamsplit")
	}
	return m, nil
}

// storedRowBytes is the size of a row in the binary kinds.
func (d *decoder) storedRowBytes() int {
	if d.kind == '4' {
		return codec.CeilDiv(d.Width, 8)
	}
	return d.Width * int(d.Layout) * int(d.Depth) / 8
}

// skipLineFeed passes the second half of a Windows line end after the header. A
// sample may have the same value, so the file's size must bear that out.
func (d *decoder) skipLineFeed(src *io.SectionReader) error {
	pixelsAt := src.Size() - int64(d.storedRowBytes())*int64(d.Height)
	if before, _ := codec.Bytes(src, pixelsAt-2, 2); string(before) != "\r\n" {
		return nil
	}
	if err := d.in.UnreadByte(); err != nil {
		return nil // the header ended with the file, which reading the samples reports
	}
	skip := 1
	if next, _ := d.in.Peek(2); string(next) == "\r\n" {
		skip = 2
	}
	_, err := d.in.Discard(skip)
	return err
}

func readIntegers[T uint8 | uint16](d *decoder, pix []T) error {
	raw, isBitmap := make([]byte, d.storedRowBytes()), d.kind == '1' || d.kind == '4'
	for y := range d.Height {
		row := codec.Row(pix, y, d.Width*int(d.Layout))
		if d.kind <= '3' {
			if err := readText(d, row); err != nil {
				return err
			}
		} else if _, err := io.ReadFull(d.in, raw); err != nil {
			return err
		} else if isBitmap {
			codec.Unpack(row, raw, 1)
		} else {
			codec.Unpack(row, raw, int(d.Depth))
		}
		for x := 0; isBitmap && x < len(row); x++ {
			row[x] ^= 1 // a set bit is black
		}
		codec.Stretch(row, uint32(d.top))
	}
	return nil
}

func readText[T uint8 | uint16](d *decoder, row []T) error {
	read := d.number
	if d.kind == '1' {
		read = d.digit
	}
	for i := range row {
		value, err := read()
		if err != nil {
			return err
		}
		if value > d.top {
			return codec.Damaged("a sample is above the maximum value, %d", d.top)
		}
		row[i] = T(value)
	}
	return nil
}

// digit reads a bitmap's sample, which needs no space after it.
func (d *decoder) digit() (int, error) {
	for {
		c, err := d.next()
		if err != nil || !isSpace(c) {
			return int(c - '0'), err
		}
	}
}

// readFloats reads rows from the bottom up. The size of the scale is only a unit.
func (d *decoder) readFloats(pix []float32) error {
	var order binary.ByteOrder = binary.BigEndian
	if d.scale < 0 {
		order = binary.LittleEndian
	}
	if math.Abs(d.scale) != 1 {
		d.found.Warn("ignored its scale factor, %g: samples are taken as they are stored", math.Abs(d.scale))
	}
	raw := make([]byte, d.storedRowBytes())
	for y := d.Height - 1; y >= 0; y-- {
		if _, err := io.ReadFull(d.in, raw); err != nil {
			return err
		}
		row := codec.Row(pix, y, len(raw)/4)
		for i := range row {
			row[i] = math.Float32frombits(order.Uint32(raw[4*i:]))
		}
	}
	return nil
}
