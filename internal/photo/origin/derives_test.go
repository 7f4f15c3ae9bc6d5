package origin_test

import (
	"bytes"
	"image"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A retouch gives the new value of a sample, with white at 255.
type retouch func(at image.Point, channel int, v float32) float32

// part copies a window of m through a retouch.
func part(m *raster.Image, window image.Rectangle, depth raster.Depth, change retouch) *raster.Image {
	out, w := raster.New(window.Dx(), window.Dy(), raster.RGB, depth), window.Dx()
	rows := [3][]float32{make([]float32, w), make([]float32, w), make([]float32, w)}
	for y := range window.Dy() {
		m.ReadRGB(window.Min.X, window.Min.Y+y, rows[0], rows[1], rows[2])
		for c, row := range rows {
			for x, v := range row {
				row[x] = change(image.Pt(x, y), c, v)
			}
		}
		out.WriteRGB(0, y, rows[0], rows[1], rows[2])
	}
	return out
}

func asItIs(_ image.Point, _ int, v float32) float32 { return v }

func grain(sigma float64, seed uint64) retouch {
	random := rand.New(rand.NewPCG(seed, 0))
	return func(_ image.Point, _ int, v float32) float32 { return v + float32(sigma*random.NormFloat64()) }
}

func retouched(m *raster.Image, change retouch) *raster.Image {
	return part(m, m.Bounds(), m.Depth, change)
}

func encode(t *testing.T, p *imagefile.Picture, write imagefile.WriteOptions) []byte {
	var file bytes.Buffer
	must(imagefile.Encode(t.Context(), &file, p, write))
	return file.Bytes()
}

func save(t *testing.T, m *raster.Image, format imagefile.Format) []byte {
	return encode(t, &imagefile.Picture{Image: m}, imagefile.WriteOptions{Format: format})
}

func open(t *testing.T, file []byte) *imagefile.Picture {
	return must(imagefile.Decode(t.Context(), bytes.NewReader(file), imagefile.ReadOptions{}))
}

func denoised(t *testing.T, file []byte, settings job.Settings) []byte {
	p := open(t, file)
	must(settings.Clean(t.Context(), p))
	return encode(t, p, settings.Write)
}

var (
	asPNG  = imagefile.WriteOptions{Format: imagefile.PNG}
	asJPEG = imagefile.WriteOptions{Format: imagefile.JPEG}
	calls  = map[string]job.Settings{
		"defaults":     {Write: asPNG},
		"JPEG":         {Write: asJPEG},
		"-depth 32":    {Write: imagefile.WriteOptions{Format: imagefile.TIFF, Depth: raster.Float32}},
		"PGM":          {Write: imagefile.WriteOptions{Format: imagefile.PGM}},
		"-steps 0":     {Write: asPNG, ConvertOnly: true},
		"-p 2":         {Write: asPNG, Denoise: denoise.Options{P: 2}},
		"-strength 3":  {Write: asPNG, Denoise: denoise.Options{Strength: 3}},
		"-luma 1":      {Write: asPNG, Denoise: denoise.Options{Luma: 1}},
		"-luma 1 JPEG": {Write: asJPEG, Denoise: denoise.Options{Luma: 1}},
		"-plain":       {Write: asPNG, Denoise: denoise.Options{Plain: true}},
		"-plain JPEG":  {Write: asJPEG, Denoise: denoise.Options{Plain: true, P: 2}},
	}
)

func scene(t *testing.T) *raster.Image {
	photo := must(imagefile.Read(t.Context(), "../../../samples/coffee.png", imagefile.ReadOptions{}))
	return part(photo.Image, image.Rect(200, 100, 330, 195), raster.Uint8, asItIs)
}

func TestResultsDeriveFromTheirInput(t *testing.T) {
	clean := scene(t)
	speckled, _, err := noise.Add(t.Context(), clean, noise.SaltPepper, 0.05, 1)
	if err != nil {
		t.Fatal(err)
	}
	check := func(kind string, input []byte, names ...string) {
		for _, call := range names {
			if !origin.Derives(open(t, denoised(t, input, calls[call])), open(t, input)) {
				t.Errorf("%s, with %s: the result is taken for another picture", kind, call)
			}
		}
	}
	noisy, all := retouched(clean, grain(10, 1)), slices.Collect(maps.Keys(calls))
	check("a noisy PNG", save(t, noisy, imagefile.PNG), all...)
	check("a noisy JPEG", save(t, noisy, imagefile.JPEG), all...)
	check("a clean PNG", save(t, clean, imagefile.PNG), "defaults", "JPEG", "-plain")
	check("speckles", save(t, speckled.(*raster.Image), imagefile.PNG), "defaults", "JPEG", "-plain")
}

func TestOtherPicturesDoNotDerive(t *testing.T) {
	clean := scene(t)
	shot := retouched(clean, grain(10, 1))
	input := save(t, shot, imagefile.PNG)
	next := retouched(clean, grain(10, 2))
	for name, other := range map[string]*raster.Image{
		"the next shot of a burst": next,
		"that shot, denoised":      open(t, denoised(t, save(t, next, imagefile.PNG), calls["defaults"])).Image,
		"a long exposure":          clean,
		"a crop":                   part(shot, image.Rect(0, 0, 100, 80), raster.Uint8, asItIs),
		"a lighter edit":           retouched(shot, func(_ image.Point, _ int, v float32) float32 { return 1.05 * v }),
		"a warmer edit":            retouched(shot, func(_ image.Point, c int, v float32) float32 { return v + 8*float32(1-c) }),
		"a grey edit":              shot.Convert(raster.Grey, raster.Uint8),
		"a spot painted over": retouched(shot, func(at image.Point, _ int, v float32) float32 {
			if at.In(image.Rect(40, 40, 56, 56)) {
				return 255
			}
			return v
		}),
	} {
		if origin.Derives(open(t, save(t, other, imagefile.PNG)), open(t, input)) {
			t.Errorf("%s is taken for a result", name)
		}
	}
	if origin.Derives(open(t, input), open(t, denoised(t, input, calls["defaults"]))) {
		t.Error("an original is taken for a result of its own result")
	}
}

func TestAMotionPhotoDoesNotDeriveFromItsStill(t *testing.T) {
	still := save(t, scene(t), imagefile.JPEG)
	motion := append(slices.Clone(still), "\x00\x00\x00\x10ftypmp42\x00\x00\x00\x00\x00\x00\x00\x0cmdatfilm"...)
	if origin.Derives(open(t, motion), open(t, still)) {
		t.Error("the video would be lost")
	}
	if !origin.Derives(open(t, denoised(t, motion, calls["JPEG"])), open(t, motion)) {
		t.Error("the result is taken for another picture")
	}
}

// Linear data may lie within one 8-bit level of black.
func TestDarkFramesAreToldApart(t *testing.T) {
	clean := scene(t)
	frame := func(seed uint64) []byte {
		noisy := grain(10, seed)
		dim := func(at image.Point, c int, v float32) float32 { return (40 + noisy(at, c, v)) / 300 }
		return save(t, part(clean, clean.Bounds(), raster.Float32, dim), imagefile.TIFF)
	}
	if origin.Derives(open(t, frame(2)), open(t, frame(1))) {
		t.Error("the next frame is taken for a result")
	}
	if !origin.Derives(open(t, denoised(t, frame(1), calls["-depth 32"])), open(t, frame(1))) {
		t.Error("the result is taken for another picture")
	}
}

func TestAResultMayHaveBeenTurnedUpright(t *testing.T) {
	input := must(os.ReadFile("../imagefile/testdata/jpg_444_orient6.jpg"))
	if !origin.Derives(open(t, denoised(t, input, calls["-steps 0"])), open(t, input)) {
		t.Error("the result is taken for another picture")
	}
}
