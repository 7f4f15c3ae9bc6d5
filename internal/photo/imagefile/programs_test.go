package imagefile

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/raster"
)

var encoders = map[Format]string{HEIC: "heif-enc", AVIF: "avifenc", JXL: "cjxl"}

// forEachEncoder runs a test for each of the formats whose encoder is installed.
func forEachEncoder(t *testing.T, test func(t *testing.T, format Format)) {
	for format, program := range encoders {
		t.Run(string(format), func(t *testing.T) {
			needs(t, program)
			t.Parallel()
			test(t, format)
		})
	}
}

func TestEncodersKeepThePictureAsItIsShown(t *testing.T) {
	forEachEncoder(t, func(t *testing.T, format Format) {
		for _, name := range []string{"jpg_444_orient6.jpg", "png_rgba8.png", "png_rgba16.png", "png_gray16.png"} {
			p := sample(t, name)
			back, _ := through(t, p, WriteOptions{Format: format, Quality: 95})
			if back.Image.Layout != p.Image.Layout || back.Image.Depth != p.Image.Depth {
				t.Errorf("%s comes back as %+v", name, back.Header())
			}
			if e := meanError(visible(t, back.Upright()), visible(t, p.Upright())); e > 2.5 {
				t.Errorf("%s has a mean error of %.1f", name, e)
			}
		}
	})
}

func TestOddAndLargeHEICsAreTiled(t *testing.T) {
	needs(t, encoders[HEIC])
	for _, size := range [][2]int{{33, 7}, {4101, 9}} {
		colour := photo(t, size[0], size[1], 0, 0)
		p := &Picture{Image: withAlpha(colour, colour.Convert(raster.Grey, raster.Uint8))}
		data, _ := mustEncode(t, p, WriteOptions{Format: HEIC, Quality: 90})
		e := meanError(visible(t, mustDecode(t, data).Image), visible(t, p.Image))
		if e > 1.5 || !bytes.Contains(data, []byte("grid")) {
			t.Errorf("%v has a mean error of %.1f, or is no grid", size, e)
		}
	}
}

func TestEncodersKeepTheMetadata(t *testing.T) {
	forEachEncoder(t, func(t *testing.T, format Format) {
		other := map[Format]string{HEIC: "tags.avif", AVIF: "tags.jxl", JXL: "tags.avif"}[format]
		for _, name := range []string{"tags." + string(format), other} {
			p := externalSample(t, name)
			back, warnings := through(t, p, WriteOptions{Format: format, Quality: 95})
			if format == JXL && p.Format == JXL { // the sample is a recompressed JPEG
				wantWarnings(t, warnings, "original JPEG")
			} else {
				wantWarnings(t, warnings)
			}
			if !bytes.Equal(back.Meta.EXIF, p.Meta.EXIF) || !bytes.Equal(back.Meta.XMP, p.Meta.XMP) {
				t.Errorf("%s: EXIF or XMP changed", name)
			}
			// Newer versions of cjxl restate a plain profile in numbers of their own.
			if len(back.Meta.Profile) == 0 || format != JXL && !bytes.Equal(back.Meta.Profile, p.Meta.Profile) {
				t.Errorf("%s: the profile changed", name)
			}
			if e := meanError(back.Image, p.Image); e > 4 {
				t.Errorf("%s has a mean error of %.1f", name, e)
			}
		}
	})
}

func TestHDRStaysHDR(t *testing.T) {
	forEachEncoder(t, func(t *testing.T, format Format) {
		back, warnings := through(t, externalSample(t, "light_levels.avif"), WriteOptions{Format: format, Quality: 90})
		if back.Meta.HDRCurve() != "PQ" || back.coding.bits != 10 {
			t.Errorf("the curve is %q, in %d bits", back.Meta.HDRCurve(), back.coding.bits)
		}
		if format == JXL {
			wantWarnings(t, warnings, "cLLI")
			return
		}
		wantWarnings(t, warnings)
		wantLightLevels(t, back, 900, 300)
	})
}

func TestSixteenBitsAreReducedWithAWarning(t *testing.T) {
	needs(t, encoders[AVIF])
	for depth, want := range map[raster.Depth]int{0: 10, raster.Uint16: 12} {
		back, warnings := through(t, sample(t, "png_gray16.png"), WriteOptions{Format: AVIF, Depth: depth})
		wantWarnings(t, warnings, fmt.Sprintf("from 16-bit to %d-bit", want))
		if back.coding.bits != want {
			t.Errorf("it has %d bits, want %d", back.coding.bits, want)
		}
	}
}

func TestAChangedPictureTakesAboutItsOldSize(t *testing.T) {
	forEachEncoder(t, func(t *testing.T, format Format) {
		for _, quality := range map[Format][]int{HEIC: {40, 75}, AVIF: {60, 85}, JXL: {75, 96}}[format] {
			noisy, _ := mustEncode(t, &Picture{Image: photo(t, 192, 128, 4, 4)},
				WriteOptions{Format: format, Quality: quality})
			p := mustDecode(t, noisy)
			p.Image = photo(t, 192, 128, 4, 0)
			p.Denoised(true, false)
			clean, warnings := mustEncode(t, p, WriteOptions{Format: format})
			wantWarnings(t, warnings)
			if ratio := float64(len(clean)) / float64(len(noisy)); ratio < 0.85 || ratio > 1.15 {
				t.Errorf("at quality %d, %d bytes become %d", quality, len(noisy), len(clean))
			}
		}
	})
}

func TestALosslessFileStaysLossless(t *testing.T) {
	forEachEncoder(t, func(t *testing.T, format Format) {
		p, warnings := through(t, &Picture{Image: photo(t, 64, 64, 4, 4)}, WriteOptions{Format: format, Quality: 100})
		if len(warnings) > 0 {
			wantWarnings(t, warnings, "not quite lossless")
			return
		}
		p.Image = photo(t, 64, 64, 4, 0)
		if back, _ := through(t, p, WriteOptions{Format: format}); !sameSamples(back.Image, p.Image) {
			t.Errorf("the mean error is %.2f", meanError(back.Image, p.Image))
		}
	})
}

func TestFloatsReachJPEGXL(t *testing.T) {
	needs(t, encoders[JXL])
	p := &Picture{Image: photo(t, 32, 32, 4, 4).Convert(raster.RGB, raster.Float32)}
	p.Image.Pix32[40] = 7.5
	if back, _ := through(t, p, WriteOptions{Format: JXL, Quality: 100}); !sameSamples(back.Image, p.Image) {
		t.Errorf("it comes back as %+v", back.Header())
	}
	p.Image = p.Image.Convert(raster.RGBA, raster.Float32)
	_, warnings := through(t, p, WriteOptions{Format: JXL})
	wantWarnings(t, warnings, "reduced the depth", "clipped")
}

func TestAnUnchangedPictureIsNotEncodedAgain(t *testing.T) {
	for format := range encoders {
		t.Run(string(format), func(t *testing.T) {
			name := "tags." + string(format)
			p := externalSample(t, name)
			p.Denoised(false, false)
			var stripped []byte
			t.Run("without an encoder", func(t *testing.T) {
				t.Setenv("PATH", t.TempDir())
				copied, _ := mustEncode(t, p, WriteOptions{Format: format})
				if !bytes.Equal(copied, sampleFile(t, externalSamples+name)) {
					t.Error("it is no copy")
				}
				stripped, _ = mustEncode(t, p, WriteOptions{Format: format, Strip: true})
			})
			back := mustDecode(t, stripped)
			if !sameSamples(back.Image, p.Image) || !bytes.Equal(back.Meta.Profile, p.Meta.Profile) {
				t.Error("stripping changed the picture")
			}
			if len(back.Meta.EXIF)+len(back.Meta.XMP) > 0 || bytes.Contains(stripped, []byte("Acme")) {
				t.Error("stripping left tags")
			}
		})
	}
}

func TestAGainMapStaysInItsFormatAndIsMissedInAnother(t *testing.T) {
	needs(t, encoders[AVIF])
	p := externalSample(t, "gain_map.avif")
	for _, strip := range []bool{false, true} {
		back, warnings := through(t, p, WriteOptions{Format: AVIF, Quality: 80, Strip: strip})
		wantWarnings(t, warnings)
		if !slices.Contains(back.Meta.LeftBehind, external.GainMap) || back.Meta.Orientation() != 8 {
			t.Errorf("it has %q, in orientation %d", back.Meta.LeftBehind, back.Meta.Orientation())
		}
		_, warnings = mustEncode(t, p, WriteOptions{Format: PNG, Strip: strip})
		wantWarnings(t, warnings, "gain map")
	}
}

func TestEncodedBytesDoNotDependOnThreads(t *testing.T) {
	forEachEncoder(t, func(t *testing.T, format Format) {
		p := &Picture{Image: photo(t, 320, 256, 4, 0)}
		one, _ := mustEncode(t, p, WriteOptions{Format: format, Threads: 1})
		three, _ := mustEncode(t, p, WriteOptions{Format: format, Threads: 3})
		if !bytes.Equal(one, three) {
			t.Errorf("%d bytes differ from %d", len(one), len(three))
		}
	})
}

func TestAMissingEncoderIsNamedInOneLine(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for format, program := range encoders {
		err := format.CheckEncoder()
		if err == nil || !strings.Contains(err.Error(), program) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s gives %v", format, err)
		}
	}
}

func TestAnEncodersComplaintIsQuoted(t *testing.T) {
	for _, exit := range []string{"0", "1"} {
		standIn(t, "echo error: no memory >&2; echo done; exit "+exit)
		for format := range encoders {
			_, err := Encode(t.Context(), io.Discard, sample(t, "png_rgb8.png"), WriteOptions{Format: format})
			wantError(t, err, `said "error: no memory"`)
		}
	}
}
