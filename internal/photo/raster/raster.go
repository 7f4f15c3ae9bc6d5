// Package raster holds a user's pixels exactly as a file stored them, between
// the codecs and the numerics.
package raster

import (
	"image"
	"image/color"
)

// Layout says which channels a pixel has. Its value is their number.
type Layout int

// Alpha is straight, never premultiplied.
const (
	Grey Layout = iota + 1
	GreyAlpha
	RGB
	RGBA
)

// IsGrey reports whether the layout has one colour channel rather than three.
func (l Layout) IsGrey() bool { return l <= GreyAlpha }

// HasAlpha reports whether the last channel is opacity.
func (l Layout) HasAlpha() bool { return l == GreyAlpha || l == RGBA }

// Depth is the number of bits in a sample.
type Depth int

// White is 255, 65535 and 1 in turn. Float samples may lie outside 0–1.
const (
	Uint8   Depth = 8
	Uint16  Depth = 16
	Float32 Depth = 32
)

// Image is a grid of interleaved samples with its origin at the top left.
type Image struct {
	Width, Height int
	Layout        Layout
	Depth         Depth

	// Only the slice that matches Depth is set. Rows have no padding: channel c
	// of pixel (x, y) is at Offset(x, y) + c.
	Pix8  []uint8
	Pix16 []uint16
	Pix32 []float32

	tone *Tone // see Through
}

// New returns an image whose samples are all zero.
func New(width, height int, layout Layout, depth Depth) *Image {
	m := &Image{Width: width, Height: height, Layout: layout, Depth: depth}
	n := width * height * int(layout)
	switch depth {
	case Uint8:
		m.Pix8 = Allocate[uint8](n)
	case Uint16:
		m.Pix16 = Allocate[uint16](n)
	default:
		m.Pix32 = Allocate[float32](n)
	}
	return m
}

// Clone returns a copy that shares no samples with m.
func (m *Image) Clone() *Image {
	c := New(m.Width, m.Height, m.Layout, m.Depth)
	copy(c.Pix8, m.Pix8)
	copy(c.Pix16, m.Pix16)
	copy(c.Pix32, m.Pix32)
	return c
}

// Offset returns the index of the first sample of pixel (x, y).
func (m *Image) Offset(x, y int) int { return (y*m.Width + x) * int(m.Layout) }

// Bounds implements image.Image.
func (m *Image) Bounds() image.Rectangle { return image.Rect(0, 0, m.Width, m.Height) }

// ColorModel implements image.Image.
func (m *Image) ColorModel() color.Model { return color.NRGBA64Model }

// At implements image.Image. It is slow and clips floats; bulk work uses rows.
func (m *Image) At(x, y int) color.Color {
	if !image.Pt(x, y).In(m.Bounds()) {
		return color.NRGBA64{}
	}
	var r, g, b, a [1]float32
	m.ReadRGB(x, y, r[:], g[:], b[:])
	m.ReadAlpha(x, y, a[:])
	return color.NRGBA64{R: toUint16(r[0]), G: toUint16(g[0]), B: toUint16(b[0]), A: toUint16(a[0] * 255)}
}
