package chroma

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	_ "image/png"
	"math"
	"os"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

func TestADecodedJPEGIsDenoisedAsItsFileIs(t *testing.T) {
	decoded := func(path string) image.Image {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		img, _, err := image.Decode(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		return img
	}
	noisy, _, err := noise.Add(t.Context(), decoded("../samples/coffee.png"), noise.Gaussian, 10, 1)
	if err != nil {
		t.Fatal(err)
	}
	var coded bytes.Buffer
	if err := jpeg.Encode(&coded, noisy, &jpeg.Options{Quality: 92}); err != nil {
		t.Fatal(err)
	}
	in, out := filepath.Join(t.TempDir(), "in.jpg"), filepath.Join(t.TempDir(), "out.png")
	if err := os.WriteFile(in, coded.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := DenoiseFile(t.Context(), in, out, FileOptions{}); err != nil {
		t.Fatal(err)
	}
	img, _, err := Denoise(t.Context(), decoded(in).(*image.YCbCr), Options{})
	if err != nil {
		t.Fatal(err)
	}
	got, want := raster.FromImage(img).Pix8, raster.FromImage(decoded(out)).Pix8
	var mean float64
	for i := range want {
		mean += math.Abs(float64(got[i])-float64(want[i])) / float64(len(want))
	}
	// The two decoders round differently.
	if mean > 0.2 {
		t.Errorf("differs from the file's result by %.2f on average", mean)
	}
}

// A ramp is its own interpolation, wherever a part of the picture begins.
func TestChromaIsInterpolatedAboutTheCentresOfItsCells(t *testing.T) {
	for _, ratio := range []image.YCbCrSubsampleRatio{
		image.YCbCrSubsampleRatio444, image.YCbCrSubsampleRatio422,
		image.YCbCrSubsampleRatio420, image.YCbCrSubsampleRatio440,
	} {
		whole, cell := image.NewYCbCr(image.Rect(0, 0, 16, 16), ratio), chromaCell(ratio)
		for y := range 16 {
			for x := range 16 {
				// These are 100 + 4x and 100 + 4y, averaged over the cell.
				whole.Cb[whole.COffset(x, y)] = uint8(100 + 4*(x-x%cell.X) + 2*(cell.X-1))
				whole.Cr[whole.COffset(x, y)] = uint8(100 + 4*(y-y%cell.Y) + 2*(cell.Y-1))
				whole.Y[whole.YOffset(x, y)] = 128
			}
		}
		for _, part := range []image.Rectangle{whole.Rect, image.Rect(3, 5, 14, 16), image.Rect(2, 1, 13, 12)} {
			img := fromYCbCr(whole.SubImage(part).(*image.YCbCr))
			for y := part.Min.Y + 1; y < part.Max.Y-1; y++ {
				for x := part.Min.X + 1; x < part.Max.X-1; x++ {
					rgb := img.Pix8[img.Offset(x-part.Min.X, y-part.Min.Y):]
					_, cb, cr := color.RGBToYCbCr(rgb[0], rgb[1], rgb[2])
					if int(cb) != 100+4*x || int(cr) != 100+4*y {
						t.Fatalf("%v, part %v: (%d, %d) has Cb %d and Cr %d", ratio, part, x, y, cb, cr)
					}
				}
			}
		}
	}
}
