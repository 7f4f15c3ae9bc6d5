package report

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// flat returns a grey float image, with white at 1.
func flat(width, height int, level float32) *raster.Image {
	m := raster.New(width, height, raster.RGB, raster.Float32)
	for i := range m.Pix32 {
		m.Pix32[i] = level
	}
	return m
}

func redden(m *raster.Image, area image.Rectangle, by float32) *raster.Image {
	m = m.Clone()
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			m.Pix32[m.Offset(x, y)] += by
		}
	}
	return m
}

func TestTheCropHoldsTheGreatestChange(t *testing.T) {
	after := flat(301, 203, 0.5)
	after.Pix32[after.Offset(100, 100)] = float32(math.NaN())
	for _, spot := range []image.Rectangle{image.Rect(0, 0, 9, 9), image.Rect(150, 60, 170, 80), image.Rect(290, 190, 301, 203)} {
		before := redden(redden(after, image.Rect(20, 140, 60, 180), 0.02), spot, 0.4)
		crop := must(NewCrop(t.Context(), before, after, imagefile.Metadata{}))
		corner := image.Pt(crop.X, crop.Y)
		if window := image.Rect(0, 0, cropWidth, cropHeight).Add(corner); !spot.Inset(1).In(window) || !window.In(after.Bounds()) {
			t.Errorf("the change is at %v, and the crop at %v", spot, window)
		}
		middle := spot.Min.Add(spot.Max).Div(2).Sub(corner)
		for want, file := range map[float64][]byte{230: crop.Before, 128: crop.After} {
			if red, _, _, _ := must(jpeg.Decode(bytes.NewReader(file))).At(middle.X, middle.Y).RGBA(); math.Abs(float64(red>>8)-want) > 8 {
				t.Errorf("%v: red is %d, want %v", spot, red>>8, want)
			}
		}
	}
}

func TestOneHotPixelIsFoundInAnyRow(t *testing.T) {
	after := flat(300, 200, 0.5)
	for y := 10; y < 14; y++ {
		hot := image.Rect(280, y, 281, y+1)
		crop := must(NewCrop(t.Context(), redden(after, hot, 0.5), after, imagefile.Metadata{}))
		if want := 127.5 / math.Sqrt(3*cropWidth*cropHeight); math.Abs(crop.Change-want) > 1e-3 {
			t.Errorf("row %d: the change is %v, want %v", y, crop.Change, want)
		}
	}
}

func TestTinyAndDarkPicturesCanBeSeen(t *testing.T) {
	dark := flat(3, 1, 0.002)
	crop := must(NewCrop(t.Context(), dark, dark, imagefile.Metadata{}))
	shown := must(jpeg.Decode(bytes.NewReader(crop.After)))
	if red, _, _, _ := shown.At(0, 0).RGBA(); shown.Bounds() != dark.Bounds() || crop.Gain != 128 || red>>8 != 65 {
		t.Errorf("%v pixels, gain %v, red %d", shown.Bounds(), crop.Gain, red>>8)
	}
}

// BenchmarkCrop is all that the page adds to a small photo's work.
func BenchmarkCrop(b *testing.B) {
	noisy := must(imagefile.Read(b.Context(), "../../../samples/coffee-noisy.png", imagefile.ReadOptions{}))
	clean := must(imagefile.Read(b.Context(), "../../../samples/coffee.png", imagefile.ReadOptions{}))
	b.ReportAllocs()
	for b.Loop() {
		must(NewCrop(b.Context(), noisy.Image.Clone(), clean.Image, noisy.Meta))
	}
}
