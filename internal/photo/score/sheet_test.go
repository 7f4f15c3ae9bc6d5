package score

import (
	"image"
	"image/color"
	"strings"
	"testing"

	"chromadenoise/internal/photo/raster"
)

func TestCropIsEnlargedPixelForPixel(t *testing.T) {
	m := raster.New(800, 600, raster.RGB, raster.Uint8)
	m.Pix8[m.Offset(790, 590)+1] = 255
	spot := MostColourDetail(m)
	s := NewSheet(m.Bounds(), spot)
	if !image.Pt(790, 590).In(s.crop) || !s.crop.In(m.Bounds()) {
		t.Fatalf("the crop %v misses the only detail, or leaves the image", s.crop)
	}
	s.Add(m, "title", "caption")
	s.Add(m, "title", "caption")
	page, green := s.Image(), 0
	for y := range page.Height {
		for x := range page.Width {
			if page.At(x, y) == (color.NRGBA64{G: 0xffff, A: 0xffff}) {
				green++
			}
		}
	}
	if green != 2*4*4 {
		t.Errorf("%d pure green pixels, want a 4×4 block in each of two panels", green)
	}
}

func TestAnyShapeGivesASheetOfBoundedSize(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {1, 3000}, {3000, 1}, {7, 5}} {
		m := raster.New(size.X, size.Y, raster.GreyAlpha, raster.Uint16)
		s := NewSheet(m.Bounds(), MostColourDetail(m))
		for range panelsPerRow + 1 {
			s.Add(m, "a", "b")
		}
		if page := s.Image(); page.Width != gap+panelsPerRow*(panelWidth+gap) || page.Height > 2000 {
			t.Errorf("%v gives a sheet of %d×%d", size, page.Width, page.Height)
		}
	}
}

func TestLongTitlesKeepTheirEnd(t *testing.T) {
	got := shorten(labelFace(), strings.Repeat("folder/", 30)+"café.png", panelWidth)
	if !strings.HasPrefix(got, "…") || !strings.HasSuffix(got, "folder/café.png") || len(got) > 80 {
		t.Errorf("got %q", got)
	}
}
