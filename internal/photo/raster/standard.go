package raster

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
)

// FromImage copies any image, keeping its depth, greyness and alpha. An opaque
// image gets no alpha channel. A *Image is returned as it is.
func FromImage(src image.Image) *Image {
	bounds := src.Bounds()
	layout := RGBA
	if o, ok := src.(interface{ Opaque() bool }); ok && o.Opaque() {
		layout = RGB
	}
	switch s := src.(type) {
	case *Image:
		return s
	case *image.Gray:
		return unpack(s.Pix, s.Stride, bounds, Grey, Grey, Uint8)
	case *image.Gray16:
		return unpack(s.Pix, s.Stride, bounds, Grey, Grey, Uint16)
	case *image.NRGBA:
		return unpack(s.Pix, s.Stride, bounds, RGBA, layout, Uint8)
	case *image.NRGBA64:
		return unpack(s.Pix, s.Stride, bounds, RGBA, layout, Uint16)
	case *image.Paletted:
		return fromPaletted(s, layout)
	case *image.RGBA:
		if layout == RGB {
			return unpack(s.Pix, s.Stride, bounds, RGBA, RGB, Uint8)
		}
	case *image.RGBA64:
		if layout == RGB {
			return unpack(s.Pix, s.Stride, bounds, RGBA, RGB, Uint16)
		}
	case *image.YCbCr, *image.CMYK:
		// image/draw has fast paths from these into RGBA.
		opaque := image.NewRGBA(bounds)
		draw.Draw(opaque, bounds, src, bounds.Min, draw.Src)
		return FromImage(opaque)
	}
	var straight draw.Image
	switch src.ColorModel() {
	case color.RGBAModel, color.NRGBAModel, color.NYCbCrAModel, color.YCbCrModel, color.GrayModel, color.AlphaModel:
		straight = image.NewNRGBA(bounds)
	default:
		straight = image.NewNRGBA64(bounds)
	}
	draw.Draw(straight, bounds, src, bounds.Min, draw.Src)
	return FromImage(straight)
}

// unpack copies the first channels of each big-endian pixel of layout from.
func unpack(pix []uint8, stride int, bounds image.Rectangle, from, to Layout, depth Depth) *Image {
	m := New(bounds.Dx(), bounds.Dy(), to, depth)
	for y := range m.Height {
		if m.Width == 0 {
			break
		}
		row, at := pix[y*stride:], m.Offset(0, y)
		if depth == Uint8 && from == to {
			copy(m.Pix8[at:m.Offset(0, y+1)], row)
			continue
		}
		for x := range m.Width {
			for c := range int(to) {
				if i := x*int(from) + c; depth == Uint8 {
					m.Pix8[at] = row[i]
				} else {
					m.Pix16[at] = binary.BigEndian.Uint16(row[2*i:])
				}
				at++
			}
		}
	}
	return m
}

func fromPaletted(src *image.Paletted, layout Layout) *Image {
	var table [256][4]uint8
	for i, entry := range src.Palette[:min(len(src.Palette), len(table))] {
		c := color.NRGBAModel.Convert(entry).(color.NRGBA)
		table[i] = [4]uint8{c.R, c.G, c.B, c.A}
	}
	m := New(src.Rect.Dx(), src.Rect.Dy(), layout, Uint8)
	for y := range m.Height {
		for x := range m.Width {
			copy(m.Pix8[m.Offset(x, y):], table[src.Pix[y*src.Stride+x]][:layout])
		}
	}
	return m
}

// Standard copies the picture into a Gray, Gray16, NRGBA or NRGBA64. Floats
// are clipped to 16 bits.
func (m *Image) Standard() image.Image { return m.StandardAt(image.Point{}) }

// StandardAt is Standard with the top left corner at origin.
func (m *Image) StandardAt(origin image.Point) image.Image {
	bounds := m.Bounds().Add(origin)
	switch {
	case m.Layout == Grey && m.Depth == Uint8:
		return &image.Gray{Pix: m.Clone().Pix8, Stride: m.Width, Rect: bounds}
	case m.Layout == Grey:
		return &image.Gray16{Pix: bigEndian(m.Convert(Grey, Uint16).Pix16), Stride: 2 * m.Width, Rect: bounds}
	case m.Layout == RGBA && m.Depth == Uint8:
		return &image.NRGBA{Pix: m.Clone().Pix8, Stride: 4 * m.Width, Rect: bounds}
	case m.Depth == Uint8:
		return &image.NRGBA{Pix: m.Convert(RGBA, Uint8).Pix8, Stride: 4 * m.Width, Rect: bounds}
	default:
		return &image.NRGBA64{Pix: bigEndian(m.Convert(RGBA, Uint16).Pix16), Stride: 8 * m.Width, Rect: bounds}
	}
}

func bigEndian(samples []uint16) []uint8 {
	bytes := make([]uint8, 2*len(samples))
	for i, v := range samples {
		binary.BigEndian.PutUint16(bytes[2*i:], v)
	}
	return bytes
}
