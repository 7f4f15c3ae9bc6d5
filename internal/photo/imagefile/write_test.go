package imagefile

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/jpeg"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"

	"chromadenoise/internal/photo/raster"
)

// randomImage mixes noise with runs, so that both literals and matches are coded.
func randomImage(random *rand.Rand, layout raster.Layout, depth raster.Depth) *raster.Image {
	m := raster.New(1+random.IntN(70), 1+random.IntN(70), layout, raster.Float32)
	noisy := random.Float64()
	for i := range m.Pix32 {
		if i < int(layout) || random.Float64() < noisy*noisy {
			m.Pix32[i] = 3*random.Float32() - 1
		} else {
			m.Pix32[i] = m.Pix32[i-int(layout)]
		}
	}
	return m.Convert(layout, depth)
}

func TestLosslessFormatsKeepEverySample(t *testing.T) {
	every := []raster.Layout{raster.Grey, raster.GreyAlpha, raster.RGB, raster.RGBA}
	opaque := []raster.Layout{raster.Grey, raster.RGB}
	random := rand.New(rand.NewPCG(3, 4))
	for _, format := range writable {
		layouts := map[Format][]raster.Layout{
			PNG: every, TIFF: every, WebP: every[2:], BMP: {raster.Grey, raster.RGB, raster.RGBA}, PPM: opaque,
			PGM: every[:1], PFM: opaque,
		}[format]
		for _, layout := range slices.Repeat(layouts, 12) {
			for _, depth := range formats[format].depths {
				m := randomImage(random, layout, depth)
				back, warnings := through(t, &Picture{Image: m}, WriteOptions{Format: format})
				if !reflect.DeepEqual(back.Image, m) || len(warnings) > 0 {
					t.Fatalf("%s changed a %d×%d image of layout %d and depth %d, or warned %q",
						format, m.Width, m.Height, layout, depth, warnings)
				}
			}
		}
	}
}

func TestOtherDecodersReadWhatWeWrite(t *testing.T) {
	colour := photo(t, 701, 523, 3, 2) // several bands
	for _, m := range []*raster.Image{
		colour, colour.Convert(raster.Grey, raster.Uint8), colour.Convert(raster.RGBA, raster.Uint16),
	} {
		for format, decode := range map[Format]func(r *bytes.Reader) (image.Image, error){
			PNG:  func(r *bytes.Reader) (image.Image, error) { return png.Decode(r) },
			TIFF: func(r *bytes.Reader) (image.Image, error) { return tiff.Decode(r) },
			BMP:  func(r *bytes.Reader) (image.Image, error) { return bmp.Decode(r) },
			JPEG: func(r *bytes.Reader) (image.Image, error) { return jpeg.Decode(r) },
		} {
			data, _ := mustEncode(t, &Picture{Image: m}, WriteOptions{Format: format, Quality: 100})
			theirs, err := decode(bytes.NewReader(data))
			if err != nil {
				t.Fatalf("%s: %v", format, err)
			}
			if e := meanError(raster.FromImage(theirs), m); e > map[Format]float64{JPEG: 0.6}[format] {
				t.Errorf("%s of layout %d: mean error %g", format, m.Layout, e)
			}
			if planes, ok := theirs.(*image.YCbCr); ok && planes.SubsampleRatio != image.YCbCrSubsampleRatio444 {
				t.Errorf("JPEG chroma is %v", planes.SubsampleRatio)
			}
		}
	}
}

func TestJPEGTakesExtremeSamplesAtAnyQuality(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, quality := range []int{1, 50, 100, 100, 100, 100, 100, 100} {
		m := randomImage(random, raster.RGB, raster.Uint8)
		back, _ := through(t, &Picture{Image: m}, WriteOptions{Format: JPEG, Quality: quality})
		if e := meanError(back.Image, m); e > map[int]float64{1: 100, 50: 60, 100: 0.6}[quality] {
			t.Errorf("quality %d: mean error %g", quality, e)
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	p := &Picture{Image: photo(t, 900, 420, 4, 0)}
	for _, format := range writable {
		one, _ := mustEncode(t, p, WriteOptions{Format: format, Threads: 1})
		many, _ := mustEncode(t, p, WriteOptions{Format: format, Threads: 5})
		if !bytes.Equal(one, many) {
			t.Errorf("%s is written differently", format)
		}
		a, errA := Decode(t.Context(), bytes.NewReader(one), ReadOptions{Threads: 1})
		b, errB := Decode(t.Context(), bytes.NewReader(one), ReadOptions{Threads: 5})
		if errA != nil || errB != nil || !reflect.DeepEqual(a, b) {
			t.Fatalf("%s is read differently: %v, %v", format, errA, errB)
		}
		e := meanError(a.Image, p.Image.Convert(a.Image.Layout, raster.Uint8))
		if e > map[Format]float64{JPEG: 2}[format] {
			t.Errorf("%s: mean error %g", format, e)
		}
	}
}

// screenshot has lines of repeated glyphs on a flat ground, and a gradient.
func screenshot(width, height int) *raster.Image {
	m := raster.New(width, height, raster.RGB, raster.Uint8)
	glyphs := rand.New(rand.NewPCG(7, 8)).Perm(1 << 13)
	for y := range height {
		for x := range width {
			pixel := m.Pix8[m.Offset(x, y):][:3]
			copy(pixel, []uint8{250, 248, 240})
			glyph := glyphs[(y/16*97+x/8)%len(glyphs)] % 30
			if ink := glyphs[glyph*128+y%16*8+x%8] % 9; y < 60 {
				copy(pixel, []uint8{uint8(x / 5), uint8(y), 200})
			} else if y%16 < 11 && glyph < 25 && ink < 3 && x < glyphs[y/16]%width {
				copy(pixel, []uint8{uint8(80 * ink), uint8(80 * ink), uint8(80 * ink)})
			}
		}
	}
	return m
}

func TestPNGIsNearlyAsSmallAsTheStandardEncoders(t *testing.T) {
	const width, height = 2000, 100
	for name, m := range map[string]*raster.Image{
		"noisy": photo(t, width, height, 0, 8), "denoised": photo(t, width, height, 5, 0),
		"clean":  photo(t, width, height, 1, 0.5),
		"smooth": photo(t, width, height, 0.2, 0), "screenshot": screenshot(width, 3*height),
	} {
		var standard bytes.Buffer
		if err := png.Encode(&standard, m.Standard()); err != nil {
			t.Fatal(err)
		}
		ours, _ := mustEncode(t, &Picture{Image: m}, WriteOptions{Format: PNG})
		ratio := float64(len(ours)) / float64(standard.Len())
		t.Logf("%s: %.3f of the standard size", name, ratio)
		if ratio > 1.1 {
			t.Fail()
		}
	}
}

func TestWhatAFormatCannotHoldIsWarnedOf(t *testing.T) {
	pixel := func(layout raster.Layout, samples ...float32) *raster.Image {
		return &raster.Image{Width: 1, Height: 1, Layout: layout, Depth: raster.Float32, Pix32: samples}
	}
	eight := func(m *raster.Image) *raster.Image { return m.Convert(m.Layout, raster.Uint8) }
	for name, c := range map[string]struct {
		image    *raster.Image
		opts     WriteOptions
		want     []uint8
		warnings []string
	}{
		"hidden colour": {eight(pixel(raster.RGBA, 1, 0, 0, 0)), WriteOptions{Format: PPM}, []uint8{255, 255, 255},
			[]string{"over white"}},
		"translucent": {eight(pixel(raster.RGBA, 1, 0, 0, 0.6)), WriteOptions{Format: PPM}, []uint8{255, 102, 102},
			[]string{"over white"}},
		"opaque": {eight(pixel(raster.GreyAlpha, 0.2, 1)), WriteOptions{Format: JPEG}, []uint8{51},
			[]string{"alpha channel"}},
		"range": {pixel(raster.RGB, 2, 0.2, -1), WriteOptions{Format: BMP}, []uint8{255, 51, 0},
			[]string{"floating-point to 8-bit", "clipped"}},
		"chosen depth": {pixel(raster.Grey, 0.2), WriteOptions{Format: TIFF, Depth: raster.Uint8}, []uint8{51}, nil},
		"colour": {eight(pixel(raster.RGB, 0, 1, 0)), WriteOptions{Format: PGM}, []uint8{150},
			[]string{"made grey"}},
		"grey": {eight(pixel(raster.Grey, 0.2)), WriteOptions{Format: WebP}, []uint8{51, 51, 51},
			[]string{"as RGB"}},
	} {
		t.Run(name, func(t *testing.T) {
			before := c.image.Clone()
			back, warnings := through(t, &Picture{Image: c.image}, c.opts)
			if !slices.Equal(back.Image.Pix8, c.want) {
				t.Errorf("samples are %v, want %v", back.Image.Pix8, c.want)
			}
			wantWarnings(t, warnings, c.warnings...)
			if !reflect.DeepEqual(c.image, before) {
				t.Error("the caller's image changed")
			}
		})
	}
}

func TestCheckOutput(t *testing.T) {
	for cause, c := range map[string]struct {
		side int
		opts WriteOptions
	}{
		"65500": {65501, WriteOptions{Format: JPEG}}, "16383": {16384, WriteOptions{Format: WebP}},
		"4 GiB":    {40000, WriteOptions{Format: BMP}},
		"16-bit":   {1, WriteOptions{Format: JPEG, Depth: raster.Uint16}},
		"floating": {1, WriteOptions{Format: PNG, Depth: raster.Float32}},
		"quality":  {1, WriteOptions{Format: JPEG, Quality: 101}}, `"gif"`: {1, WriteOptions{Format: GIF}},
	} {
		wantError(t, CheckOutput(Header{Width: c.side, Height: c.side, Layout: raster.RGB, Depth: raster.Uint8},
			c.opts), cause)
	}
}

func TestWriteGoesByTheExtensionInAnyCase(t *testing.T) {
	p := sample(t, "png_rgb8.png")
	for name, want := range map[string]Format{"a.JPG": JPEG, "b.Tiff": TIFF, "c.png.webp": WebP, "d.pnm": PPM} {
		path := filepath.Join(t.TempDir(), name)
		if _, err := Write(t.Context(), path, p, WriteOptions{}); err != nil {
			t.Fatal(err)
		}
		if h, err := ReadHeader(path); err != nil || h.Format != want {
			t.Errorf("%s is %s, %v", name, h.Format, err)
		}
	}
	folder := t.TempDir()
	_, err := Write(t.Context(), filepath.Join(folder, "e.gif"), p, WriteOptions{})
	wantError(t, err, "e.gif: cannot write")
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestEncodingStopsAtAFailureOrCancellation(t *testing.T) {
	p, full := &Picture{Image: raster.New(1100, 700, raster.RGB, raster.Uint8)}, errors.New("disk full")
	for _, format := range writable {
		writes := 0
		_, err := Encode(t.Context(), writerFunc(func(data []byte) (int, error) {
			writes++
			if writes >= 2 {
				return 0, full
			}
			return len(data), nil
		}), p, WriteOptions{Format: format})
		if !errors.Is(err, full) || writes != 2 {
			t.Errorf("%s gives %v after %d writes", format, err, writes)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancelling := writerFunc(func(data []byte) (int, error) {
			cancel()
			return len(data), nil
		})
		_, err = Encode(ctx, cancelling, p, WriteOptions{Format: format})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s gives %v when cancelled", format, err)
		}
	}
}
