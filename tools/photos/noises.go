package main

import (
	"context"
	"math"
	"math/rand/v2"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// Images here have float RGB samples, with white at 1, until they are given a file's depth.

func mapped(m *raster.Image, f func(float64) float64) *raster.Image {
	m = m.Clone()
	for i, v := range m.Pix32 {
		m.Pix32[i] = float32(f(float64(v)))
	}
	return m
}

func toLinear(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}

func toSRGB(light float64) float64 {
	if light <= 0.0031308 {
		return 12.92 * light
	}
	return 1.055*math.Pow(light, 1/2.4) - 0.055
}

func asStored(v float64) float64 { return v }

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// counted adds photon noise and read noise to light that is counted in electrons.
func counted(electrons, readNoise float64, random *rand.Rand) float64 {
	return electrons + random.NormFloat64()*math.Sqrt(electrons+readNoise*readNoise)
}

// highISO is the noise of the project's simulated camera.
func highISO(scene *raster.Image) (*raster.Image, error) {
	noisy, _, err := noise.Add(context.Background(), scene.Convert(raster.RGB, raster.Uint8), noise.Camera, 16, 1)
	if err != nil {
		return nil, err
	}
	return raster.FromImage(noisy), nil
}

const underExposure = 16 // four stops

// darkFrame is an under-exposed photo at 16 bits, with a few hot pixels.
func darkFrame(scene *raster.Image) (*raster.Image, error) {
	const electronsAtWhite, readNoise, hotShare = 2500, 1.5, 0.0004
	random := newRandom()
	return mapped(scene, func(v float64) float64 {
		if random.Float64() < hotShare {
			return 0.5
		}
		return toSRGB(counted(toLinear(v)/underExposure*electronsAtWhite, readNoise, random) / electronsAtWhite)
	}).Convert(raster.RGB, raster.Uint16), nil
}

func lifted(v float64) float64 { return toSRGB(underExposure * toLinear(v)) }

// A stack's sky and its brightest star lie far below white.
const skyLevel, starLevel = 0.01, 0.05

// starField is a linear stack of exposures, under a sky that glows.
func starField(scene *raster.Image) (*raster.Image, error) {
	const electronsAtWhite, readNoise = 16000, 3
	random := newRandom()
	return mapped(scene, func(v float64) float64 {
		return counted((skyLevel+starLevel*toLinear(v))*electronsAtWhite, readNoise, random) / electronsAtWhite
	}), nil
}

// stretched leaves a little of the sky's glow, so that its noise is not clipped away.
func stretched(v float64) float64 { return toSRGB((v-skyLevel)/starLevel + 0.03) }

// filmScan gives each of the three dye layers a grain of its own, which is a little coarser than a pixel.
func filmScan(scene *raster.Image) (*raster.Image, error) {
	deviations := [3]float64{0.14, 0.14, 0.25} // of log transmission; the yellow layer is the grainiest
	random := newRandom()
	white := mapped(scene, func(float64) float64 { return random.NormFloat64() })
	scan := scene.Clone()
	for y := range scan.Height {
		for x := range scan.Width {
			right, below := (x+1)%scan.Width, (y+1)%scan.Height
			for c, deviation := range deviations {
				at := func(x, y int) float64 { return float64(white.Pix32[white.Offset(x, y)+c]) }
				grain := (at(x, y) + at(right, y) + at(x, below) + at(right, below)) / 2
				sample := &scan.Pix32[scan.Offset(x, y)+c]
				*sample = float32(toSRGB(toLinear(float64(*sample)) * math.Exp(deviation*grain)))
			}
		}
	}
	return scan.Convert(raster.RGB, raster.Uint16), nil
}
