package imagefile

import (
	"bytes"
	standard "image/jpeg"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/jpeg"
	"chromadenoise/internal/photo/raster"
)

// storedChannels returns a JPEG's channels, interpolated but not converted.
func storedChannels(t *testing.T, file []byte) *raster.Image {
	t.Helper()
	m, err := jpeg.DecodeTile(t.Context(), nil,
		io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), false, codec.Options{MaxPixels: 1 << 22})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// blocksOfOtherLuma lists the blocks of 8×8 pixels in which two JPEGs differ in luma.
func blocksOfOtherLuma(t *testing.T, a, b []byte) (blocks [][2]int) {
	t.Helper()
	before, after := storedChannels(t, a), storedChannels(t, b)
	for y := range before.Height {
		for x := range before.Width {
			at, block := before.Offset(x, y), [2]int{x / 8, y / 8}
			if before.Pix8[at] != after.Pix8[at] && !slices.Contains(blocks, block) {
				blocks = append(blocks, block)
			}
		}
	}
	return blocks
}

// tint moves colours towards blue, and leaves luma almost as it was.
func tint(m *raster.Image) {
	for at := 0; at < len(m.Pix8) && !m.Layout.IsGrey(); at += int(m.Layout) {
		m.Pix8[at], m.Pix8[at+2] = max(m.Pix8[at], 8)-8, min(m.Pix8[at+2], 234)+21
	}
}

func TestAnUnchangedPictureIsCarriedOverAsItIs(t *testing.T) {
	for name := range readableSamples {
		data := sampleFile(t, name)
		p := mustDecode(t, data)
		if p.Format != JPEG && p.Format != WebP {
			continue
		}
		p.Denoised(false, false)
		for _, strip := range []bool{false, true} {
			opts := WriteOptions{Format: p.Format, Strip: strip}
			written, _ := mustEncode(t, p, opts)
			back := mustDecode(t, written)
			if !reflect.DeepEqual(back.Image, p.Image) ||
				len(written) > len(data)+2 || !bytes.Equal(back.Original.Profile, p.Original.Profile) {
				t.Errorf("%s changed, or grew from %d to %d bytes", name, len(data), len(written))
			}
			if warnings := p.WarningsFor(opts); strings.Contains(strings.Join(warnings, ""), "CMYK") {
				t.Errorf("%s was not converted, but warns %q", name, warnings)
			}
		}
	}
}

func TestCMYKKeepsItsProfileOnlyIfItStaysCMYK(t *testing.T) {
	inks := profile("CMYK", 200)
	p := mustDecode(t, withSegment(sampleFile(t, "jpg_cmyk.jpg"), 0xE2, "ICC_PROFILE\x00\x01\x01"+string(inks)))
	for _, changed := range []bool{false, true} {
		p.Denoised(changed, false)
		opts := WriteOptions{Format: JPEG}
		written, _ := mustEncode(t, p, opts)
		if bytes.Contains(written, inks) == changed || (len(p.WarningsFor(opts)) > 0) != changed {
			t.Errorf("with changed = %v, the profile or the warnings %q are wrong", changed, p.WarningsFor(opts))
		}
	}
}

func TestNewColoursKeepTheLuma(t *testing.T) {
	for _, name := range []string{
		"444", "420", "422", "440", "411", "3x1_sampling", "mixed_sampling", "gray",
		"no_dht", "progressive", "progressive_restart_420", "restart",
	} {
		data := sampleFile(t, "jpg_"+name+".jpg")
		p := mustDecode(t, data)
		tint(p.Image)
		p.Denoised(true, false)
		written, warnings := mustEncode(t, p, WriteOptions{Format: JPEG})
		wantWarnings(t, warnings)
		back := mustDecode(t, written)
		if blocks := blocksOfOtherLuma(t, data, written); blocks != nil {
			t.Errorf("%s has other luma in the blocks %v", name, blocks)
		}
		if e := meanError(back.Image, p.Image); e > 1.3 || float64(len(written)) > 1.15*float64(len(data)) {
			t.Errorf("%s has a mean error of %.2f, and went from %d to %d bytes", name, e, len(data), len(written))
		}
	}
}

func TestLumaChangesOnlyWhereRepaired(t *testing.T) {
	for _, name := range []string{"jpg_420.jpg", "jpg_444.jpg", "jpg_gray.jpg"} {
		data := sampleFile(t, name)
		p := mustDecode(t, data)
		for i, v := range p.Image.Pix8 {
			p.Image.Pix8[i] = 255 - v
		}
		p.Repaired(15, 8)
		p.Repaired(95, 63)
		p.Denoised(true, false)
		written, _ := mustEncode(t, p, WriteOptions{Format: JPEG})
		if blocks := blocksOfOtherLuma(t, data, written); !slices.Equal(blocks, [][2]int{{1, 1}, {11, 7}}) {
			t.Errorf("%s has other luma in the blocks %v", name, blocks)
		}
		before, after := storedChannels(t, data), storedChannels(t, written)
		at := before.Offset(15, 8)
		if max(int(before.Pix8[at])+int(after.Pix8[at])-255, 255-int(before.Pix8[at])-int(after.Pix8[at])) > 8 {
			t.Errorf("%s: the negative of %d is not %d", name, before.Pix8[at], after.Pix8[at])
		}
	}
}

func TestAMaskProtectsTheBlocksThatAreShownUnderIt(t *testing.T) {
	for orientation := 1; orientation <= 8; orientation++ {
		p := sample(t, "jpg_444.jpg")
		p.Meta.SetOrientation(orientation)
		before := p.Upright().Clone()
		// Black covers the first 3×2 blocks as shown, and part of their neighbours.
		mask := raster.New(before.Width, before.Height, raster.Grey, raster.Uint16)
		for i := range mask.Pix16 {
			if i%mask.Width >= 27 || i/mask.Width >= 23 {
				mask.Pix16[i] = 1
			}
		}
		opts := WriteOptions{Format: JPEG, Quality: 100}
		p.Protect(mask)
		p.ReleaseOriginal(opts)
		clear(p.Image.Pix8)
		p.Denoised(true, true)
		back, warnings := through(t, p, opts)
		wantWarnings(t, warnings)
		for i, got := range back.Upright().Pix8 {
			x, y, want := i/3%mask.Width, i/3/mask.Width, uint8(0)
			if x < 24 && y < 16 {
				want = before.Pix8[i]
			}
			if got != want {
				t.Fatalf("orientation %d: pixel (%d, %d) is %d, want %d", orientation, x, y, got, want)
			}
		}
	}
}

func TestOtherChangesNeverGetOldLuma(t *testing.T) {
	for name, c := range map[string]struct {
		declare func(*Picture)
		quality int
	}{
		"undeclared": {func(*Picture) {}, 0},
		"intensity":  {func(p *Picture) { p.Denoised(true, true) }, 0},
		"quality":    {func(p *Picture) { p.Denoised(false, false) }, 90},
		"other size": {func(p *Picture) { p.Image = rows(p.Image, 0, 9); p.Denoised(false, false) }, 0},
	} {
		p := sample(t, "jpg_420.jpg")
		clear(p.Image.Pix8)
		c.declare(p)
		back, _ := through(t, p, WriteOptions{Format: JPEG, Quality: c.quality})
		if meanError(back.Image, p.Image) > 0.1 {
			t.Errorf("%s: the old picture came back", name)
		}
	}
}

func TestGrowthIsNeverSilent(t *testing.T) {
	for name, why := range map[string]string{"webp_lossy.webp": "losslessly", "jpg_rgb.jpg": "afresh"} {
		p := sample(t, name)
		for i := range p.Image.Pix8 {
			p.Image.Pix8[i] ^= uint8(i * i / 7)
		}
		p.Denoised(true, false)
		_, warnings := through(t, p, WriteOptions{Format: p.Format})
		wantWarnings(t, warnings, why)
	}
}

// checkCarried demands that any picture that was read survives being carried over.
func checkCarried(t *testing.T, p *Picture, seed int) {
	p.Repaired(seed%p.Image.Width, seed%p.Image.Height)
	if seed%3 == 0 {
		shown := p.Upright()
		mask := raster.New(shown.Width, shown.Height, raster.Grey, raster.Uint8)
		mask.Pix8[seed%len(mask.Pix8)] = 255
		p.Protect(mask)
	}
	for _, changed := range []bool{false, true} {
		p.Denoised(changed, false)
		written, _ := mustEncode(t, p, WriteOptions{Format: p.Format, Strip: seed%2 == 0, Threads: 1})
		back, err := decode(t.Context(), bytes.NewReader(written), int64(len(written)), fuzzLimits)
		if err != nil {
			t.Fatalf("with changed = %v, our own %s is unreadable: %v", changed, p.Format, err)
		}
		if !changed && len(p.Warnings) == 0 && !reflect.DeepEqual(back.Image, p.Image) {
			t.Fatal("the carried picture changed")
		}
	}
}

// BenchmarkNewChroma writes what denoising a camera's JPEG leaves.
func BenchmarkNewChroma(b *testing.B) {
	var file bytes.Buffer
	err := standard.Encode(&file, photo(b, benchWidth, benchHeight, 0, 8).Standard(), &standard.Options{Quality: 95})
	if err != nil {
		b.Fatal(err)
	}
	p := mustDecode(b, file.Bytes())
	p.Image = photo(b, benchWidth, benchHeight, 5, 0.5)
	p.Denoised(true, false)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Encode(b.Context(), io.Discard, p, WriteOptions{Format: JPEG}); err != nil {
			b.Fatal(err)
		}
	}
}
