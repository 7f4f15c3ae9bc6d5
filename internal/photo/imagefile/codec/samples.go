package codec

import (
	"encoding/binary"
	"math"

	"chromadenoise/internal/photo/raster"
)

// Sample is the type of a raster's samples.
type Sample interface{ uint8 | uint16 | float32 }

// Row returns row y of a grid whose rows hold n samples.
func Row[T any](pix []T, y, n int) []T { return pix[y*n : (y+1)*n : (y+1)*n] }

// RowBytes returns the size of one row of m as PackRow writes it.
func RowBytes(m *raster.Image) int { return m.Width * int(m.Layout) * int(m.Depth) / 8 }

// PackRow stores row y of m in dst with the given byte order.
func PackRow(dst []byte, m *raster.Image, y int, order binary.ByteOrder) {
	n := m.Width * int(m.Layout)
	switch {
	case m.Depth == raster.Uint8:
		copy(dst, Row(m.Pix8, y, n))
	case m.Depth == raster.Float32:
		for i, v := range Row(m.Pix32, y, n) {
			order.PutUint32(dst[4*i:], math.Float32bits(v))
		}
	case order == binary.BigEndian:
		for i, v := range Row(m.Pix16, y, n) {
			binary.BigEndian.PutUint16(dst[2*i:], v)
		}
	default:
		for i, v := range Row(m.Pix16, y, n) {
			binary.LittleEndian.PutUint16(dst[2*i:], v)
		}
	}
}

// Unpack fills dst with values of 1 to 16 bits, packed from each byte's top bit.
func Unpack[T uint8 | uint16](dst []T, src []byte, bits int) {
	switch bits {
	case 8:
		if bytes, ok := any(dst).([]uint8); ok {
			copy(bytes, src[:len(dst)])
			break
		}
		for i, v := range src[:len(dst)] {
			dst[i] = T(v)
		}
	case 16:
		for i := range dst {
			dst[i] = T(binary.BigEndian.Uint16(src[2*i:]))
		}
	default:
		var held uint32
		count, next := 0, 0
		for i := range dst {
			for ; count < bits; count, next = count+8, next+1 {
				held = held<<8 | uint32(src[next])
			}
			count -= bits
			dst[i] = T(held >> count & (1<<bits - 1))
		}
	}
}

// Stretch scales samples from 0–top to the whole range of their type.
func Stretch[T uint8 | uint16](samples []T, top uint32) {
	white := uint32(^T(0))
	if top == white {
		return
	}
	for i, v := range samples {
		samples[i] = T((min(uint32(v), top)*white + top/2) / top)
	}
}

// Palette holds a colour for every 8-bit index, as R, G, B, A.
type Palette [256][4]uint8

// Expand writes the first channels of each index's colour to dst.
func (p *Palette) Expand(dst, indices []uint8, channels int) {
	for x, index := range indices {
		for c, v := range p[index][:channels] {
			dst[x*channels+c] = v
		}
	}
}
