package report

import (
	"context"
	"image"
	"math"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

func cropOf(before, after *raster.Image) *crop {
	return NewSample(before, &imagefile.Picture{Image: after}).crop()
}

func TestTheCropHoldsTheGreatestChange(t *testing.T) {
	after := flat(301, 203, 0.5)
	after.Pix32[after.Offset(100, 100)] = float32(math.NaN())
	spots := []image.Rectangle{image.Rect(0, 0, 9, 9), image.Rect(150, 60, 170, 80), image.Rect(290, 190, 301, 203)}
	for _, spot := range spots {
		crop := cropOf(redden(redden(after, image.Rect(20, 140, 60, 180), 0.02), spot, 0.4), after)
		corner := image.Pt(crop.X, crop.Y)
		window := image.Rect(0, 0, cropWidth, cropHeight).Add(corner)
		if !spot.Inset(1).In(window) || !window.In(after.Bounds()) {
			t.Errorf("the change is at %v, and the crop at %v", spot, window)
		}
		middle := spot.Min.Add(spot.Max).Div(2).Sub(corner)
		for want, file := range map[float64][]byte{230: crop.Before, 128: crop.After} {
			if red := redAt(decodeJPEG(file), middle); math.Abs(red-want) > 8 {
				t.Errorf("%v: red is %v, want %v", spot, red, want)
			}
		}
	}
}

func TestOneHotPixelIsFoundInAnyRow(t *testing.T) {
	after := flat(300, 200, 0.5)
	for y := 10; y < 14; y++ {
		crop := cropOf(redden(after, image.Rect(280, y, 281, y+1), 0.5), after)
		if want := 127.5 / math.Sqrt(3*cropWidth*cropHeight); math.Abs(crop.Change-want) > 1e-3 {
			t.Errorf("row %d: the change is %v, want %v", y, crop.Change, want)
		}
	}
}

func TestTinyAndDarkPicturesCanBeSeen(t *testing.T) {
	dark := flat(3, 1, 0.002)
	sample := NewSample(dark, &imagefile.Picture{Image: dark})
	for _, file := range [][]byte{sample.crop().After, sample.overview().Picture} {
		shown := decodeJPEG(file)
		if red := redAt(shown, image.Point{}); shown.Bounds() != dark.Bounds() || math.Abs(red-65) > 1 {
			t.Errorf("%v pixels, red %v", shown.Bounds(), red)
		}
	}
}

func TestAnyShapeHasASmallOverview(t *testing.T) {
	for size, want := range map[image.Point]image.Point{
		{1, 3000}: {1, 128}, {3000, 1}: {128, 1}, {129, 129}: {128, 128}, {600, 400}: {128, 85},
	} {
		m := flat(size.X, size.Y, 0.5)
		shown := decodeJPEG(NewSample(m, &imagefile.Picture{Image: m}).overview().Picture)
		if got := shown.Bounds().Size(); got != want || math.Abs(redAt(shown, want.Sub(image.Pt(1, 1)))-128) > 1 {
			t.Errorf("%v gives an overview of %v, want an even one of %v", size, got, want)
		}
	}
}

// A BMP has no orientation, so its pixels are turned when it is written.
func TestEveryOrientationIsMarkedAndReadBackInTheSamePlace(t *testing.T) {
	spot := image.Rect(208, 16, 288, 96) // it holds the crop, upright or on its side
	before := redden(flat(320, 240, 0.5), spot, -0.3)
	for orientation := 1; orientation <= 8; orientation++ {
		after := &imagefile.Picture{Image: redden(flat(320, 240, 0.5), spot, 0.4)}
		after.Meta.SetOrientation(orientation)
		for _, name := range []string{"out.jpg", "out.bmp"} {
			path := filepath.Join(t.TempDir(), name)
			must(imagefile.Write(t.Context(), path, after, imagefile.WriteOptions{}))
			sample := NewSample(before, after)
			sample.readBack(t.Context(), path, imagefile.ReadOptions{})
			crop, overview := sample.crop(), sample.overview()
			half, whole := decodeJPEG(crop.After), decodeJPEG(overview.Picture)
			size := whole.Bounds().Size()
			marked := image.Pt(
				int((overview.Left+overview.Width/2)*float64(size.X)),
				int((overview.Top+overview.Height/2)*float64(size.Y)))
			inCrop, inOverview := redAt(half, image.Pt(40, 28)), redAt(whole, marked)
			if !crop.Saved || half.Bounds().Dx() != cropWidth || inCrop < 220 || inOverview < 210 {
				t.Errorf("orientation %d, %s: saved %v, %v; red is %v in the crop and %v under the mark",
					orientation, name, crop.Saved, half.Bounds(), inCrop, inOverview)
			}
		}
	}
}

func TestAfterShowsWhatCodingDid(t *testing.T) {
	picture := &imagefile.Picture{Image: speckled(1)}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx           context.Context
		name          string
		quality       int
		saved, spoilt bool
	}{
		{t.Context(), "coarse.jpg", 10, true, true},
		{t.Context(), "grey.pgm", 0, true, true},
		{t.Context(), "exact.png", 0, true, false},
		{cancelled, "coarse.jpg", 10, false, false},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		must(imagefile.Write(t.Context(), path, picture, imagefile.WriteOptions{Quality: c.quality}))
		sample := NewSample(picture.Image, picture)
		sample.readBack(c.ctx, path, imagefile.ReadOptions{})
		if crop := sample.crop(); crop.Saved != c.saved || crop.Change > 5 != c.spoilt {
			t.Errorf("%s: saved is %v, and the change %v", c.name, crop.Saved, crop.Change)
		}
	}
}

// BenchmarkSample is all that the page adds to the work on a small PNG.
func BenchmarkSample(b *testing.B) {
	noisy := must(imagefile.Read(b.Context(), "../../../samples/coffee-noisy.png", imagefile.ReadOptions{}))
	clean := must(imagefile.Read(b.Context(), "../../../samples/coffee.png", imagefile.ReadOptions{}))
	b.ReportAllocs()
	for b.Loop() {
		new(view).show(NewSample(noisy.Image.Clone(), clean))
	}
}
