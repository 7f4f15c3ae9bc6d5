package bmp

import (
	"math/bits"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// readMasks finds which bits of a pixel hold each channel.
func (d *decoder) readMasks(headerSize int) error {
	switch {
	case d.compression != plain:
		count := 3
		if d.compression == alphaBitFields || headerSize >= infoSize+16 {
			count = 4
		}
		// They follow a short header, just where a longer one has them.
		data, err := codec.Bytes(d.src, fileHeaderSize+infoSize, int64(4*count))
		if err != nil {
			return err
		}
		for i := range count {
			d.masks[i] = le.Uint32(data[4*i:])
		}
	case d.bits == 16:
		d.masks = [4]uint32{0x7C00, 0x03E0, 0x001F}
	case d.bits == 32:
		d.masks = [4]uint32{0xFF0000, 0xFF00, 0xFF, 0xFF000000}
	}
	d.Layout = codec.LayoutOf(false, d.masks[3] != 0)
	for _, mask := range d.masks {
		if top := mask >> bits.TrailingZeros32(mask); top&(top+1) != 0 || top > 0xFFFF {
			return codec.Damaged("it has the invalid channel mask %#x", mask)
		} else if top > 0xFF {
			d.Depth = raster.Uint16
		}
	}
	return nil
}

func unmask[T uint8 | uint16](d *decoder, dst []T, row []byte) {
	channels, white := int(d.Layout), uint32(^T(0))
	for c, mask := range d.masks[:channels] {
		shift := bits.TrailingZeros32(mask)
		top := mask >> shift
		for x := 0; x < d.Width && top > 0; x++ {
			var pixel uint32
			if d.bits == 16 {
				pixel = uint32(le.Uint16(row[2*x:]))
			} else {
				pixel = le.Uint32(row[4*x:])
			}
			v := pixel >> shift & top
			if top != white {
				v = (v*white + top/2) / top
			}
			dst[x*channels+c] = T(v)
		}
	}
}

// dropUnusedAlpha removes a fourth byte that is zero throughout. Without masks it
// is officially padding, but many programs keep alpha there.
func dropUnusedAlpha(m *raster.Image) {
	for i := 3; i < len(m.Pix8); i += 4 {
		if m.Pix8[i] != 0 {
			return
		}
	}
	count := m.Width * m.Height
	for i := range count {
		*(*[3]uint8)(m.Pix8[3*i:]) = [3]uint8(m.Pix8[4*i:])
	}
	m.Pix8, m.Layout = m.Pix8[:3*count], raster.RGB
}
