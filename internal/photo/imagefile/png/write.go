package png

import (
	"context"
	"encoding/binary"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/deflate"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

var typeOfLayout = [...]byte{
	raster.Grey: typeGrey, raster.GreyAlpha: typeGreyAlpha, raster.RGB: typeRGB, raster.RGBA: typeRGBA,
}

// Encode writes an 8-bit or 16-bit image.
func Encode(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options,
) (warnings []string, err error) {
	size, kind := uint32s(uint32(m.Width), uint32(m.Height)), []byte{byte(m.Depth), typeOfLayout[m.Layout], 0, 0, 0}
	head := appendChunk([]byte(Signature), "IHDR", size, kind)
	if _, err := w.Write(appendMetadata(head, md, m)); err != nil {
		return nil, err
	}
	if err := writePixels(ctx, w, m, opts.Threads); err != nil {
		return nil, err
	}
	_, err = w.Write(appendChunk(nil, "IEND"))
	return nil, err
}

func uint32s(values ...uint32) (data []byte) {
	for _, v := range values {
		data = binary.BigEndian.AppendUint32(data, v)
	}
	return data
}

// bandEncoder is one goroutine's scratch space, and the band that it last made.
type bandEncoder struct {
	compressor        deflate.Compressor
	rows              [2][]byte
	lines, compressed []byte
	checksum          deflate.Checksum
}

// writePixels filters and compresses bands side by side. Each becomes an IDAT chunk.
func writePixels(ctx context.Context, w io.Writer, m *raster.Image, threads int) error {
	const bandBytes = 1 << 20 // each band starts with nothing to refer to, so smaller ones cost size
	bands := codec.Bands{Height: m.Height, Rows: codec.CeilDiv(bandBytes, 1+codec.RowBytes(m))}
	encoders := codec.PerWorker[bandEncoder](threads, bands.Count())
	last := bands.Count() - 1
	compress := func(worker, band int) error {
		e := &encoders[worker]
		top, bottom := bands.Span(band)
		e.filter(m, top, bottom)
		e.checksum = deflate.NoData.Add(e.lines)
		e.compressed = e.compressor.Band(e.lines, deflate.RowsOf(m, 1), band == last)
		return nil
	}
	checksum := deflate.NoData
	var chunk []byte
	write := func(worker, band int) error {
		e := &encoders[worker]
		checksum = checksum.Join(e.checksum, len(e.lines))
		var before, after []byte
		if band == 0 {
			before = []byte(deflate.Header)
		}
		if band == last {
			after = uint32s(uint32(checksum))
		}
		chunk = appendChunk(chunk[:0], "IDAT", before, e.compressed, after)
		_, err := w.Write(chunk)
		return err
	}
	return codec.Pipeline(ctx, len(encoders), bands.Count(),
		codec.Stage{Run: compress}, codec.Stage{InOrder: true, Run: write})
}

func (e *bandEncoder) filter(m *raster.Image, top, bottom int) {
	rowBytes := codec.RowBytes(m)
	if e.lines == nil { // a worker's first band is its largest, and only that can be the top one
		e.rows = [2][]byte{make([]byte, rowBytes), make([]byte, rowBytes)}
		e.lines = make([]byte, (bottom-top)*(1+rowBytes))
	}
	e.lines = e.lines[:(bottom-top)*(1+rowBytes)]
	packed := func(y int) []byte {
		if m.Depth == raster.Uint8 {
			return codec.Row(m.Pix8, y, rowBytes)
		}
		codec.PackRow(e.rows[y%2], m, y, binary.BigEndian)
		return e.rows[y%2]
	}
	above := e.rows[1] // zeros, above the first row
	if top > 0 {
		above = packed(top - 1)
	}
	for y := top; y < bottom; y++ {
		row := packed(y)
		filterRow(codec.Row(e.lines, y-top, 1+rowBytes), row, above, rowBytes/m.Width)
		above = row
	}
}
