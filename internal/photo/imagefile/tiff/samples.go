package tiff

import (
	"encoding/binary"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// toBigEndian undoes a row's predictor and byte order in place. It returns
// scratch, grown as needed.
func (d *decoder) toBigEndian(row, scratch []byte, channels int) []byte {
	if d.bits%8 != 0 {
		return scratch
	}
	size := d.bits / 8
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
		for at := 0; at < len(row); at += size {
			slices.Reverse(row[at : at+size])
		}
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
	codec.Unpack(dst, row, d.bits)
	if d.photometric != paletted {
		codec.Stretch(dst, 1<<d.bits-1)
	}
}

func unpackFloats(d *decoder, dst []float32, row []byte) {
	be := binary.BigEndian
	for i := range dst {
		var word uint32
		switch d.bits {
		case 64:
			dst[i] = float32(math.Float64frombits(be.Uint64(row[8*i:])))
			continue
		case 32:
			word = be.Uint32(row[4*i:])
		case 24:
			word = uint32(be.Uint16(row[3*i:]))<<8 | uint32(row[3*i+2])
		default:
			word = uint32(be.Uint16(row[2*i:]))
		}
		switch {
		case !d.isFloat:
			dst[i] = float32(float64(word) / math.MaxUint32)
		case d.bits == 32:
			dst[i] = math.Float32frombits(word)
		case d.bits == 24:
			dst[i] = widenFloat(word, 7, 16)
		default:
			dst[i] = widenFloat(word, 5, 10)
		}
	}
}

// widenFloat decodes a float that is laid out as IEEE 754's are, but in fewer bits.
func widenFloat(word uint32, exponentBits, fractionBits int) float32 {
	top := uint32(1)<<exponentBits - 1
	exponent, fraction := word>>fractionBits&top, word&(1<<fractionBits-1)
	sign := word >> (exponentBits + fractionBits) << 31
	switch exponent {
	case 0:
		return math.Float32frombits(sign | math.Float32bits(float32(math.Ldexp(float64(fraction), 1-int(top/2)-fractionBits))))
	case top:
		exponent = 255
	default:
		exponent += 127 - top/2
	}
	return math.Float32frombits(sign | exponent<<23 | fraction<<(23-fractionBits))
}

// interpret fills dst, a run of the raster's pixels, from stored samples.
func interpret[T codec.Sample](f *pixelFormat, dst, samples []T) {
	channels := int(f.Layout)
	if (f.photometric == rgb || f.photometric == blackIsZero) && channels == f.channels && !f.premultiplied {
		copy(dst, samples)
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
				opacity = float64(stored[f.alpha]) / float64(uint64(1)<<f.bits-1)
			}
			pixel[colours] = T(opacity*white + rounding)
		}
		var value [4]float64 // with white at 1
		for c, v := range stored[:f.colours] {
			if value[c] = float64(v) / white; f.premultiplied && opacity > 0 {
				value[c] /= opacity
			}
		}
		switch {
		case f.photometric == whiteIsZero:
			value[0] = 1 - value[0]
		case f.photometric == paletted:
			for c := range 3 {
				value[c] = float64(f.palette[c<<f.bits+int(stored[0])]) / 65535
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
