package denoise

import (
	"math"
	"math/rand/v2"
	"testing"

	"chromadenoise/internal/photo/raster"
)

func TestQuietestMean(t *testing.T) {
	for name, c := range map[string]struct {
		noise covariance
		want  [3]float64
	}{
		"white":                   {whiteCovariance, [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}},
		"inverse variances":       {covariance{{4, 0, 0}, {0, 1, 0}, {0, 0, 4}}, [3]float64{1.0 / 6, 2.0 / 3, 1.0 / 6}},
		"shared noise is ignored": {covariance{{7, 3, 3}, {3, 4, 3}, {3, 3, 7}}, [3]float64{1.0 / 6, 2.0 / 3, 1.0 / 6}},
		"noise without colour":    {covariance{{1, 1, 1}, {1, 1, 1}, {1, 1, 1}}, [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}},
		"shading, not noise":      {covariance{{9, 6, 3}, {6, 4, 2}, {3, 2, 1}}, [3]float64{0, 0, 1}},
	} {
		got := c.noise.quietestMean()
		for i := range got {
			if !(math.Abs(got[i]-c.want[i]) < 1e-3) {
				t.Errorf("%s: %.3f, want %.3f", name, got, c.want)
				break
			}
		}
	}
}

// withChannelNoise adds white noise of its own deviation to each channel, and clips.
func withChannelNoise(clean *raster.Image, sigmas colour) *raster.Image {
	random := rand.New(rand.NewPCG(1, 1))
	return paint(clean.Width, clean.Height, func(x, y int) colour {
		c := pixel(clean, x, y)
		for i := range c {
			c[i] += float32(random.NormFloat64()) * sigmas[i]
		}
		return c
	})
}

func TestGrainIsTheLeastThatTheChannelsAllow(t *testing.T) {
	for _, sigmas := range []colour{{14, 6, 16}, {10, 10, 10}, {6, 4, 25}} {
		var precision float64
		for _, sigma := range sigmas {
			precision += 1 / float64(sigma*sigma)
		}
		least := 1 / math.Sqrt(precision)
		for name, clean := range map[string]*raster.Image{"flat": flat(128, colour{150, 110, 90}), "photo": photo(t)} {
			if got := grainBetween(cleaned(t, withChannelNoise(clean, sigmas)), clean); got > 1.15*least {
				t.Errorf("%s with %v: grain of %.2f, and the least is %.2f", name, sigmas, got, least)
			}
		}
	}
}

// Blue is the quietest channel here, and shows little of the stars.
func TestRedStarsKeepTheirLight(t *testing.T) {
	const pitch = 16
	clean := paint(192, 192, func(x, y int) colour {
		dx, dy := float64(x%pitch-pitch/2), float64(y%pitch-pitch/2)
		star := float32(math.Exp(-(dx*dx + dy*dy) / 2))
		return colour{60 + 70*star, 60 + 30*star, 60}
	})
	noisy := withChannelNoise(clean, colour{14, 10, 5})
	out := cleaned(t, noisy)
	var before, after float64
	for y := pitch / 2; y < clean.Height; y += pitch {
		for x := pitch / 2; x < clean.Width; x += pitch {
			before += meanChannel(pixel(noisy, x, y)) - 60
			after += meanChannel(pixel(out, x, y)) - 60
		}
	}
	if after < 0.9*before {
		t.Errorf("the stars kept %.0f%% of their light", 100*after/before)
	}
}

func TestClippingLeavesNoCast(t *testing.T) {
	for _, c := range []struct {
		level  float32
		sigmas colour
	}{
		{10, colour{20, 10, 24}}, {4, colour{9, 4, 10}}, {24, colour{30, 15, 36}},
		{8, colour{8, 20, 8}}, {247, colour{22, 9, 16}},
	} {
		clean := flat(192, colour{c.level, c.level, c.level})
		noisy := withChannelNoise(clean, c.sigmas)
		cast := func(m *raster.Image) float64 {
			return meanOver(m, clean, func(d colour) float64 { return float64(d[0]+d[2])/2 - float64(d[1]) })
		}
		if before, after := cast(noisy), cast(cleaned(t, noisy)); math.Abs(after/before) > 0.5 {
			t.Errorf("%+v: the cast went from %.2f to %.2f", c, before, after)
		}
	}
}
