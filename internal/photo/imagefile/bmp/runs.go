package bmp

import (
	"bufio"
	"context"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// What a count of zero is followed by. Any greater number counts literal pixels.
const (
	endOfRow = iota
	endOfImage
	jump
)

// readRuns decodes run-length compression. Pixels that it skips get the first colour.
func (d *decoder) readRuns(ctx context.Context, in *bufio.Reader, m *raster.Image) error {
	indices := make([]uint8, d.Width)
	x, row := 0, 0
	finishRows := func(n int) error {
		for end := min(row+n, d.Height); row < end && ctx.Err() == nil; row++ {
			d.palette.Expand(codec.Row(m.Pix8, d.rowAt(row), codec.RowBytes(m)), indices, int(d.Layout))
			clear(indices)
		}
		return ctx.Err()
	}
	var pair [2]byte
	var packed, run [256]uint8
	for row < d.Height {
		_, err := io.ReadFull(in, pair[:])
		count := 0
		switch {
		case err != nil:
		case pair[0] > 0:
			count = int(pair[0])
			for i := range count {
				packed[i] = pair[1]
			}
		case pair[1] == endOfRow:
			x, err = 0, finishRows(1)
		case pair[1] == endOfImage:
			err = finishRows(d.Height)
		case pair[1] == jump:
			_, err = io.ReadFull(in, pair[:])
			if err == nil {
				x, err = x+int(pair[0]), finishRows(int(pair[1]))
			}
		default:
			count = int(pair[1])
			_, err = io.ReadFull(in, packed[:2*codec.CeilDiv(count*d.bits, 16)])
		}
		if err != nil {
			return err
		}
		codec.Unpack(run[:count], packed[:], d.bits)
		copy(indices[min(x, d.Width):], run[:count]) // some programs also code the padding
		x += count
	}
	return nil
}
