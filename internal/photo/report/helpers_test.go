package report

import (
	"bytes"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/raster"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// flat returns a grey float image, with white at 1.
func flat(width, height int, level float32) *raster.Image {
	m := raster.New(width, height, raster.RGB, raster.Float32)
	for i := range m.Pix32 {
		m.Pix32[i] = level
	}
	return m
}

func redden(m *raster.Image, area image.Rectangle, by float32) *raster.Image {
	m = m.Clone()
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			m.Pix32[m.Offset(x, y)] += by
		}
	}
	return m
}

// speckled returns an 8-bit image of random colours.
func speckled(seed uint64) *raster.Image {
	m, random := raster.New(cropWidth, cropHeight, raster.RGB, raster.Uint8), rand.New(rand.NewPCG(seed, 0))
	for i := range m.Pix8 {
		m.Pix8[i] = uint8(100 + random.IntN(56))
	}
	return m
}

func decodeJPEG(file []byte) image.Image { return must(jpeg.Decode(bytes.NewReader(file))) }

func redAt(m image.Image, at image.Point) float64 {
	red, _, _, _ := m.At(at.X, at.Y).RGBA()
	return float64(red >> 8)
}

func save(t testing.TB, path string, m *raster.Image) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(imagefile.Write(t.Context(), path, &imagefile.Picture{Image: m}, imagefile.WriteOptions{}))
}

// A testRun stands in for a batch, with its page at report.html in the current folder.
type testRun struct {
	*Page
	t     *testing.T
	flags string
}

func startRun(t *testing.T, in, out string) testRun {
	return testRun{Page: Open("report.html", in, out), t: t}
}

func (r testRun) pair(name string) Pair {
	return Pair{Input: filepath.Join(r.in, name), Output: filepath.Join(r.out, name)}
}

// denoise takes each sample of the named inputs half way to grey, and reports a noise of 5.
func (r testRun) denoise(names ...string) testRun {
	for _, name := range names {
		pair := r.pair(name)
		pair.Source, _ = contentOf(pair.Input)
		pair.Findings, pair.Flags = &origin.Findings{Noise: new(5.0)}, &r.flags
		picture := must(imagefile.Read(r.t.Context(), pair.Input, pair.Read))
		before := picture.Image.Clone()
		for i, v := range before.Pix8 {
			picture.Image.Pix8[i] = 64 + v/2
		}
		sample := NewSample(before, picture)
		save(r.t, pair.Output, picture.Image)
		r.AddMade(r.t.Context(), pair, sample)
	}
	return r
}

// skip reports outputs that have no mark.
func (r testRun) skip(names ...string) testRun {
	for _, name := range names {
		r.AddSkipped(r.t.Context(), r.pair(name), haveRoom)
	}
	return r
}

func haveRoom() error { return nil }

// end writes the page, and reads it again.
func (r testRun) end(run Run) (earlierPage, Kept) {
	kept := must(r.Write(r.t.Context(), run))
	return readEarlier(r.path), kept
}

func (r testRun) finish() earlierPage {
	r.t.Helper()
	page, kept := r.end(Run{})
	if kept.Path != "" {
		r.t.Errorf("the earlier page was kept: %+v", kept)
	}
	return page
}

// withPhotos moves to a new folder, and puts a different photo at each path.
func withPhotos(t *testing.T, paths ...string) {
	t.Chdir(t.TempDir())
	for i, path := range paths {
		save(t, path, speckled(uint64(i)))
	}
}

func (e earlierPage) photoAt(t *testing.T, outputLink string) photo {
	t.Helper()
	for _, entry := range e.photos {
		if entry.Output == outputLink {
			return entry
		}
	}
	t.Fatalf("none of the page's %d photos has the output %s", len(e.photos), outputLink)
	return photo{}
}

func expectOnPage(t *testing.T, path string, texts ...string) {
	t.Helper()
	page := must(os.ReadFile(path))
	for _, text := range texts {
		if !bytes.Contains(page, []byte(text)) {
			t.Errorf("%s lacks %q", path, text)
		}
	}
}
