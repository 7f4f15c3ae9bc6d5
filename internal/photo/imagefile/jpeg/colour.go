package jpeg

import (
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
	c, transform := d.components, -1
	if d.notes.adobe != nil {
		transform = int(d.notes.adobe[6])
	}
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

// hasLuma reports whether the first of some components is luma.
func (model colourModel) hasLuma(components int) bool {
	return components == 1 || model.isYCbCr && !model.isCMYK
}

// interleave interpolates the planes to full size and stores some rows of their colours in m.
func (model colourModel) interleave(m *raster.Image, planes []codec.Plane, top, bottom int) {
	channels, scratch := int(m.Layout), make([]uint8, len(planes)*m.Width)
	var rows [4][]uint8
	for y := top; y < bottom; y++ {
		for i := range planes {
			rows[i] = planes[i].Row(y, codec.Row(scratch, i, m.Width))
		}
		dst, done := codec.Row(m.Pix8, y, m.Width*channels), 0
		if channels == 1 {
			copy(dst, rows[0])
			continue
		}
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
