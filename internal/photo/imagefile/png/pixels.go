package png

import (
	"context"
	"errors"
	"io"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/deflate"
	"chromadenoise/internal/photo/raster"
)

// pass is a grid of pixels that is stored as an image of its own.
type pass struct{ x, y, dx, dy int }

var adam7 = []pass{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}

// readPixels reads the IDAT chunks, and stops at the start of the next chunk.
func (d *decoder) readPixels(ctx context.Context, m *raster.Image, threads int) error {
	stream := &pixelStream{chunks: d.chunks}
	inflater, sum := deflate.NewReader(stream, parallel.Workers(threads)), deflate.NoData
	passes := []pass{{0, 0, 1, 1}}
	if d.interlaced {
		passes = adam7
	}
	for _, p := range passes {
		err := d.readPass(ctx, inflater, &sum, m, p, threads)
		if errors.Is(err, deflate.ErrCorrupt) {
			return codec.Damaged("its pixels do not decompress")
		} else if err != nil {
			return err
		}
	}
	// Like viewers, we put up with surplus data and a missing checksum.
	if _, err := inflater.Read(make([]byte, 1)); err == io.EOF {
		if stated, present := inflater.Checksum(); present && stated != sum {
			return codec.Damaged("its pixels have a wrong checksum")
		}
	}
	_, err := io.Copy(io.Discard, stream)
	return err
}

// readPass inflates one band while it unfilters the band before.
func (d *decoder) readPass(
	ctx context.Context, inflater io.Reader, sum *deflate.Checksum, m *raster.Image, p pass, threads int,
) error {
	width, height := codec.CeilDiv(d.Width-p.x, p.dx), codec.CeilDiv(d.Height-p.y, p.dy)
	if width == 0 || height == 0 {
		return nil
	}
	lineBytes := 1 + codec.CeilDiv(width*d.channels*d.bits, 8)
	bands := codec.NewBands(height, lineBytes)
	buffers := codec.PerWorker[[]byte](threads, min(2, bands.Count()))
	store := newRowStore(d, m.Pix8, p, width)
	if d.Depth == raster.Uint16 {
		store = newRowStore(d, m.Pix16, p, width)
	}
	// Rows that the picture holds just as the file does are restored in their places.
	asStored := !d.interlaced && d.bits == 8 && int(d.Layout) == d.channels
	above, spare := make([]byte, lineBytes-1), make([]byte, lineBytes-1)

	inflate := func(worker, band int) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]byte, bands.Rows*lineBytes)
		}
		top, bottom := bands.Span(band)
		_, err := io.ReadFull(inflater, buffers[worker][:(bottom-top)*lineBytes])
		return err
	}
	reconstruct := func(worker, band int) error {
		top, bottom := bands.Span(band)

		*sum = sum.Add(buffers[worker][:(bottom-top)*lineBytes])
		for y := top; y < bottom; y++ {
			line := codec.Row(buffers[worker], y-top, lineBytes)
			if line[0] >= kernel.FilterCount {
				return codec.Damaged("a row has the unknown filter %d", line[0])
			}
			row := spare
			if asStored {
				row = codec.Row(m.Pix8, y, lineBytes-1)
			}
			kernel.UnfilterBytes(row, line[1:], above, max(1, d.channels*d.bits/8), line[0])
			if !asStored {
				store(row, p.y+y*p.dy)
			}
			above, spare = row, above
		}
		return nil
	}
	return codec.Pipeline(ctx, len(buffers), bands.Count(),
		codec.Stage{InOrder: true, Run: inflate}, codec.Stage{InOrder: true, Run: reconstruct})
}

// newRowStore returns a function that puts a row of a pass into row y of pix.
func newRowStore[T uint8 | uint16](d *decoder, pix []T, p pass, width int) func(row []byte, y int) {
	channels := int(d.Layout)
	if p.dx == 1 && channels == d.channels && d.bits >= 8 {
		return func(row []byte, y int) { codec.Unpack(codec.Row(pix, y, width*channels), row, d.bits) }
	}
	samples := make([]T, width*d.channels)
	return func(row []byte, y int) {
		codec.Unpack(samples, row, d.bits)
		if d.palette == nil {
			codec.Stretch(samples, 1<<d.bits-1)
		}
		for x := range width {
			stored, pixel := codec.Row(samples, x, d.channels), codec.Row(pix, y*d.Width+p.x+x*p.dx, channels)
			if d.palette != nil {
				for c := range pixel {
					pixel[c] = T(d.palette[uint8(stored[0])][c])
				}
				continue
			}
			copy(pixel, stored)
			for c, v := range d.transparent {
				if uint16(stored[c]) != v {
					pixel[channels-1] = ^T(0)
				}
			}
		}
	}
}
