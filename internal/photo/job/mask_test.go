package job

import (
	"bytes"
	"image"
	"slices"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// cornerMask is white but for the square of this side at its top left.
func cornerMask(size image.Point, side int) *raster.Image {
	m := raster.New(size.X, size.Y, raster.Grey, raster.Uint8)
	for i := range m.Pix8 {
		if i%size.X >= side || i/size.X >= side {
			m.Pix8[i] = 255
		}
	}
	return m
}

// changes counts the pixels that differ inside the square at the top left, and outside it.
func changes(a, b *raster.Image, side int) (inside, outside int) {
	for i := range a.Width * a.Height {
		switch {
		case slices.Equal(a.Pix8[3*i:3*i+3], b.Pix8[3*i:3*i+3]):
		case i%a.Width < side && i/a.Width < side:
			inside++
		default:
			outside++
		}
	}
	return inside, outside
}

func turnedPicture(orientation byte) *imagefile.Picture {
	picture := &imagefile.Picture{Image: noisyGrey(raster.Uint8)}
	picture.Image.Height, picture.Image.Pix8 = 48, picture.Image.Pix8[:64*48*3]
	// A big-endian TIFF directory with the one tag.
	picture.Meta.SetEXIF([]byte{
		'M', 'M', 0, 42, 0, 0, 0, 8, 0, 1, 1, 18, 0, 3, 0, 0, 0, 1, 0, orientation, 0, 0, 0, 0, 0, 0,
	})
	return picture
}

func TestAMaskLiesOnThePictureAsShown(t *testing.T) {
	for orientation := byte(1); orientation <= 8; orientation++ {
		picture := turnedPicture(orientation)
		before := picture.Upright().Clone()
		if sideways := before.Width == 48; sideways != (orientation >= 5) {
			t.Fatalf("the orientation %d was not read", orientation)
		}
		wrong := Settings{}.WithMask(cornerMask(image.Pt(before.Height, before.Width), 20))
		if _, err := wrong.Clean(t.Context(), picture); err == nil {
			t.Errorf("orientation %d: a mask on its side passed", orientation)
		}
		_, err := Settings{}.WithMask(cornerMask(before.Bounds().Size(), 20)).Clean(t.Context(), picture)
		must(t, err)
		if inside, outside := changes(before, picture.Upright(), 20); inside > 0 || outside < 2000 {
			t.Errorf("orientation %d: %d changed under black, and %d under white", orientation, inside, outside)
		}
	}
}

func TestAMaskProtectsTheBlocksOfAJPEG(t *testing.T) {
	write := imagefile.WriteOptions{Format: imagefile.JPEG}
	recode := func(picture *imagefile.Picture) *imagefile.Picture {
		var file bytes.Buffer
		_, err := imagefile.Encode(t.Context(), &file, picture, write)
		must(t, err)
		picture, err = imagefile.Decode(t.Context(), &file, imagefile.ReadOptions{})
		must(t, err)
		return picture
	}
	picture := recode(turnedPicture(6))
	before := picture.Upright().Clone()
	settings := Settings{Write: write}.WithMask(cornerMask(before.Bounds().Size(), 32))
	settings.Denoise.Luma, settings.Denoise.Sigma = 1, 10
	_, err := settings.Clean(t.Context(), picture)
	must(t, err)
	// Interpolating the chroma reaches a pixel into the next block.
	if inside, outside := changes(before, recode(picture).Upright(), 30); inside > 0 || outside < 1500 {
		t.Errorf("%d changed under black, and %d under white", inside, outside)
	}
}

func TestAMaskIsReducedForAPreview(t *testing.T) {
	got, want := resized(cornerMask(image.Pt(64, 48), 20), image.Pt(16, 12)), cornerMask(image.Pt(16, 12), 5)
	if !bytes.Equal(got.Pix8, want.Pix8) {
		t.Errorf("got %v", got.Pix8)
	}
}
