package job

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

func noisyGrey(depth raster.Depth) *raster.Image {
	m, random := raster.New(64, 64, raster.RGB, raster.Float32), rand.New(rand.NewPCG(1, 2))
	for i := range m.Pix32 {
		m.Pix32[i] = float32(0.5 + 0.04*random.NormFloat64())
	}
	return m.Convert(raster.RGB, depth)
}

// colourfulness is the mean distance of red from blue, where both are numbers.
func colourfulness(m *raster.Image) (mean float64) {
	pix := m.Convert(raster.RGB, raster.Float32).Pix32
	for i := 0; i < len(pix); i += 3 {
		if d := math.Abs(float64(pix[i] - pix[i+2])); d < 1 {
			mean += 3 * d / float64(len(pix))
		}
	}
	return mean
}

func TestEveryFrameIsDenoised(t *testing.T) {
	picture, err := imagefile.Read(t.Context(), "../imagefile/testdata/tif_multipage.tif", imagefile.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for i := range picture.Frames() {
		picture.SetFrame(i, noisyGrey(raster.Uint8))
	}
	if result, err := (Settings{}).Clean(t.Context(), picture); err != nil || result.Frames != 2 {
		t.Fatalf("%d frames, %v", result.Frames, err)
	}
	for i, frame := range picture.Frames() {
		if left := colourfulness(frame.Image); left > 0.015 {
			t.Errorf("frame %d has %.3f of colour noise", i, left)
		}
	}
}

func TestGapsNeitherMoveNorSpread(t *testing.T) {
	// A BLANK card in the place of another gives the whole numbers a mark.
	var file bytes.Buffer
	whole, asFITS := &imagefile.Picture{Image: noisyGrey(raster.Uint8)}, imagefile.WriteOptions{Format: imagefile.FITS}
	if _, err := imagefile.Encode(t.Context(), &file, whole, asFITS); err != nil {
		t.Fatal(err)
	}
	withBlank := bytes.Replace(file.Bytes(), []byte("ROWORDER= 'BOTTOM-UP'"), []byte("BLANK   =           0"), 1)
	marked, err := imagefile.Decode(t.Context(), bytes.NewReader(withBlank), imagefile.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	isGap := func(i int) bool { return i/3%64 < 10 || i == 3*(64*30+30)+1 }
	for picture, mark := range map[*imagefile.Picture]float32{
		marked: 0, {Image: noisyGrey(raster.Float32)}: float32(math.NaN()),
	} {
		for i := range picture.Image.Samples() {
			if isGap(i) {
				picture.Image.SetSample(i, mark)
			}
		}
		if _, err := (Settings{}).Clean(t.Context(), picture); err != nil {
			t.Fatal(err)
		}
		m := picture.Image.Convert(raster.RGB, raster.Float32)
		for i, v := range m.Pix32 {
			if missing := !(v > 0); missing != isGap(i) || math.Abs(float64(v)-0.5) > 0.2 && !missing {
				t.Fatalf("with the mark %v, sample %d became %v", mark, i, v)
			}
		}
		if left := colourfulness(m); left > 0.015 {
			t.Errorf("with the mark %v, %.3f of colour noise is left", mark, left)
		}
	}
}

func TestABayerMosaicIsLeftAsItIs(t *testing.T) {
	var file bytes.Buffer
	sites := noisyGrey(raster.Uint8).Convert(raster.Grey, raster.Uint8)
	asFITS := imagefile.WriteOptions{Format: imagefile.FITS}
	_, err := imagefile.Encode(t.Context(), &file, &imagefile.Picture{Image: sites}, asFITS)
	must(t, err)
	withPattern := bytes.Replace(file.Bytes(), []byte("ROWORDER= 'BOTTOM-UP'"), []byte("BAYERPAT= 'RGGB     '"), 1)
	picture, err := imagefile.Decode(t.Context(), bytes.NewReader(withPattern), imagefile.ReadOptions{})
	must(t, err)
	var settings Settings
	settings.Denoise.Luma = 1
	result, err := settings.Clean(t.Context(), picture)
	if err != nil || result.Reason != ReasonMosaic || !bytes.Equal(picture.Image.Pix8, sites.Pix8) {
		t.Errorf("got %+v, %v", result, err)
	}
}
