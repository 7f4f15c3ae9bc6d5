package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"math"
	"os"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/raster"
)

// sensor is the RGGB mosaic of a camera whose primaries are those of sRGB.
type sensor struct {
	// light is that of a grey scene, where 1 saturates the green sites.
	light func(x, y int) float64
	// redGain is the white balance, or 0 to record none.
	redGain float64
	tags    map[uint16][]int
}

const (
	sensorWidth, sensorHeight         = 96, 64
	tagCropOrigin, tagCropSize        = 50719, 50720
	tagActiveArea              uint16 = 50829
)

func (s sensor) dng() []byte {
	const white, mosaic, signedRational = 16383, 32803, 10
	var samples []byte
	for y := range sensorHeight {
		for x := range sensorWidth {
			v := s.light(x, y)
			if x%2 == 0 && y%2 == 0 {
				v /= max(s.redGain, 1)
			}
			samples = binary.LittleEndian.AppendUint16(samples, uint16(min(v, 1)*white))
		}
	}
	fractions := func(values ...float64) (data []byte) {
		for _, v := range values {
			data, _ = binary.Append(data, binary.LittleEndian, [2]int32{int32(math.Round(v * 1e4)), 1e4})
		}
		return data
	}
	tags := ifd.NewTree()
	tags.SetText(tagMake, "Acme")
	tags.SetText(272, "Model")
	tags.SetBytes(ifd.DNGVersion, ifd.Byte, []byte{1, 4, 0, 0})
	tags.SetBytes(33422, ifd.Byte, []byte{0, 1, 1, 2}) // CFAPattern
	tags.SetBytes(50721, signedRational,               // ColorMatrix1
		fractions(3.2406, -1.5372, -0.4986, -0.9689, 1.8758, 0.0415, 0.0557, -0.204, 1.057))
	if s.redGain > 0 {
		tags.SetBytes(50728, ifd.Rational, fractions(1/s.redGain, 1, 1)) // AsShotNeutral
	}
	const samplesAt, tagPatternSize, tagWhiteLevel = 2048, 33421, 50717
	for _, more := range []map[uint16][]int{s.tags, {
		ifd.ImageWidth: {sensorWidth}, ifd.ImageLength: {sensorHeight}, ifd.BitsPerSample: {16}, ifd.Compression: {1},
		ifd.Photometric: {mosaic}, ifd.SamplesPerPixel: {1}, ifd.StripOffsets: {samplesAt},
		ifd.StripByteCounts: {len(samples)}, tagPatternSize: {2, 2}, tagWhiteLevel: {white},
	}} {
		for tag, values := range more {
			tags.SetIntegers(tag, ifd.Short, values...)
		}
	}
	head := tags.Marshal()
	return append(append(head, make([]byte, samplesAt-len(head))...), samples...)
}

func (s sensor) develop(t *testing.T, how Development) *Picture {
	t.Helper()
	needs(t, "dcraw_emu")
	needs(t, "raw-identify")
	p, err := Decode(t.Context(), bytes.NewReader(s.dng()), ReadOptions{Develop: how})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// withPatch is a plain scene, but for a square in its top left corner.
func withPatch(ground, patch float64) func(x, y int) float64 {
	return func(x, y int) float64 {
		if x < 24 && y < 24 {
			return patch
		}
		return ground
	}
}

func wantColour(t *testing.T, p *Picture, x, y int, want, tolerance float64) {
	t.Helper()
	m := p.Image.Convert(raster.RGB, raster.Float32)
	for _, v := range m.Pix32[m.Offset(x, y):][:3] {
		if math.Abs(float64(v)-want) > tolerance {
			t.Fatalf("pixel (%d, %d) is %v, want %g", x, y, m.Pix32[m.Offset(x, y):][:3], want)
		}
	}
}

func TestFramesOfASequenceAreEquallyBright(t *testing.T) {
	for how, want := range map[Development]float64{DevelopSRGB: 0.4845, DevelopLinear: 0.2} {
		for _, frame := range []sensor{
			{light: withPatch(0.2, 0.2), redGain: 1},
			{light: withPatch(0.2, 0.8), redGain: 2},
			{light: withPatch(0.2, 0.9), redGain: 2.4},
		} {
			wantColour(t, frame.develop(t, how), 70, 50, want, 0.001)
		}
	}
}

func TestALinearDevelopmentKeepsHighlightsAndTheirHue(t *testing.T) {
	p := sensor{light: withPatch(0.2, 1.5), redGain: 2}.develop(t, DevelopLinear)
	wantColour(t, p, 10, 10, 1.5, 0.02) // only the red sites still measure it
	if !bytes.Contains(p.Meta.Profile, []byte("Linear ProPhoto")) || p.Header().Depth != raster.Float32 {
		t.Errorf("it is %+v, with a profile of %d bytes", p.Header(), len(p.Meta.Profile))
	}
}

func TestNoWhiteBalanceIsGuessedFromAFrame(t *testing.T) {
	reddish := func(x, y int) float64 { return 0.2 + 0.2*float64((1-x%2)*(1-y%2)) }
	p := sensor{light: reddish}.develop(t, DevelopSRGB)
	wantWarnings(t, p.Warnings, "daylight")
	if pixel := p.Image.Pix16[p.Image.Offset(40, 30):]; pixel[0] < pixel[1]+10_000 {
		t.Errorf("red became %v", pixel[:3])
	}
}

func TestADNGsDefaultCropIsApplied(t *testing.T) {
	// The crop is the bright part of the sensor, so a wrong one shows a dark edge.
	bright := image.Rect(20, 10, 70, 40)
	light := func(x, y int) float64 {
		if image.Pt(x, y).In(bright) {
			return 0.5
		}
		return 0
	}
	for orientation := 1; orientation <= 8; orientation++ {
		margin := image.Pt(2*(orientation%3), 2*(orientation%2))
		origin := bright.Min.Sub(margin)
		m := sensor{light, 1, map[uint16][]int{
			ifd.Orientation: {orientation}, tagActiveArea: {margin.Y, margin.X, sensorHeight, sensorWidth},
			tagCropOrigin: {origin.X, origin.Y}, tagCropSize: {bright.Dx(), bright.Dy()},
		}}.develop(t, DevelopLinear).Image
		want := bright.Size()
		if orientation >= 5 {
			want.X, want.Y = want.Y, want.X
		}
		if m.Bounds().Size() != want {
			t.Fatalf("orientation %d gives %v", orientation, m.Bounds())
		}
		for _, edge := range []image.Point{{0, 15}, {15, 0}, {m.Width - 1, 15}, {15, m.Height - 1}} {
			if green := m.Pix32[m.Offset(edge.X, edge.Y)+1]; green < 0.35 {
				t.Errorf("in orientation %d, pixel %v has a green of %.2f", orientation, edge, green)
			}
		}
	}
}

func TestARawWithoutAHeaderIsKnownByNameAndSize(t *testing.T) {
	needs(t, "raw-identify")
	const knownSize = 1024 * 768 // to LibRaw, that of an AVT F-080C
	write := func(name string, size int) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, bytes.Repeat([]byte{90}, size), 0o644); err != nil {
			t.Fatal(err)
		}
		return path
	}
	path := write("a.RAW", knownSize)
	h, err := ReadHeader(path)
	if err != nil || h.Format != Raw || h.Width != 1024 {
		t.Errorf("the header is %+v, %v", h, err)
	}
	p, err := Read(t.Context(), path, ReadOptions{})
	if err != nil || p.Header().Width != 1024 {
		t.Errorf("reading gives %v", err)
	}
	for _, path := range []string{write("a.bin", knownSize), write("b.raw", knownSize+1)} {
		if _, err := ReadHeader(path); !errors.Is(err, ErrNotImage) {
			t.Errorf("%s gives %v", filepath.Base(path), err)
		}
	}
}
