package raster

import (
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math"
	"slices"
	"testing"
)

func TestStandardImagesSurviveTheRoundTrip(t *testing.T) {
	bounds := image.Rect(-2, 3, 11, 8)
	for _, img := range []draw.Image{image.NewGray(bounds), image.NewGray16(bounds), image.NewNRGBA(bounds),
		image.NewNRGBA64(bounds), image.NewPaletted(bounds, palette.Plan9)} {
		for i := range bounds.Dx() * bounds.Dy() {
			img.Set(bounds.Min.X+i%bounds.Dx(), bounds.Min.Y+i/bounds.Dx(),
				color.NRGBA64{uint16(997 * i), uint16(65535 - 631*i), 12345, uint16(65535 - 300*i)})
		}
		part := image.Rect(0, 4, 9, 7)
		back := FromImage(img.(interface {
			SubImage(image.Rectangle) image.Image
		}).SubImage(part)).StandardAt(part.Min)
		for i := range part.Dx() * part.Dy() {
			x, y := part.Min.X+i%part.Dx(), part.Min.Y+i/part.Dx()
			got, want := color.RGBA64Model.Convert(back.At(x, y)), color.RGBA64Model.Convert(img.At(x, y))
			if got != want {
				t.Fatalf("%T at (%d, %d): %v, want %v", img, x, y, got, want)
			}
		}
	}
}

func TestEveryByteSurvivesEveryDepth(t *testing.T) {
	m := New(256, 1, RGBA, Uint8)
	for i := range m.Pix8 {
		m.Pix8[i] = uint8(i/4 + 50*(i%4))
	}
	if back := m.Convert(RGBA, Uint16).Convert(RGBA, Float32).Convert(RGBA, Uint8); !slices.Equal(back.Pix8, m.Pix8) {
		t.Errorf("got %v", back.Pix8)
	}
}

func TestIntegersClipAndFloatsDoNot(t *testing.T) {
	m := New(1, 1, RGB, Float32)
	copy(m.Pix32, []float32{-0.5, 0.5, 2})
	if got := m.Convert(RGB, Uint16).Pix16; !slices.Equal(got, []uint16{0, 32768, 65535}) {
		t.Errorf("16 bits: %v", got)
	}
	if got := m.Convert(RGBA, Float32).Pix32; !slices.Equal(got, []float32{-0.5, 0.5, 2, 1}) {
		t.Errorf("float: %v", got)
	}
	if low, high := m.Range(); low > -math.MaxInt32 || high < math.MaxInt32 {
		t.Errorf("the range is %v to %v", low, high)
	}
}
