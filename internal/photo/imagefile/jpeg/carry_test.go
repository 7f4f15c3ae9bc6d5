package jpeg

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	standard "image/jpeg"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// waves has smooth colours, and grain in luma.
func waves(width, height int) *raster.Image {
	m, random := raster.New(width, height, raster.RGB, raster.Uint8), rand.New(rand.NewPCG(5, 6))
	for i := range width * height {
		x, y, grain := float64(i%width), float64(i/width), 128+float64(random.IntN(21)-10)
		m.Pix8[3*i] = uint8(grain + 50*math.Sin(x/5))
		m.Pix8[3*i+1] = uint8(grain)
		m.Pix8[3*i+2] = uint8(grain + 50*math.Sin(y/5))
	}
	return m
}

// sampledAs writes m with the sampling factors that the digits of 0xHV give.
func sampledAs(t *testing.T, m *raster.Image, quality int, factors ...int) []byte {
	t.Helper()
	f := frame{width: m.Width, height: m.Height}
	for _, hv := range factors {
		f.components = append(f.components, &component{h: hv >> 4, v: hv & 15})
	}
	f.layOut()
	e := newEncoder(m, f, 0)
	e.setQuality(quality)
	var file bytes.Buffer
	if _, err := e.designCodes(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := e.writeFile(t.Context(), &file, meta.Metadata{}, colourMarkers{isJFIF: true}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func tryDecode(t *testing.T, file []byte) (*raster.Image, *meta.Collector, error) {
	found := new(meta.Collector)
	m, err := Decode(t.Context(), sectionOf(file), codec.Options{MaxPixels: 1 << 22}, found)
	return m, found, err
}

func mustDecode(t *testing.T, file []byte) (*raster.Image, *meta.Collector) {
	t.Helper()
	m, found, err := tryDecode(t, file)
	if err != nil {
		t.Fatal(err)
	}
	return m, found
}

// withNewChroma decodes a file, and codes the chroma of its pixels again.
func withNewChroma(t *testing.T, file []byte, threads int) []byte {
	t.Helper()
	m, found := mustDecode(t, file)
	found.Original.Holds = codec.Luma
	var out bytes.Buffer
	_, err := Encode(t.Context(), &out, m, meta.Metadata{}, codec.Options{Original: found.Original, Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func meanDifference(a, b []uint8) float64 {
	sum := 0
	for i := range a {
		sum += max(int(a[i])-int(b[i]), int(b[i])-int(a[i]))
	}
	return float64(sum) / float64(len(a))
}

func lumaOf(t *testing.T, file []byte) (luma []uint8) {
	for pixel := range slices.Chunk(planesOf(t, file).Pix8, 3) {
		luma = append(luma, pixel[0])
	}
	return luma
}

// libjpegReading returns the samples that djpeg makes of a file, or nil without that program.
func libjpegReading(t *testing.T, file []byte, samples int) (pix []uint8, complaints string) {
	t.Helper()
	if _, err := exec.LookPath("djpeg"); err != nil {
		return nil, ""
	}
	var stderr strings.Builder
	djpeg := exec.CommandContext(t.Context(), "djpeg")
	djpeg.Stdin, djpeg.Stderr = bytes.NewReader(file), &stderr
	out, _ := djpeg.Output() // a warning fails too
	if len(out) < samples {
		t.Fatalf("djpeg cannot read it: %s", &stderr)
	}
	return out[len(out)-samples:], stderr.String()
}

// The pictures end within an MCU, and have several bands to read and to write.
func TestEverySamplingIsCarried(t *testing.T) {
	for _, c := range []struct {
		factors       []int
		width, height int
	}{
		{[]int{0x22, 0x11, 0x11}, 1101, 1003}, {[]int{0x21, 0x11, 0x11}, 333, 1001}, {[]int{0x12, 0x11, 0x11}, 77, 51},
		{[]int{0x22, 0x22, 0x22}, 613, 899}, {[]int{0x44, 0x22, 0x11}, 77, 51}, {[]int{0x11, 0x22, 0x22}, 77, 51},
		{[]int{0x22, 0x21, 0x12}, 77, 51}, {[]int{0x42, 0x11, 0x11}, 77, 51},
		{[]int{0x13, 0x11, 0x11}, 77, 51}, {[]int{0x22, 0x11, 0x11}, 1, 1},
	} {
		m := waves(c.width, c.height)
		first := sampledAs(t, m, 98, c.factors...)
		second := withNewChroma(t, first, 1)
		if !bytes.Equal(second, withNewChroma(t, first, 3)) || !bytes.Equal(lumaOf(t, first), lumaOf(t, second)) {
			t.Errorf("%x: the bytes depend on the threads, or luma changed", c.factors)
		}
		before, was := mustDecode(t, first)
		after, found := mustDecode(t, second)
		old, now := was.Original.Coded.(*original).frame.components, found.Original.Coded.(*original).frame.components
		sameSampling := func(a, b *component) bool { return a.h == b.h && a.v == b.v }
		if !slices.EqualFunc(old, now, sameSampling) || *old[0].steps != *now[0].steps {
			t.Errorf("%x: the sampling or the luma steps changed", c.factors)
		}
		e := meanDifference(before.Pix8, after.Pix8)
		if e > 0.5 || found.Warnings != nil || meanDifference(m.Pix8, after.Pix8) > 6 {
			t.Errorf("%x: a generation costs %.2f, and warns %q", c.factors, e, found.Warnings)
		}
		theirs, complaints := libjpegReading(t, second, len(m.Pix8))
		if theirs != nil && (complaints != "" || meanDifference(theirs, after.Pix8) > 0.5) {
			t.Errorf("%x: libjpeg differs by %.2f, and says %q",
				c.factors, meanDifference(theirs, after.Pix8), complaints)
		}
	}
}

func TestQuality50GivesTheStandardsTables(t *testing.T) {
	_, found := mustDecode(t, sampledAs(t, waves(8, 8), 50, 0x11, 0x11, 0x11))
	c := found.Original.Coded.(*original).frame.components
	if [6]uint16(c[0].steps[:]) != [6]uint16{16, 11, 12, 14, 12, 10} ||
		[4]uint16(c[2].steps[:]) != [4]uint16{17, 18, 18, 24} {
		t.Errorf("the steps are not those in zigzag order: %v and %v", c[0].steps, c[2].steps)
	}
}

func TestChromaIsAsFineAsTheSizeAllows(t *testing.T) {
	for _, quality := range []int{40, 75, 95} {
		first := sampledAs(t, waves(400, 300), quality, 0x22, 0x11, 0x11)
		second := withNewChroma(t, first, 0)
		_, before := mustDecode(t, first)
		_, after := mustDecode(t, second)
		old := before.Original.Coded.(*original).frame.components[1].steps
		steps := after.Original.Coded.(*original).frame.components[1].steps
		if float64(len(second)) > 1.15*float64(len(first)) || steps[63] >= old[63] {
			t.Errorf("quality %d went from %d to %d bytes, with the steps %v", quality, len(first), len(second), steps)
		}
	}
}

func TestSixteenBitStepsAreCarried(t *testing.T) {
	file := sampledAs(t, waves(40, 24), 50, 0x22, 0x11, 0x11)
	scan := bytes.Index(file, []byte{0xFF, markerScan})
	file = slices.Concat(file[:scan],
		appendSegment(nil, markerQuantisation, []byte{0x10}, bytes.Repeat([]byte{1, 4}, 64)), file[scan:])
	if second := withNewChroma(t, file, 0); !bytes.Equal(lumaOf(t, file), lumaOf(t, second)) {
		t.Error("luma changed")
	}
}

func TestBlackKeepsItsLeastCoefficient(t *testing.T) {
	var file bytes.Buffer
	black := image.NewGray(image.Rect(0, 0, 16, 8))
	for y := range 8 {
		copy(black.Pix[16*y+8:], bytes.Repeat([]byte{255}, 8))
	}
	if err := standard.Encode(&file, black, &standard.Options{Quality: 100}); err != nil {
		t.Fatal(err)
	}
	_, found := mustDecode(t, withNewChroma(t, file.Bytes(), 0))
	got := found.Original.Coded.(*original).luma[0]
	if !slices.Equal(got, packedRow{-1024, 1, endToken, 1016, 1, endToken}) {
		t.Errorf("a black block and a white one became %v", got)
	}
}

// jpegtran arranges the same coefficients in other ways, so the pixels must be the same.
func TestScansOfAnyArrangementGiveTheSamePixels(t *testing.T) {
	if _, err := exec.LookPath("jpegtran"); err != nil {
		t.Skip("needs jpegtran")
	}
	script := func(scans string) string {
		path := filepath.Join(t.TempDir(), "scans")
		if err := os.WriteFile(path, []byte(scans), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	arrangements := [][]string{
		{"-progressive"}, {"-progressive", "-restart", "7B"}, {"-scans", script("2; 0 1;"), "-restart", "1"},
		{"-scans", script("0: 0 0 0 0; 1 2: 0 0 0 0; 1: 1 63 0 0; 2: 1 63 0 0; 0: 1 63 0 3; 0: 1 63 3 2; " +
			"0: 1 9 2 1; 0: 10 63 2 1; 0: 1 63 1 0;")},
	}
	for _, file := range [][]byte{noiseFile(100, 1301), sampledAs(t, waves(613, 499), 60, 0x21, 0x11, 0x11)} {
		want, _ := mustDecode(t, file)
		for _, flags := range arrangements {
			jpegtran := exec.CommandContext(t.Context(), "jpegtran", flags...)
			jpegtran.Stdin = bytes.NewReader(file)
			arranged, err := jpegtran.Output()
			if err != nil {
				t.Fatal(flags, err)
			}
			if got, found := mustDecode(t, arranged); !bytes.Equal(got.Pix8, want.Pix8) || found.Warnings != nil {
				t.Errorf("%s gives other pixels, or the warnings %q", flags, found.Warnings)
			}
		}
	}
}

func TestRefiningTwiceAddsABitOnce(t *testing.T) {
	b := block{values: [64]int16{1: 4, 5: -4, 6: 6, 63: -8}}
	b.refine(1<<1|1<<5|1<<6|1<<63, 0b0111, 2)
	if want := [64]int16{1: 4, 5: -6, 6: 6, 63: -10}; b.values != want {
		t.Errorf("got %v", b.values)
	}
}

func TestDamageIsReadAsLibjpegReadsIt(t *testing.T) {
	// It has a restart marker after each of its six bands.
	whole := sampledAs(t, waves(2048, 400), 30, 0x11, 0x11, 0x11)
	progressive, _ := os.ReadFile("../testdata/jpg_progressive_restart_420.jpg")
	restart := func(n byte) int { return bytes.Index(whole, []byte{0xFF, markerRestart + n}) }
	replaced := func(from, to int, with string) []byte { return slices.Concat(whole[:from], []byte(with), whole[to:]) }
	scans := bytes.SplitAfter(progressive, []byte{0xFF, markerScan})
	header := bytes.Index(whole, []byte{0xFF, markerScan})
	files := map[string][]byte{
		"a repeated scan":       slices.Concat(slices.Insert(slices.Clone(scans), 1, scans[1])...),
		"an odd scan header":    replaced(header+12, header+13, "\x00"),
		"a marker far off":      replaced(restart(1), restart(1)+2, "\xFF\xD5"),
		"a lost interval":       replaced(restart(1), restart(2), ""),
		"a repeated interval":   replaced(restart(2), restart(2), string(whole[restart(1):restart(2)])),
		"half an interval":      replaced((restart(1)+restart(2))/2, restart(2), ""),
		"an early end":          replaced(restart(3)+99, len(whole)-2, ""),
		"no such code":          replaced(restart(2)-9, restart(2), strings.Repeat("\xFF\x00", 40)),
		"stray bytes":           replaced(len(whole)-2, len(whole)-2, "sixteen and more bytes"),
		"no end marker":         whole[:len(whole)-2],
		"a short refining scan": slices.Concat(progressive[:len(progressive)-40], []byte{0xFF, markerEnd}),
	}
	for i, scan := range scans[1:] {
		at := len(bytes.Join(scans[:i+1], nil)) + len(scan)/2
		if len(scan) > 300 && progressive[at-1] != 0xFF {
			files[fmt.Sprint("noise in scan ", i)] = slices.Concat(progressive[:at],
				[]byte("\xF7\xEF\xFE\x7F\xFB noise"), progressive[at:])
		}
	}
	for _, name := range []string{"rst_misnumbered", "rst_short_interval", "short_huffman"} {
		files[name], _ = os.ReadFile("testdata/" + name + ".jpg")
	}
	for name, file := range files {
		m, found := mustDecode(t, file)
		if len(found.Warnings) != 1 {
			t.Errorf("%s gives the warnings %q", name, found.Warnings)
		}
		if theirs, _ := libjpegReading(t, file, len(m.Pix8)); theirs != nil && meanDifference(theirs, m.Pix8) > 0.3 {
			t.Errorf("%s differs from libjpeg's reading by %.2f", name, meanDifference(theirs, m.Pix8))
		}
		if _, found := mustDecode(t, withNewChroma(t, file, 0)); found.Warnings != nil {
			t.Errorf("%s is still damaged when coded again: %q", name, found.Warnings)
		}
	}
	for _, end := range []int{restart(3), restart(3) + 2, len(whole) - 9} {
		if _, _, err := tryDecode(t, whole[:end]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("a cut at %d gives %v", end, err)
		}
	}
	if _, _, err := tryDecode(t, progressive[:len(progressive)-40]); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a cut in the last scan gives %v", err)
	}
	_, err := DecodeTile(t.Context(), nil, sectionOf(files["a lost interval"]), true, codec.Options{MaxPixels: 1 << 22})
	if err == nil {
		t.Error("a tile, which cannot warn, was damaged in silence")
	}
}
