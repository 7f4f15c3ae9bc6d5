package jpeg

import (
	"context"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// colourModel says how to get from components to the channels of a raster.
type colourModel struct {
	isYCbCr bool // of the first three components
	isCMYK  bool
}

// colourModel follows the clues that libjpeg does, in the same order.
func (d *decoder) colourModel() colourModel {
	c, transform := d.components, d.notes.adobeTransform
	switch {
	case len(c) == 1:
		return colourModel{}
	case len(c) == 4:
		return colourModel{isYCbCr: transform > 0, isCMYK: true}
	case d.notes.isJFIF:
		return colourModel{isYCbCr: true}
	case transform >= 0:
		return colourModel{isYCbCr: transform > 0}
	}
	return colourModel{isYCbCr: c[0].id != 'R' || c[1].id != 'G' || c[2].id != 'B'}
}

// interleave interpolates the planes to full size and stores their colours in m.
func (d *decoder) interleave(ctx context.Context, m *raster.Image, model colourModel) error {
	channels := int(m.Layout)
	return codec.NewBands(m.Height, codec.RowBytes(m)).Each(ctx, d.opts.Threads, func(top, bottom int) {
		scratch := make([]uint8, len(d.components)*m.Width)
		var rows [4][]uint8
		for y := top; y < bottom; y++ {
			for i, c := range d.components {
				rows[i] = c.plane.Row(y, codec.Row(scratch, i, m.Width))
			}
			dst, done := codec.Row(m.Pix8, y, m.Width*channels), 0
			if model.isYCbCr {
				codec.FullRange.ToRGB(dst, channels, rows[0], rows[1], rows[2])
				done = 3
			}
			for c := done; c < channels; c++ {
				for x, v := range rows[c] {
					dst[x*channels+c] = v
				}
			}
			if model.isCMYK {
				applyBlack(dst, rows[3], model.isYCbCr)
			}
		}
	})
}

// applyBlack turns CMY into RGB. Files store 255 for no ink, as Photoshop does,
// but what comes out of YCbCr is the amount of ink.
func applyBlack(pixels, black []uint8, countsInk bool) {
	for i, v := range pixels {
		if countsInk {
			v = 255 - v
		}
		pixels[i] = uint8((uint32(v)*uint32(black[i/3]) + 127) / 255)
	}
}

// loadUnit fills one block for each channel of m with the samples whose top left
// is pixel (x, y), as Y, Cb and Cr centred on zero. Edge pixels repeat outwards.
func loadUnit(unit *[3][64]float32, m *raster.Image, x, y int) {
	channels := int(m.Layout)
	var padded [24]uint8
	for row := range 8 {
		src := m.Pix8[m.Offset(x, min(y+row, m.Height-1)):]
		if inside := (m.Width - x) * channels; inside < 8*channels {
			for i := copy(padded[:], src[:inside]); i < 8*channels; i++ {
				padded[i] = padded[i-channels]
			}
			src = padded[:]
		}
		luma, cb, cr := (*[8]float32)(unit[0][8*row:]), (*[8]float32)(unit[1][8*row:]), (*[8]float32)(unit[2][8*row:])
		if channels == 1 {
			for i, v := range src[:8] {
				luma[i] = centred[v]
			}
			continue
		}
		rgb := (*[24]uint8)(src)
		for i := range 8 {
			r, g, b := centred[rgb[3*i]], centred[rgb[3*i+1]], centred[rgb[3*i+2]]
			l := g + 0.299*(r-g) + 0.114*(b-g)
			luma[i], cb[i], cr[i] = l, (b-l)*(1/1.772), (r-l)*(1/1.402)
		}
	}
}

// centred is quicker than converting an integer.
var centred = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(i - 128)
	}
	return table
}()
