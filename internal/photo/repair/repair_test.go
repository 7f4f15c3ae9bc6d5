package repair_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/repair"
	"chromadenoise/noise"
)

func TestCommonImpulsesAreRepaired(t *testing.T) {
	clean := coffee(t)
	for _, c := range []struct {
		kind       noise.Kind
		rate, psnr float64
	}{
		{noise.SaltPepper, 0.05, 49.85}, {noise.SaltPepper, 0.3, 40.2},
		{noise.AnyHue, 0.05, 48.4}, {noise.AnyHue, 0.2, 43.1},
	} {
		if psnr, _ := compare(repaired(t, struck(t, clean, c.kind, c.rate)), clean); psnr < c.psnr {
			t.Errorf("%+v: %.2f dB", c, psnr)
		}
	}
}

func TestHotAndDeadSamplesGetTheirIntensityBack(t *testing.T) {
	clean := render(128, raster.Uint8, 1, func(x, _ int) colour { return colour{float32(30 + x/64*170), 200, 40} })
	broken := clean.Clone()
	broken.Pix8[broken.Offset(20, 30)+1], broken.Pix8[broken.Offset(100, 0)+2] = 0, 250
	if _, worst := compare(repaired(t, broken), clean); worst > 8 {
		t.Errorf("a pixel is off by %.0f", worst)
	}
}

func TestClippedImpulsesContinueFineTexture(t *testing.T) {
	clean := render(128, raster.Uint8, 1, func(x, y int) colour {
		return plus(colour{200, 195, 190}, 40*math.Sin(1.5*float64(x+y)), colour{1, 1, 1})
	})
	if psnr, _ := compare(repaired(t, struck(t, clean, noise.SaltPepper, 0.05)), clean); psnr < 52 {
		t.Errorf("%.2f dB", psnr)
	}
}

func TestPOfOneKeepsEdgesOfEqualIntensity(t *testing.T) {
	clean := render(128, raster.Uint8, 1, func(x, _ int) colour {
		return [2]colour{{170, 60, 60}, {60, 60, 170}}[x/8%2]
	})
	noisy := struck(t, clean, noise.SaltPepper, 0.05)
	set := find(t, noisy)
	sharp, _ := compare(inpainted(t, noisy, set, 1), clean)
	blurred, _ := compare(inpainted(t, noisy, set, 2), clean)
	if sharp < blurred+8 {
		t.Errorf("%.2f dB at p = 1, and %.2f dB at p = 2", sharp, blurred)
	}
}

// The picture is large enough for several strips and tiles, and for the search to stop after its sample.
func TestLargePicturesDoNotDependOnThreads(t *testing.T) {
	clean := tiled(coffee(t), 1100, 700)
	noisy := struck(t, clean, noise.SaltPepper, 0.05)
	one, five := repaired(t, noisy), noisy.Clone()
	set, err := repair.Find(t.Context(), five, 5)
	if err != nil {
		t.Fatal(err)
	}
	if err := repair.Inpaint(t.Context(), five, set, 1, 5); err != nil {
		t.Fatal(err)
	}
	if psnr, _ := compare(one, clean); psnr < 45 || !slices.Equal(one.Pix8, five.Pix8) {
		t.Errorf("%.2f dB with one thread, and five agree: %v", psnr, slices.Equal(one.Pix8, five.Pix8))
	}
}

func TestOnlyImpulsesChangeAtAnySize(t *testing.T) {
	ground := render(64, raster.Uint8, 1, func(_, _ int) colour { return colour{150, 160, 170} })
	for _, size := range [][2]int{{1, 1}, {2, 1}, {1, 300}, {2100, 1}, {2, 200}, {3, 70}, {513, 5}, {65, 129}} {
		noisy := struck(t, tiled(ground, size[0], size[1]), noise.SaltPepper, 0.05)
		set := findAll(t, noisy)
		out := inpainted(t, noisy, set, 1.5)
		for x, y := range set.In(noisy.Bounds()) {
			put(out, x, y, get(noisy, x, y))
		}
		if !slices.Equal(out.Pix8, noisy.Pix8) {
			t.Errorf("%v: a pixel changed that is no impulse", size)
		}
	}
}

func TestCancellingStopsTheSearchAndTheRepair(t *testing.T) {
	noisy := struck(t, coffee(t), noise.SaltPepper, 0.05)
	set := find(t, noisy)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, found := repair.Find(ctx, noisy, 1)
	for _, err := range []error{found, set.AddFireflies(ctx, noisy, 1), repair.Inpaint(ctx, noisy, set, 1, 1)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func BenchmarkRepair(b *testing.B) {
	clean := tiled(coffee(b), 4000, 3000)
	for name, rate := range map[string]float64{"none": 0, "common": 0.05} {
		noisy := struck(b, clean, noise.SaltPepper, rate)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				repaired(b, noisy)
			}
		})
	}
}
