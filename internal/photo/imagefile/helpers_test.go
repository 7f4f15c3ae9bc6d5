package imagefile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/raster"
)

var writable = []Format{PNG, JPEG, TIFF, WebP, BMP, PPM, PGM, PFM, FITS}

func sampleFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func tryDecode(t testing.TB, data []byte) (*Picture, error) {
	return Decode(t.Context(), bytes.NewReader(data), ReadOptions{})
}

func mustDecode(t testing.TB, data []byte) *Picture {
	t.Helper()
	p, err := tryDecode(t, data)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func sample(t testing.TB, name string) *Picture {
	t.Helper()
	return mustDecode(t, sampleFile(t, name))
}

func mustEncode(t testing.TB, p *Picture, opts WriteOptions) (data []byte, warnings []string) {
	t.Helper()
	var out bytes.Buffer
	warnings, err := Encode(t.Context(), &out, p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), warnings
}

// through writes p and reads it again.
func through(t testing.TB, p *Picture, opts WriteOptions) (back *Picture, warnings []string) {
	t.Helper()
	data, warnings := mustEncode(t, p, opts)
	back = mustDecode(t, data)
	if len(back.Warnings) > 0 {
		t.Errorf("reading our own %s warns: %q", opts.Format, back.Warnings)
	}
	return back, warnings
}

// wantWarnings checks that there is one warning for each fragment, in order.
func wantWarnings(t *testing.T, warnings []string, fragments ...string) {
	t.Helper()
	if !slices.EqualFunc(warnings, fragments, strings.Contains) {
		t.Errorf("warnings are %q, want ones with %q", warnings, fragments)
	}
}

func wantError(t *testing.T, err error, fragment string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), fragment) {
		t.Errorf("error is %v, want one with %q", err, fragment)
	}
}

// meanError compares colours on a scale of 0–255.
func meanError(a, b *raster.Image) float64 {
	if a.Bounds() != b.Bounds() {
		return math.Inf(1)
	}
	x, y := a.Convert(raster.RGB, raster.Float32).Pix32, b.Convert(raster.RGB, raster.Float32).Pix32
	sum := 0.0
	for i := range x {
		sum += math.Abs(float64(x[i] - y[i]))
	}
	return 255 * sum / float64(len(x))
}

// photo returns the sample photograph, mirrored out to any size, with Gaussian
// grain that is the same in all channels and noise that is not.
func photo(t testing.TB, width, height int, grain, noise float64) *raster.Image {
	const zoom = 4
	small, m := sample(t, "png_rgb8.png").Image, raster.New(width, height, raster.RGB, raster.Uint8)
	random := rand.New(rand.NewPCG(1, 2))
	fold := func(at, size int) (int, float64) {
		period := 2 * (size - 1) * zoom
		at = min(at%period, period-1-at%period)
		return at / zoom, float64(at%zoom) / zoom
	}
	for y := range height {
		top, down := fold(y, small.Height)
		for x := range width {
			left, across := fold(x, small.Width)
			shared := grain * random.NormFloat64()
			for c := range 3 {
				at := func(dx, dy int) float64 { return float64(small.Pix8[small.Offset(left+dx, top+dy)+c]) }
				row := func(dy int) float64 { return (1-across)*at(0, dy) + across*at(1, dy) }
				v := (1-down)*row(0) + down*row(1) + shared
				if noise > 0 {
					v += noise * random.NormFloat64()
				}
				m.Pix8[m.Offset(x, y)+c] = uint8(min(max(v+0.5, 0), 255))
			}
		}
	}
	return m
}

func pngChunk(id, data string) []byte {
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), id+data...)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}

// withChunks inserts chunks after a PNG's header.
func withChunks(file []byte, chunks ...[]byte) []byte {
	return slices.Concat(file[:33], slices.Concat(chunks...), file[33:])
}

// withSegment inserts a segment at the start of a JPEG.
func withSegment(file []byte, marker byte, data string) []byte {
	return slices.Concat(file[:2], binary.BigEndian.AppendUint16([]byte{0xFF, marker}, uint16(len(data)+2)),
		[]byte(data), file[2:])
}

// sameSamples takes NaN as equal to itself.
func sameSamples(a, b *raster.Image) bool {
	same := func(x, y float32) bool { return x == y || math.IsNaN(float64(x)) && math.IsNaN(float64(y)) }
	return a.Bounds() == b.Bounds() && a.Layout == b.Layout &&
		slices.Equal(a.Pix8, b.Pix8) && slices.Equal(a.Pix16, b.Pix16) && slices.EqualFunc(a.Pix32, b.Pix32, same)
}
