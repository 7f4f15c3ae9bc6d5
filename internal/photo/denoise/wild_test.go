package denoise

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"chromadenoise/internal/photo/camera"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// These are the forms that noise takes in people's own files.

// remapped returns m with each sample, where white is 1, passed through f.
func remapped(m *raster.Image, depth raster.Depth, f func(v float64, channel int) float64) *raster.Image {
	out := m.Convert(raster.RGB, raster.Float32).Clone()
	for i, v := range out.Pix32 {
		out.Pix32[i] = float32(f(float64(v), i%3))
	}
	return out.Convert(raster.RGB, depth)
}

// withGrain adds white noise whose deviation depends on the place and the channel.
func withGrain(m *raster.Image, sigma func(x, y, channel int) float32) *raster.Image {
	random := rand.New(rand.NewPCG(1, 1))
	return paint(m.Width, m.Height, func(x, y int) colour {
		c := pixel(m, x, y)
		for i := range c {
			c[i] += sigma(x, y, i) * float32(random.NormFloat64())
		}
		return c
	})
}

func TestRangeAndToneDoNotMatter(t *testing.T) {
	type curve = func(v float64, channel int) float64
	ranged := func(black, white float64) [2]curve {
		return [2]curve{
			func(v float64, _ int) float64 { return black + v*(white-black) },
			func(v float64, _ int) float64 { return (v - black) / (white - black) },
		}
	}
	base := [3]float64{0.6, 0.3, 0.15}
	clean := photo(t)
	noisy := disturbed(t, clean, noise.Gaussian, 12)
	want := chromaPSNR(cleaned(t, noisy), clean)
	for name, c := range map[string]struct {
		depth  raster.Depth
		curves [2]curve
	}{
		"12 bits": {raster.Uint16, ranged(0, 4095.0/65535)}, "a pedestal": {raster.Uint16, ranged(0.3, 0.33)},
		"a sliver": {raster.Float32, ranged(0.02, 0.021)}, "0–255": {raster.Float32, ranged(0, 255)},
		"0–65535": {raster.Float32, ranged(0, 65535)}, "counts": {raster.Float32, ranged(-1e8, 4e9)},
		"linear": {raster.Uint16, [2]curve{
			func(v float64, _ int) float64 { return math.Pow(v+0.05, 2.2) / 3 },
			func(v float64, _ int) float64 { return math.Pow(3*v, 1/2.2) - 0.05 }}},
		"a negative": {raster.Uint16, [2]curve{
			func(v float64, c int) float64 { return base[c] * math.Exp(-2.5*v) },
			func(v float64, c int) float64 { return math.Log(v/base[c]) / -2.5 }}},
	} {
		out := remapped(cleaned(t, remapped(noisy, c.depth, c.curves[0])), raster.Uint8, c.curves[1])
		if got := chromaPSNR(out, clean); !(got > want-1) {
			t.Errorf("%s: %.2f dB, and %.2f dB in eight bits", name, got, want)
		}
		out = remapped(cleaned(t, remapped(clean, c.depth, c.curves[0])), raster.Uint8, c.curves[1])
		if got := rgbPSNR(out, clean); !(got > 45) {
			t.Errorf("%s, clean: %.1f dB", name, got)
		}
	}
}

func TestLinearLightIsCleanedBesideASun(t *testing.T) {
	clean := sample(t, "coffee.png")
	noisy := disturbed(t, clean, noise.Gaussian, 10)
	room := func(m *raster.Image) *raster.Image { return crop(m, 0, 130, clean.Width, clean.Height-130) }
	want := chromaPSNR(room(cleaned(t, noisy)), room(clean))
	for _, gain := range []float32{30, 3000} {
		light := remapped(noisy, raster.Float32, func(v float64, _ int) float64 { return math.Pow(v+0.05, 2.2) })
		for i := range light.Pix32[:3*light.Width*50] {
			light.Pix32[i] *= gain
		}
		shown := func(v float64, _ int) float64 { return math.Pow(v, 1/2.2) - 0.05 }
		out := remapped(cleaned(t, light), raster.Uint8, shown)
		if got := chromaPSNR(room(out), room(clean)); !(got > want-1) {
			t.Errorf("beside a light of %v: %.2f dB, and %.2f dB in a print", gain, got, want)
		}
	}
}

func TestAnUnderExposedPhotoIsCleaned(t *testing.T) {
	dark := remapped(photo(t), raster.Float32, func(v float64, _ int) float64 { return v / 8 })
	noisy := withGrain(dark, func(_, _, _ int) float32 { return 1.3 }).Convert(raster.RGB, raster.Uint16)
	if gain := chromaPSNR(cleaned(t, noisy), dark) - chromaPSNR(noisy, dark); gain < 6 {
		t.Errorf("gained %.1f dB", gain)
	}
}

func TestBandingGoesWithTheNoise(t *testing.T) {
	clean, random := photo(t), rand.New(rand.NewPCG(2, 2))
	noisy := disturbed(t, clean, noise.Gaussian, 5)
	offsets := make([]float64, 3*clean.Height)
	for i := range offsets {
		offsets[i] = 4 * random.NormFloat64()
	}
	banded := noisy.Convert(raster.RGB, raster.Float32)
	for i := range banded.Pix32 {
		banded.Pix32[i] += float32(offsets[i/3/clean.Width*3+i%3] / 255)
	}
	got := chromaPSNR(cleaned(t, banded.Convert(raster.RGB, raster.Uint8)), clean)
	if want := chromaPSNR(cleaned(t, noisy), clean); got < want-2 {
		t.Errorf("%.2f dB, and %.2f dB without banding", got, want)
	}
}

func TestACleanPhotoHasNoBanding(t *testing.T) {
	clean := sample(t, "coffee.png")
	for _, m := range []*raster.Image{clean, mosaic(clean, 600, 3000)} {
		if _, report := denoised(t, m, Options{}); !report.Unchanged {
			t.Errorf("%d rows: %+v", m.Height, report)
		}
	}
}

func TestSigmaHoldsOnAnyScale(t *testing.T) {
	clean := photo(t)
	noisy := disturbed(t, clean, noise.Gaussian, 15)
	want := chromaPSNR(cleaned(t, noisy), clean)
	for _, scale := range []float64{1, 0.001, 65535} {
		scaled := remapped(noisy, raster.Float32, func(v float64, _ int) float64 { return v * scale })
		out, _ := denoised(t, scaled, Options{Sigma: 15 * scale})
		out = remapped(out, raster.Uint8, func(v float64, _ int) float64 { return v / scale })
		if got := chromaPSNR(out, clean); !(got > want-0.5) {
			t.Errorf("on a scale of %v: %.2f dB, and %.2f dB by the estimate", scale, got, want)
		}
	}
}

func TestAnEmptyChannelStaysEmpty(t *testing.T) {
	clean := photo(t)
	for empty := range 3 {
		without := func(m *raster.Image) *raster.Image {
			kept := [3]float64{1, 1, 1}
			kept[empty] = 0
			return remapped(m, raster.Uint8, func(v float64, c int) float64 { return v * kept[c] })
		}
		noisy := without(disturbed(t, clean, noise.Gaussian, 12))
		out := cleaned(t, noisy)
		gain, rise := rgbPSNR(out, without(clean))-rgbPSNR(noisy, without(clean)), largestChange(out, without(out))
		if rise != 0 || gain < 1.5 {
			t.Errorf("channel %d rose to %v, and the others gained %.1f dB", empty, rise, gain)
		}
	}
}

func TestEachPartOfACollageGetsItsOwnStrength(t *testing.T) {
	clean := sample(t, "coffee.png")
	sigmas := [2]float32{4, 18}
	out := cleaned(t, withGrain(clean, func(x, _, _ int) float32 { return sigmas[2*x/clean.Width] }))
	for half, sigma := range sigmas {
		part := func(m *raster.Image) *raster.Image {
			return crop(m, half*(clean.Width/2+40), 0, clean.Width/2-40, clean.Height)
		}
		alone := cleaned(t, withGrain(clean, func(_, _, _ int) float32 { return sigma }))
		if got, want := chromaPSNR(part(out), part(clean)), chromaPSNR(part(alone), part(clean)); got < want-0.5 {
			t.Errorf("σ = %v: %.2f dB in the collage, %.2f dB alone", sigma, got, want)
		}
	}
}

func TestOneNoisyChannelIsNoWorseThanThree(t *testing.T) {
	clean := photo(t)
	want := chromaPSNR(cleaned(t, disturbed(t, clean, noise.Gaussian, 24)), clean)
	for loud := range 3 {
		noisy := withGrain(clean, func(_, _, c int) float32 { return map[bool]float32{true: 24, false: 3}[c == loud] })
		if got := chromaPSNR(cleaned(t, noisy), clean); got < want+1 {
			t.Errorf("channel %d: %.2f dB, and %.2f dB with all as noisy", loud, got, want)
		}
	}
}

func TestCameraNoiseIsRemoved(t *testing.T) {
	clean := photo(t)
	for _, grain := range []float64{6, 15} {
		noisy := disturbed(t, clean, noise.Camera, grain)
		if gain := chromaPSNR(cleaned(t, noisy), clean) - chromaPSNR(noisy, clean); gain < 2 {
			t.Errorf("grain %v: gained %.1f dB", grain, gain)
		}
	}
}

// nightSky has a faint ground with a little noise, and whatever light adds to it.
func nightSky(light func(dx, dy float64, thing int) colour) *raster.Image {
	return withGrain(paint(160, 160, func(x, y int) colour {
		c := light(float64(x%20-10), float64(y%20-10), y/20*8+x/20)
		return colour{c[0] + 25, c[1] + 25, c[2] + 30}
	}), func(_, _, _ int) float32 { return 2 })
}

func TestHotSitesLeaveNoBlob(t *testing.T) {
	dark := nightSky(func(_, _ float64, _ int) colour { return colour{} })
	// Bilinear demosaicing spreads a green site over a cross, and any other over a square.
	hot := nightSky(func(dx, dy float64, thing int) (c colour) {
		share := max(1-math.Abs(dx)/2, 0) * max(1-math.Abs(dy)/2, 0)
		if thing%3 == 1 && share < 1 {
			share = math.Floor(2*share) / 4
		}
		light := []float32{float32(share) * float32(60+2*thing)}
		camera.ToSRGB().Apply(light)
		c[thing%3] = 0.85 * light[0]
		return c
	})
	if out, report := denoised(t, hot, Options{}); largestChange(out, dark) > 20 {
		t.Errorf("off by %v; %+v", largestChange(out, dark), report)
	}
}

func TestSmallStarsKeepTheirColour(t *testing.T) {
	tints := []colour{{1, 0.6, 0.35}, {0.55, 0.7, 1}, {1, 0.9, 0.6}}
	for _, width := range []float64{0.7, 1, 1.5} {
		sky := nightSky(func(dx, dy float64, thing int) colour {
			light, tint := float32(80+2*thing)*float32(math.Exp(-(dx*dx+dy*dy)/(2*width*width))), tints[thing%3]
			return colour{light * tint[0], light * tint[1], light * tint[2]}
		})
		out := cleaned(t, sky)
		for thing := range 64 {
			at := image.Pt(thing%8*20+10, thing/8*20+10)
			if kept := chromaSize(pixel(out, at.X, at.Y)) / chromaSize(pixel(sky, at.X, at.Y)); kept < 0.75 {
				t.Errorf("width %v: star %d kept %.0f%% of its colour", width, thing, 100*kept)
			}
		}
	}
}

func TestStrengthAboveOneSmoothsEvenACleanPhoto(t *testing.T) {
	clean, last := photo(t), math.Inf(1)
	for _, strength := range []float64{1.2, 2, 4} {
		out, report := denoised(t, clean, Options{Strength: strength})
		if moved := chromaPSNR(out, clean); moved >= last || report.Unchanged {
			t.Errorf("strength %v: %.1f dB from the input, after %.1f dB", strength, moved, last)
		}
		last = chromaPSNR(out, clean)
	}
}

func TestMeasuringDoesNotDependOnThreads(t *testing.T) {
	noisy := disturbed(t, sample(t, "coffee.png"), noise.Camera, 8)
	one, first := denoised(t, noisy, Options{Threads: 1})
	three, second := denoised(t, noisy, Options{Threads: 3})
	if first != second || !slices.Equal(one.Pix8, three.Pix8) {
		t.Errorf("%+v, and %+v", first, second)
	}
}
