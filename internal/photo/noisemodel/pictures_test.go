package noisemodel

import (
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"chromadenoise/internal/photo/raster"
)

// paint makes a float picture from samples that have white at 255.
func paint(width, height int, sample func(x, y, channel int) float64) *raster.Image {
	m := raster.New(width, height, raster.RGB, raster.Float32)
	for i := range m.Pix32 {
		m.Pix32[i] = float32(sample(i/3%width, i/3/width, i%3) / 255)
	}
	return m
}

// coffee returns the samples of the sample photo, which is 600×400.
func coffee(t *testing.T) func(x, y, channel int) float64 {
	t.Helper()
	f, err := os.Open("../../../samples/coffee.png")
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	decoded, err := png.Decode(f)
	if err != nil {
		t.Fatal(err)
	}
	m := raster.FromImage(decoded).Convert(raster.RGB, raster.Uint8)
	return func(x, y, channel int) float64 { return float64(m.Pix8[m.Offset(x, y)+channel]) }
}

// shaded is a smooth scene, away from black and white.
func shaded(x, y, channel int) float64 {
	return 128 + 50*math.Sin(float64(x)/70+float64(channel)/3)*math.Cos(float64(y)/90)
}

func normal(seed uint64) func() float64 { return rand.New(rand.NewPCG(seed, 1)).NormFloat64 }

// withNoise adds Gaussian noise whose deviation depends on the place, in eight bits.
func withNoise(width, height int, scene func(x, y, channel int) float64, sigma func(x, y int) float64) *raster.Image {
	draw := normal(1)
	noisy := paint(width, height, func(x, y, c int) float64 { return scene(x, y, c) + sigma(x, y)*draw() })
	return noisy.Convert(raster.RGB, raster.Uint8)
}

func everywhere(sigma float64) func(x, y int) float64 { return func(_, _ int) float64 { return sigma } }

func measured(t *testing.T, img *raster.Image) *Estimate {
	t.Helper()
	e, err := Measure(t.Context(), img.Through(FindTone(img)), 0)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// noiseAt is the chroma noise that the filters will assume at a place of that grey.
func noiseAt(e *Estimate) func(x, y int, grey float64) float64 {
	const frequency = 0.2
	_, gains := e.Gains(frequency)
	return func(x, y int, grey float64) float64 {
		gain := gains.At(float32(x), float32(y)) * e.Curve.At(float32(grey*math.Sqrt(3)))
		return float64(gain) * e.Typical.Chroma.At(frequency)
	}
}

func wantNear(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %.3g, want %.3g to within %.0f%%", what, got, want, 100*share)
	}
}
