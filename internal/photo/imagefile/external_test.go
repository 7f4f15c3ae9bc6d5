package imagefile

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/raster"
)

const externalSamples = "../external/testdata/"

// throughProgram skips the test unless the file's decoder is installed.
func throughProgram(t *testing.T, name string, data []byte) *Picture {
	t.Helper()
	for _, program := range map[string][]string{".heic": {"heif-dec", "heif-convert"}, ".avif": {"avifdec"}, ".jxl": {"djxl"}, ".dng": {"dcraw_emu"}}[filepath.Ext(name)] {
		if _, err := exec.LookPath(program); err == nil {
			return mustDecode(t, data)
		}
	}
	t.Skip("its decoder is not installed")
	return nil
}

func externalSample(t *testing.T, name string) *Picture {
	return throughProgram(t, name, sampleFile(t, externalSamples+name))
}

// visible returns the colours over white.
func visible(t *testing.T, m *raster.Image) *raster.Image {
	flat, _, err := convert(t.Context(), m, raster.RGB, m.Depth, 1)
	if err != nil {
		t.Fatal(err)
	}
	return flat
}

func TestProgramsGiveThePictureAsItIsShown(t *testing.T) {
	for name, like := range map[string]string{
		"tags.heic": "png_rgb8.png", "exif_turn.heic": "jpg_444_orient6.jpg", "rgba10.heic": "png_rgba16.png",
		"tags.avif": "png_rgb8.png", "turn.avif": "jpg_444_orient6.jpg", "pq.avif": "png_rgb16.png", "premultiplied.avif": "png_rgba8.png",
		"tags.jxl": "png_rgb8.png", "turn.jxl": "jpg_444_orient6.jpg", "rgba16.jxl": "png_rgba16.png", "premultiplied.jxl": "png_rgba8.png",
		"lossy_profile.jxl": "png_rgb8_icc.png", "grey.heic": "jpg_gray.jpg", "grey.jxl": "jpg_gray.jpg",
	} {
		t.Run(name, func(t *testing.T) {
			got, warnings := through(t, externalSample(t, name), WriteOptions{Format: PNG})
			want, _ := through(t, sample(t, like), WriteOptions{Format: PNG})
			wantWarnings(t, warnings)
			if got.Image.Layout != want.Image.Layout || got.Image.Depth != want.Image.Depth || got.Meta.Orientation() != 1 {
				t.Errorf("got %+v in orientation %d, want %+v", got.Header(), got.Meta.Orientation(), want.Header())
			}
			if e := meanError(visible(t, got.Image), visible(t, want.Image)); e > 4.5 {
				t.Errorf("the mean error is %.1f", e)
			}
		})
	}
}

func TestHEIFIsCroppedThenTurnedThenMirrored(t *testing.T) {
	got, _ := through(t, externalSample(t, "crop_turn_mirror.avif"), WriteOptions{Format: PNG})
	whole, want := sample(t, "jpg_444_icc.jpg").Image, raster.New(30, 40, raster.RGB, raster.Uint8)
	for y := range want.Height {
		for x := range want.Width {
			want.CopyPixels(y*want.Width+x, whole, (33-x)*whole.Width+47-y, 1)
		}
	}
	if e := meanError(got.Image, want); e > 2 {
		t.Errorf("the mean error is %.1f", e)
	}
}

func TestProgramsLoseNoMetadata(t *testing.T) {
	for _, name := range []string{"tags.heic", "tags.avif", "tags.jxl"} {
		t.Run(name, func(t *testing.T) {
			md := externalSample(t, name).Meta
			if tags, _ := md.Tags(); tags.Text(tagMake) != "Acme" || !bytes.Equal(md.Profile, sample(t, "jpg_444_icc.jpg").Meta.Profile) {
				t.Errorf("the make is %q, and the profile has %d bytes", tags.Text(tagMake), len(md.Profile))
			}
			wantInXMP(t, md.XMP, ">Hi<")
		})
	}
	for name, want := range map[string]string{"pq.avif": "PQ", "pq.jxl": "PQ", "p3.avif": ""} {
		t.Run(name, func(t *testing.T) {
			if md := externalSample(t, name).Meta; md.HDRCurve() != want || want == "" && !bytes.Contains(md.Profile, []byte("Display P3")) {
				t.Errorf("the curve is %q, and the profile has %d bytes", md.HDRCurve(), len(md.Profile))
			}
		})
	}
}

func TestRawIsDevelopedUprightWithItsTags(t *testing.T) {
	// The sample is put on its side by making its ResolutionUnit an orientation.
	data := bytes.Replace(sampleFile(t, "camera_raw.dng"), []byte("\x28\x01\x03\x00\x01\x00\x00\x00\x01"), []byte("\x12\x01\x03\x00\x01\x00\x00\x00\x06"), 1)
	p := throughProgram(t, ".dng", data)
	tags, _ := p.Meta.Tags()
	if want := (Header{Format: Raw, Width: 128, Height: 160, Layout: raster.RGB, Depth: raster.Uint16}); p.Header() != want || p.Meta.Orientation() != 1 {
		t.Fatalf("got %+v in orientation %d", p.Header(), p.Meta.Orientation())
	}
	if tags.Text(tagMake) != "Example" || tags.Find(ifd.DNGVersion) != nil || len(p.Meta.Profile) == 0 {
		t.Errorf("the tags are %v", tags.Fields)
	}
	if coffee := p.Image.Pix16[p.Image.Offset(20, 80):]; coffee[0] < coffee[1] || coffee[1] < coffee[2] {
		t.Errorf("the coffee is %v", coffee[:3])
	}
}

var programPackages = map[string]string{
	"heic_8.heic": "libheif-examples", "avif_8.avif": "libavif-bin", externalSamples + "tags.jxl": "libjxl-tools", "camera_raw.dng": "libraw-bin",
}

func TestAMissingProgramIsNamedInOneLine(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for name, debian := range programPackages {
		_, reading := tryDecode(t, sampleFile(t, name))
		_, planning := ReadHeader(filepath.Join("testdata", name))
		for _, err := range []error{reading, planning} {
			if wantError(t, err, "apt install "+debian); err != nil && strings.Contains(err.Error(), "\n") {
				t.Errorf("%q is several lines", err)
			}
		}
	}
}

// standIn puts a script in the place of every decoder, and returns the folder that
// holds it. The test fails if a temporary file is left.
func standIn(t *testing.T, script string) string {
	if runtime.GOOS == "windows" {
		t.Skip("it needs a shell")
	}
	folder, temporary := t.TempDir(), t.TempDir()
	for _, name := range []string{"heif-dec", "avifdec", "djxl", "dcraw_emu"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n[ \"$1\" = --help ] && exit\n: >\"${0%/*}/ran\"\n"+script+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", folder+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("TMPDIR", temporary)
	t.Cleanup(func() {
		if left, _ := os.ReadDir(temporary); len(left) > 0 {
			t.Errorf("%s is left behind", left[0].Name())
		}
	})
	return folder
}

func TestAProgramsComplaintIsQuoted(t *testing.T) {
	for _, exit := range []string{"0", "1"} {
		standIn(t, "echo bad tile >&2; exit "+exit)
		for name := range programPackages {
			_, err := tryDecode(t, sampleFile(t, name))
			wantError(t, err, `said "bad tile"`)
		}
	}
}

func TestTheLimitAppliesBeforeAProgramRuns(t *testing.T) {
	folder := standIn(t, "")
	for name := range programPackages {
		_, err := Read(t.Context(), filepath.Join("testdata", name), ReadOptions{MaxPixels: 6000})
		wantError(t, err, "too large")
	}
	if _, err := os.Stat(filepath.Join(folder, "ran")); err == nil {
		t.Error("a program ran")
	}
}

func TestCancellingStopsAProgram(t *testing.T) {
	folder := standIn(t, "exec sleep 3600")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
			if _, err := os.Stat(filepath.Join(folder, "ran")); err == nil {
				cancel()
			}
		}
	}()
	if _, err := Read(ctx, "testdata/heic_8.heic", ReadOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}
