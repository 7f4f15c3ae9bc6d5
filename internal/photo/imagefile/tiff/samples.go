package tiff

import (
	"encoding/binary"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// toBigEndian undoes a row's predictor and byte order in place. It returns
// scratch, grown as needed.
func (d *decoder) toBigEndian(row, scratch []byte, channels int) []byte {
	if d.number.Bits%8 != 0 {
		return scratch
	}
	size := d.number.Bits / 8
	if d.predictor == floatPredictor {
		// The samples' first bytes come first, then their second, and all are differenced.
		accumulate(row, 1, channels)
		scratch = append(scratch[:0], row...)
		count := len(row) / size
		for b := range size {
			for i, v := range codec.Row(scratch, b, count) {
				row[i*size+b] = v
			}
		}
		return scratch
	}
	if d.Order == binary.LittleEndian && size > 1 {
		reverseEach(row, size)
	}
	if d.predictor == horizontalPredictor {
		accumulate(row, size, channels)
	}
	return scratch
}

// accumulate adds to each big-endian number of size bytes the one a pixel before.
func accumulate(row []byte, size, channels int) {
	step, be := size*channels, binary.BigEndian
	switch size {
	case 1:
		for i := step; i < len(row); i++ {
			row[i] += row[i-step]
		}
	case 2:
		for i := step; i < len(row); i += 2 {
			be.PutUint16(row[i:], be.Uint16(row[i:])+be.Uint16(row[i-step:]))
		}
	default:
		for at := step; at < len(row); at += size {
			for i, sum := at+size-1, 0; i >= at; i-- {
				sum = sum>>8 + int(row[i]) + int(row[i-step])
				row[i] = byte(sum)
			}
		}
	}
}

func unpackIntegers[T uint8 | uint16](d *decoder, dst []T, row []byte) {
	codec.Unpack(dst, row, d.number.Bits)
	if d.photometric != paletted {
		codec.Stretch(dst, 1<<d.number.Bits-1)
	}
}

func unpackFloats(d *decoder, dst []float32, row []byte) {
	if d.scaling.Unpack(dst, row) {
		d.rounded.Store(true)
	}
}

// interpret fills dst, a run of the raster's pixels, from stored samples.
func interpret[T codec.Sample](f *pixelFormat, dst, samples []T) {
	channels := int(f.Layout)
	if (f.photometric == rgb || f.photometric == blackIsZero) && channels == f.channels && !f.premultiplied {
		copy(dst, samples)
		return
	}
	if (f.photometric == rgb || f.photometric == blackIsZero) && !f.premultiplied {
		for x := range len(dst) / channels {
			stored, pixel := codec.Row(samples, x, f.channels), codec.Row(dst, x, channels)
			copy(pixel, stored[:f.colours])
			if f.alpha > 0 {
				pixel[f.colours] = stored[f.alpha]
			}
		}
		return
	}
	white, rounding := float64(uint64(1)<<f.Depth-1), 0.5
	if f.Depth == raster.Float32 {
		white, rounding = 1, 0
	}
	colours := channels - min(f.alpha, 1)
	for x := range len(dst) / channels {
		stored, pixel := codec.Row(samples, x, f.channels), codec.Row(dst, x, channels)
		opacity := 1.0
		if f.alpha > 0 {
			opacity = float64(stored[f.alpha]) / white
			if f.photometric == paletted { // its samples were not stretched
				opacity = float64(stored[f.alpha]) / float64(uint64(1)<<f.number.Bits-1)
			}
			pixel[colours] = T(opacity*white + rounding)
		}
		var value [4]float64 // with white at 1
		for c, v := range stored[:f.colours] {
			value[c] = float64(v) / white
			if f.premultiplied && opacity > 0 {
				value[c] /= opacity
			}
		}
		switch {
		case f.photometric == whiteIsZero:
			value[0] = 1 - value[0]
		case f.photometric == paletted:
			for c := range 3 {
				value[c] = float64(f.palette[c<<f.number.Bits+int(stored[0])]) / 65535
			}
		case f.photometric == cmyk:
			for c := range 3 {
				value[c] = (1 - value[c]) * (1 - value[3])
			}
		}
		for c, v := range value[:colours] {
			if rounding > 0 {
				v = min(max(v, 0), 1)
			}
			pixel[c] = T(v*white + rounding)
		}
	}
}

// pick copies n samples of one channel.
func pick[T codec.Sample](dst []T, dstStep int, src []T, srcStep, n int) {
	for x := range n {
		dst[x*dstStep] = src[x*srcStep]
	}
}

// absentRow returns what a row of a tile stands for that a sparse file leaves out:
// no data, or else zeros.
func (d *decoder) absentRow() []byte {
	row := make([]byte, codec.CeilDiv(d.tileWidth*d.channels/d.planes*d.number.Bits, 8))
	size := d.number.Bits / 8
	if d.samples.NoData != nil && (d.number.Kind != codec.Float || size >= 4) && d.number.Bits%8 == 0 {
		filler := codec.Scaling{Number: d.number, NoData: d.samples.NoData}
		filler.Pack(row, make([]float32, len(row)/size))
	}
	return row
}

// copyChannel fills a channel of dst from one of src, starting at its row top.
func copyChannel(dst *raster.Image, to int, src *raster.Image, from, top int) {
	n, from := dst.Width*dst.Height, src.Offset(0, top)+from
	switch dst.Depth {
	case raster.Uint8:
		pick(dst.Pix8[to:], int(dst.Layout), src.Pix8[from:], int(src.Layout), n)
	case raster.Uint16:
		pick(dst.Pix16[to:], int(dst.Layout), src.Pix16[from:], int(src.Layout), n)
	default:
		pick(dst.Pix32[to:], int(dst.Layout), src.Pix32[from:], int(src.Layout), n)
	}
}

// reverseEach changes the byte order of numbers of size bytes.
func reverseEach(numbers []byte, size int) {
	for at := 0; at < len(numbers); at += size {
		slices.Reverse(numbers[at : at+size])
	}
}
