package noisemodel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
)

func slopeOf(tone *raster.Tone, stored float64, channel int) float64 {
	step := 1e-3 * math.Abs(stored)
	return (tone.Seen(stored+step, channel) - tone.Seen(stored, channel)) / step
}

func TestOrdinaryPhotosNeedNoTone(t *testing.T) {
	for _, sigma := range []float64{0, 3, 30} {
		img := withNoise(600, 400, coffee(t), everywhere(sigma))
		for _, depth := range []raster.Depth{raster.Uint8, raster.Uint16, raster.Float32} {
			if FindTone(img.Convert(raster.RGB, depth)) != nil {
				t.Errorf("σ = %v at %d bits got a tone", sigma, depth)
			}
		}
	}
}

func TestImpulsesDoNotBendTheTone(t *testing.T) {
	photo := coffee(t)
	for _, every := range []uint64{3, 5, 10, 20} {
		random := rand.New(rand.NewPCG(1, 1))
		img := paint(600, 400, photo)
		for pixel := range slices.Chunk(img.Pix32, 3) {
			if random.Uint64N(every) == 0 {
				length := sqrt(pixel[0]*pixel[0] + pixel[1]*pixel[1] + pixel[2]*pixel[2])
				clear(pixel)
				pixel[random.IntN(3)] = min(length, 1)
			}
		}
		if FindTone(img.Convert(raster.RGB, raster.Uint8)) != nil {
			t.Errorf("with one impulse in %d pixels there is a tone", every)
		}
	}
}

func TestTheToneEvensOutTheNoise(t *testing.T) {
	photo := coffee(t)
	for name, c := range map[string]struct {
		sigma func(level float64) float64
		depth raster.Depth
		lamp  float64
	}{
		"photons":               {func(v float64) float64 { return math.Sqrt(0.5*v + 0.3) }, raster.Float32, 1},
		"photons beside a lamp": {func(v float64) float64 { return math.Sqrt(0.5*v + 0.3) }, raster.Float32, 1e4},
		"photons in eight bits": {func(v float64) float64 { return math.Sqrt(2 * v) }, raster.Uint8, 1},
		"film grain":            {func(v float64) float64 { return 0.1 * v }, raster.Uint16, 1},
	} {
		draw := normal(1)
		tone := FindTone(paint(600, 400, func(x, y, channel int) float64 {
			light := 3 + 200*math.Pow(photo(x, y, channel)/255, 2.2)
			if x < 60 && y < 60 {
				light *= c.lamp
			}
			return light + c.sigma(light)*draw()
		}).Convert(raster.RGB, c.depth))
		if tone == nil {
			t.Errorf("%s: no tone", name)
			continue
		}
		seen := func(level float64) float64 { return c.sigma(level) * slopeOf(tone, level, 1) }
		for _, level := range []float64{10, 150} {
			wantNear(t, name+": the noise", seen(level), seen(40), 0.25)
		}
		if seen(40) < noisyFrom {
			t.Errorf("%s: the noise is only %.2f", name, seen(40))
		}
	}
}

func TestStarsDoNotHideTheNoiseOfTheSky(t *testing.T) {
	const sky, sigma = 2.5, 0.01
	draw := normal(1)
	tone := FindTone(paint(400, 400, func(x, y, _ int) float64 {
		dx, dy := float64(x%21-10), float64(y%21-10)
		return sky + sigma*(draw()+5000*math.Exp(-(dx*dx+dy*dy)/2))
	}))
	if got := sigma * slopeOf(tone, sky, 0); got < noisyFrom || got > 3*clearNoise {
		t.Errorf("the sky's noise is %.2f", got)
	}
	// A faint star keeps its height above the noise, and a bright one stays within reach.
	wantNear(t, "the slope at a faint star", slopeOf(tone, sky+20*sigma, 0), slopeOf(tone, sky, 0), 0.1)
	if got := tone.Seen(sky+5000*sigma, 0); got > 1000*sigma*slopeOf(tone, sky, 0) {
		t.Errorf("a bright star is at %.0f", got)
	}
}

func TestStoredUndoesSeen(t *testing.T) {
	tone := raster.NewTone([3]float64{-2, 0, 7}, 0.5, func(height float64) float64 { return 8 / math.Sqrt(1+height) })
	wantNear(t, "the integral of the slope", tone.Seen(99, 1), 16*(math.Sqrt(100)-1), 1e-3)
	for channel := range 3 {
		for _, stored := range []float64{-300, 0.01, 3, 255, 1e6, 1e15} {
			wantNear(t, "a sample", float64(tone.Stored(float32(tone.Seen(stored, channel)), channel)), stored, 1e-3)
		}
	}
}
