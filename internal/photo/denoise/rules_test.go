package denoise

import (
	"math"
	"math/rand/v2"
	"testing"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// Most of these tests give the stages the true noise, so that they hold whatever the estimate makes of it.

// trial is a picture with known noise.
type trial struct {
	clean, noisy *raster.Image
	noise        *noisemodel.Estimate
	opts         Options
}

func whiteTrial(t *testing.T, clean *raster.Image, sigma float32, opts Options) trial {
	noisy := disturbed(t, clean, noise.Gaussian, float64(sigma))
	return trial{clean, noisy, noisemodel.White(clean.Width, clean.Height, sigma), opts}
}

// result denoises with each level's model as change leaves it. change may be nil.
func (c trial) result(t *testing.T, change func(*model)) *raster.Image {
	t.Helper()
	out := c.noisy.Clone()
	p := newPyramid(out, c.noise, c.opts.withDefaults(), nil)
	for i := 0; i < levels && change != nil; i++ {
		change(p.levels[i].model)
	}
	if err := p.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return out
}

func TestEachRuleEarnsItsPlace(t *testing.T) {
	for _, c := range []struct {
		rule    string
		luma    float64
		worth   float64 // in dB
		disable func(m *model)
	}{
		{"edges in intensity", 0, 0.05, func(m *model) { m.terms.IntensityEdge = 0 }},
		{"the guide's share of the pull", 0, 0.3, func(m *model) { m.terms.DataWeight = 1 }},
		{"regression on intensity", 0, 0.3, func(m *model) { m.shrinkage.Ridge = 1e9 }},
		{"frequencies shared with intensity", 0, 0.1, func(m *model) { m.shrinkage.Shared = 0 }},
		{"neighbouring coefficients", 0, 0.1, func(m *model) {
			s := &m.shrinkage
			s.Own, s.Nearby = s.Own+4*s.Nearby, 0
			s.ChromaOwn, s.ChromaNearby = s.ChromaOwn+4*s.ChromaNearby, 0
		}},
		{"the flow", 0, 1, func(m *model) { m.terms.Stiffness *= 1e6 }},
		{"non-local means", 1, 0.3, func(m *model) {
			m.patches.Window, m.patches.NoisyShare = [7][7]float32{3: {3: 1}}, 0
		}},
		{"the noisy share of non-local means", 1, 0.1, func(m *model) { m.patches.NoisyShare = 0 }},
	} {
		trial, psnr := whiteTrial(t, photo(t), 20, Options{Luma: c.luma}), chromaPSNR
		if c.luma > 0 {
			psnr = rgbPSNR
		}
		with, without := trial.result(t, nil), trial.result(t, c.disable)
		gain := psnr(with, trial.clean) - psnr(without, trial.clean)
		if gain < c.worth {
			t.Errorf("%s: gains %.2f dB, want %v", c.rule, gain, c.worth)
		}
	}
}

func TestColoursOfEqualIntensityStayApart(t *testing.T) {
	clean := paint(128, 128, func(x, y int) colour {
		return []colour{{160, 100, 100}, {100, 160, 100}}[(x/9+y/11)%2]
	})
	c := whiteTrial(t, clean, 12, Options{})
	with := chromaPSNR(c.result(t, nil), clean)
	without := chromaPSNR(c.result(t, func(m *model) { m.terms.ChromaEdge = 0 }), clean)
	if with < without+0.3 {
		t.Errorf("%.2f dB, and %.2f dB if the metric ignores chroma", with, without)
	}
}

func TestAnEvenSearchWindowWouldFlattenFaintTexture(t *testing.T) {
	clean := paint(128, 128, func(x, y int) colour {
		level := 128 + 12*float32(math.Sin(0.7*float64(x))*math.Sin(0.5*float64(y)))
		return colour{level, level, level}
	})
	c := whiteTrial(t, clean, 20, Options{Luma: 1})
	with := rgbPSNR(c.result(t, nil), clean)
	without := rgbPSNR(c.result(t, func(m *model) {
		for y := range m.patches.Window {
			m.patches.Window[y] = [7]float32{1, 1, 1, 1, 1, 1, 1}
		}
	}), clean)
	if with < without+0.5 {
		t.Errorf("%.2f dB, and %.2f dB with an even window", with, without)
	}
}

// The estimate alone takes some of an even texture for grain.
func TestLumaKeepsTextureWhereColourNoiseDoesNotRise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	clean := paint(384, 256, func(x, _ int) colour {
		level := 128 + float32(x/256)*7*float32(random.NormFloat64())
		return colour{level, level, level}
	})
	c := whiteTrial(t, clean, 8, Options{Luma: 1})
	var err error
	c.noise, err = noisemodel.Measure(t.Context(), c.noisy, 1)
	if err != nil {
		t.Fatal(err)
	}
	with := rgbPSNR(c.result(t, nil), clean)
	without := rgbPSNR(c.result(t, func(m *model) { m.textureGain = math.MaxFloat32 }), clean)
	if with < without+0.2 {
		t.Errorf("%.2f dB, and %.2f dB with the estimate's gains as they are", with, without)
	}
}

func TestColourEdgesThatSubsamplingBlurredAreRestored(t *testing.T) {
	clean := paint(128, 128, func(x, y int) colour {
		return []colour{{200, 60, 50}, {60, 20, 20}}[(x/5+y/7)%2]
	})
	c := whiteTrial(t, clean, 4, Options{})
	c.noisy = throughJPEG(t, c.noisy, 100)
	blurred := chromaPSNR(c.result(t, nil), clean)
	c.noise.Typical.Subsampled = 1
	restored := chromaPSNR(c.result(t, nil), clean)
	if restored < blurred+1 {
		t.Errorf("%.2f dB, and %.2f dB if the blur is unknown", restored, blurred)
	}
}

// Blotches that a codec has made of white noise have slopes, like colour detail.
func TestSubsampledNoiseIsNotTakenForDetail(t *testing.T) {
	c := whiteTrial(t, photo(t), 10, Options{})
	c.noisy = throughJPEG(t, c.noisy, 85)
	c.noise.Typical.Subsampled = 1
	with := chromaPSNR(c.result(t, nil), c.clean)
	without := chromaPSNR(c.result(t, func(m *model) { m.terms.Detail /= 1 - subsampledDetail }), c.clean)
	if with < without+0.01 {
		t.Errorf("%.2f dB, and %.2f dB with the usual weight of detail", with, without)
	}
}

func TestGrainDoesNotTintAColourThatNearlyClips(t *testing.T) {
	out := whiteTrial(t, flat(96, colour{252, 120, 3}), 12, Options{}).result(t, nil)
	left, right := crop(out, 0, 0, 95, 96), crop(out, 1, 0, 95, 96)
	if speckle := meanOver(left, right, chromaSize); speckle > 0.6 {
		t.Errorf("the colours of neighbours differ by %.2f", speckle)
	}
}

// Total variation takes contrast from any patch, and more of it from a small one.
func TestTheFlowDoesNotFadeFaintPatches(t *testing.T) {
	clean := paint(192, 192, func(x, y int) colour {
		tint := float32((x/24+y/24)%2*12 - 6)
		return colour{128 + tint, 128, 128 - tint}
	})
	out := whiteTrial(t, clean, 20, Options{Steps: 120}).result(t, nil)
	grey := paint(192, 192, func(int, int) colour { return colour{128, 128, 128} })
	kept := meanOver(out, grey, chromaSize) / meanOver(clean, grey, chromaSize)
	if kept < 0.6 {
		t.Errorf("%.0f%% of the colour is left", 100*kept)
	}
}

func TestNoiseIsScaledByBrightness(t *testing.T) {
	dark, bright := colour{50, 45, 40}, colour{210, 205, 200}
	c := trial{clean: halves(dark, bright), noise: noisemodel.White(128, 128, 4)}
	grainy := disturbed(t, c.clean, noise.Gaussian, 14)
	c.noisy = paint(128, 128, func(x, y int) colour {
		if pixel(c.clean, x, y) == dark {
			return pixel(grainy, x, y)
		}
		return bright
	})
	level := c.result(t, nil)
	c.noise.Curve = kernel.Curve{1, 3.5, 3.5, 1, 1, 1, 1, 1}
	gain := chromaPSNR(c.result(t, nil), c.clean) - chromaPSNR(level, c.clean)
	if gain < 5 {
		t.Errorf("the curve gains %.1f dB", gain)
	}
}

func TestLumaUndoesTheShiftOfTheMean(t *testing.T) {
	for luma, want := range map[float64]float64{0: 0, 0.5: 2, 1: 4} {
		c := whiteTrial(t, flat(96, colour{90, 80, 70}), 10, Options{Luma: luma})
		for knot := range c.noise.Shift {
			c.noise.Shift[knot] = -4 * float32(math.Sqrt(3))
		}
		if rise := meanOver(c.result(t, nil), c.noisy, meanChannel); math.Abs(rise-want) > 0.2 {
			t.Errorf("luma %v raised the mean by %.2f, want %v", luma, rise, want)
		}
	}
}

func TestLumaLeavesNeitherWeaveNorBlotches(t *testing.T) {
	// An estimate that is a little low lets some coefficients pass by chance.
	c := whiteTrial(t, flat(256, colour{128, 128, 128}), 25, Options{Luma: 1})
	c.noisy, c.noise = c.noisy.Convert(raster.RGB, raster.Float32), noisemodel.White(256, 256, 22)
	out := c.result(t, nil)
	weave, blotches := finestGrain(out)/finestGrain(c.noisy), grainBetween(out, c.clean)
	if weave > 0.09 || blotches > 2.2 {
		t.Errorf("%.1f%% of the finest grain is left, and an error of %.2f", 100*weave, blotches)
	}
}

// finestGrain is the root mean square of the Laplacian of a picture's grey.
func finestGrain(m *raster.Image) float64 {
	grey := func(x, y int) float64 { return meanChannel(pixel(m, x, y)) }
	var sum float64
	for y := 1; y < m.Height-1; y++ {
		for x := 1; x < m.Width-1; x++ {
			sum += math.Pow(grey(x-1, y)+grey(x+1, y)+grey(x, y-1)+grey(x, y+1)-4*grey(x, y), 2)
		}
	}
	return math.Sqrt(sum / float64((m.Width-2)*(m.Height-2)))
}
