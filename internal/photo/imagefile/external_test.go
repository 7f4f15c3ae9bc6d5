package imagefile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

const externalSamples = "../external/testdata/"

// needs skips the test unless one of the programs is installed.
func needs(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err == nil {
			return
		}
	}
	t.Skipf("%s is not installed", programs[0])
}

// throughProgram skips the test unless the file's decoder is installed.
func throughProgram(t *testing.T, name string, data []byte) *Picture {
	t.Helper()
	decoders := map[string][]string{
		".heic": {"heif-dec", "heif-convert"}, ".avif": {"avifdec"}, ".jxl": {"djxl"}, ".dng": {"dcraw_emu"},
	}
	needs(t, decoders[filepath.Ext(name)]...)
	return mustDecode(t, data)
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
		"tags.avif": "png_rgb8.png", "turn.avif": "jpg_444_orient6.jpg", "pq.avif": "png_rgb16.png",
		"premultiplied.heic": "png_rgba8.png", "premultiplied.avif": "png_rgba8.png",
		"tags.jxl": "png_rgb8.png", "turn.jxl": "jpg_444_orient6.jpg", "rgba16.jxl": "png_rgba16.png",
		"premultiplied.jxl": "png_rgba8.png", "lossy_profile.jxl": "png_rgb8_icc.png",
		"grey.heic": "jpg_gray.jpg", "grey.jxl": "jpg_gray.jpg",
	} {
		t.Run(name, func(t *testing.T) {
			got, warnings := through(t, externalSample(t, name), WriteOptions{Format: PNG})
			want, _ := through(t, sample(t, like), WriteOptions{Format: PNG})
			wantWarnings(t, warnings)
			if got.Header() != want.Header() || got.Meta.Orientation() != 1 {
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
			tags, _ := md.Tags()
			if tags.Text(tagMake) != "Acme" || !bytes.Equal(md.Profile, sample(t, "jpg_444_icc.jpg").Meta.Profile) {
				t.Errorf("the make is %q, and the profile has %d bytes", tags.Text(tagMake), len(md.Profile))
			}
			wantInXMP(t, md.XMP, ">Hi<")
		})
	}
	for name, want := range map[string]string{"pq.avif": "PQ", "pq.jxl": "PQ", "p3.avif": ""} {
		t.Run(name, func(t *testing.T) {
			md := externalSample(t, name).Meta
			if md.HDRCurve() != want || want == "" && !bytes.Contains(md.Profile, []byte("Display P3")) {
				t.Errorf("the curve is %q, and the profile has %d bytes", md.HDRCurve(), len(md.Profile))
			}
		})
	}
}

func TestLightLevelsAreKeptOrNamed(t *testing.T) {
	p := externalSample(t, "light_levels.avif")
	back, warnings := through(t, p, WriteOptions{Format: PNG})
	wantWarnings(t, warnings)
	wantLightLevels(t, back, 900, 300)
	_, warnings = mustEncode(t, p, WriteOptions{Format: TIFF})
	wantWarnings(t, warnings, "cLLI")
}

func wantLightLevels(t *testing.T, p *Picture, peak, average uint32) {
	t.Helper()
	want := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, peak*10_000), average*10_000)
	isWanted := func(b meta.Block) bool { return b.ID == "cLLI" && bytes.Equal(b.Data, want) }
	if !slices.ContainsFunc(p.Meta.PNGColour, isWanted) {
		t.Errorf("the colour chunks are %v", p.Meta.PNGColour)
	}
}

func TestACompactHEICIsReadByAnyVersion(t *testing.T) {
	p := externalSample(t, "mini.heic")
	tags, _ := p.Meta.Tags()
	if tags.Text(tagMake) != "Acme" || p.Meta.Orientation() != 6 {
		t.Errorf("the make is %q, and the orientation %d", tags.Text(tagMake), p.Meta.Orientation())
	}
	wantInXMP(t, p.Meta.XMP, ">Hi<")
	wantLightLevels(t, p, 1000, 400)
	if e := meanError(visible(t, p.Image), visible(t, sample(t, "png_rgba8.png").Image)); e > 4.5 {
		t.Errorf("the mean error is %.1f", e)
	}
}

func TestTheLowBitsOfAnAVIFAreReadOrNamed(t *testing.T) {
	p := externalSample(t, "low_bits.avif")
	if p.Image.Depth == raster.Uint16 {
		wantWarnings(t, p.Warnings)
	} else {
		wantWarnings(t, p.Warnings, "top 8 bits")
	}
}

func TestRawIsDevelopedUprightWithItsTags(t *testing.T) {
	// The sample is put on its side by making its ResolutionUnit an orientation.
	const unit, orientation = "\x28\x01\x03\x00\x01\x00\x00\x00\x01", "\x12\x01\x03\x00\x01\x00\x00\x00\x06"
	data := bytes.Replace(sampleFile(t, "camera_raw.dng"), []byte(unit), []byte(orientation), 1)
	p := throughProgram(t, ".dng", data)
	tags, _ := p.Meta.Tags()
	want := Header{Format: Raw, Width: 128, Height: 160, Layout: raster.RGB, Depth: raster.Uint16}
	if p.Header() != want || p.Meta.Orientation() != 1 {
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
	"heic_8.heic": "libheif-examples", "avif_8.avif": "libavif-bin",
	externalSamples + "tags.jxl": "libjxl-tools", "camera_raw.dng": "libraw-bin",
}

func TestAMissingProgramIsNamedInOneLine(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for name, debian := range programPackages {
		_, reading := tryDecode(t, sampleFile(t, name))
		_, planning := ReadHeader(filepath.Join("testdata", name))
		for _, err := range []error{reading, planning} {
			wantError(t, err, "apt install "+debian)
			if err != nil && strings.Contains(err.Error(), "\n") {
				t.Errorf("%q is several lines", err)
			}
		}
	}
}

// standIn puts a script in the place of every decoder and encoder, and returns the folder that
// holds it. The test fails if a temporary file is left.
func standIn(t *testing.T, script string) string {
	if runtime.GOOS == "windows" {
		t.Skip("it needs a shell")
	}
	folder, temporary := t.TempDir(), t.TempDir()
	script = "#!/bin/sh\n[ \"$1\" = --help ] && exit\n: >\"${0%/*}/ran\"\n" + script + "\n"
	for _, name := range []string{"heif-dec", "heif-enc", "avifdec", "avifenc", "djxl", "cjxl", "dcraw_emu"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(script), 0o755); err != nil {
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
