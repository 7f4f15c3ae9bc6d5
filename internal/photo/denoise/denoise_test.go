package denoise

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

var modes = []Options{{}, {Luma: 1}, {P: 1.5}, {P: 2}, {Plain: true, Steps: 15},
	{Plain: true, P: 2}, {Plain: true, Scheme: Explicit, Steps: 3}}

// spoiled has both impulses and grain.
func spoiled(t testing.TB, clean *raster.Image) *raster.Image {
	return disturbed(t, disturbed(t, clean, noise.SaltPepper, 0.05), noise.Gaussian, 10)
}

func TestImpulsesLeaveNoSpecks(t *testing.T) {
	clean := photo(t)
	for _, c := range []struct {
		kind       noise.Kind
		rate, psnr float64
	}{{noise.SaltPepper, 0.05, 45}, {noise.SaltPepper, 0.2, 39}, {noise.SaltPepper, 0.002, 52}} {
		out, report := denoised(t, disturbed(t, clean, c.kind, c.rate), Options{P: 1, Steps: 120})
		specks := meanOver(out, clean, func(d colour) float64 { return min(math.Floor(chromaSize(d)/30), 1) })
		found := float64(report.Impulses) / float64(clean.Width*clean.Height) / c.rate
		if got := rgbPSNR(out, clean); got < c.psnr || specks > 2e-4 || found < 0.8 || found > 1.2 {
			t.Errorf("%+v: %.1f dB, specks in %.3f%% of pixels, found %.0f%%", c, got, 100*specks, 100*found)
		}
	}
}

func TestHotPixelsAreRepaired(t *testing.T) {
	clean := disturbed(t, halves(colour{40, 40, 45}, colour{90, 80, 60}), noise.Gaussian, 1)
	hot := clean.Clone()
	hot.Pix8[hot.Offset(20, 30)], hot.Pix8[hot.Offset(0, 0)+1], hot.Pix8[hot.Offset(100, 127)+2] = 255, 200, 230
	if out, report := denoised(t, hot, Options{}); report.Impulses != 3 || largestChange(out, clean) > 6 {
		t.Errorf("%+v, off by %v", report, largestChange(out, clean))
	}
}

func TestGrainStaysUnlessLumaIsSet(t *testing.T) {
	clean := halves(colour{150, 110, 90}, colour{90, 120, 160})
	noisy := disturbed(t, clean, noise.Gaussian, 12)
	out, report := denoised(t, noisy, Options{})
	if grainBetween(out, noisy) > 0.3 || math.Abs(report.ChromaNoise-12) > 0.5 ||
		math.Abs(report.IntensityNoise-12) > 0.5 {
		t.Errorf("intensity moved by %.2f; %+v", grainBetween(out, noisy), report)
	}
	left := grainBetween(noisy, clean)
	for _, luma := range []float64{0.05, 0.3, 1} {
		out, _ := denoised(t, noisy, Options{Luma: luma})
		if grainBetween(out, clean) >= left {
			t.Errorf("luma %v left %.2f of grain, after %.2f", luma, grainBetween(out, clean), left)
		}
		left = grainBetween(out, clean)
	}
	if left > 1.5 {
		t.Errorf("luma 1 left %.2f of grain", left)
	}
}

func TestTextureIsNotTakenForGrain(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	textured := paint(256, 256, func(x, y int) colour {
		v := 128 + float32(random.NormFloat64())*float32(4+(x/16+y/16*5)%7*3)
		return colour{v, v, v}
	})
	_, report := denoised(t, disturbed(t, textured, noise.Gaussian, 5), Options{})
	if math.Abs(report.IntensityNoise-5) > 1 {
		t.Errorf("uneven texture: %+v", report)
	}
	grainy := paint(256, 256, func(x, y int) colour {
		v := 128 + float32(random.NormFloat64())*8
		return colour{v, v, v}
	})
	_, report = denoised(t, disturbed(t, grainy, noise.Gaussian, 5), Options{})
	if math.Abs(report.IntensityNoise-math.Hypot(5, 8*math.Sqrt(3))) > 1 {
		t.Errorf("even grain: %+v", report)
	}
}

func TestStrengthAndExponentChangeTheResult(t *testing.T) {
	clean := photo(t)
	noisy := disturbed(t, clean, noise.Gaussian, 15)
	moved := math.Inf(1)
	for _, strength := range []float64{0.3, 1, 3} {
		out, _ := denoised(t, noisy, Options{Strength: strength})
		if chromaPSNR(out, noisy) >= moved {
			t.Errorf("strength %v changed the picture no more than a lower one", strength)
		}
		moved = chromaPSNR(out, noisy)
	}
	last := noisy
	for _, p := range []float64{1, 1.5, 2, 3} {
		out, _ := denoised(t, noisy, Options{P: p})
		if gain := chromaPSNR(out, clean) - chromaPSNR(noisy, clean); gain < 6 || largestChange(out, last) < 2 {
			t.Errorf("p = %v gained %.1f dB, and differs from the last by %v", p, gain, largestChange(out, last))
		}
		last = out
	}
}

func TestPlainKeepsIntensity(t *testing.T) {
	noisy := spoiled(t, photo(t)).Convert(raster.RGB, raster.Float32)
	for _, p := range []float64{1, 2, 3} {
		out, _ := denoised(t, noisy, Options{Plain: true, P: p, Steps: 20})
		for i := range noisy.Width * noisy.Height {
			x, y := i%noisy.Width, i/noisy.Width
			if change := pixel(out, x, y).Length() - pixel(noisy, x, y).Length(); !(max(change, -change) < 1e-3) {
				t.Fatalf("p = %v: |I| at %d, %d changed by %v", p, x, y, change)
			}
		}
	}
}

func TestPlainKeepsEdgesAtOneThatItBlursAtTwo(t *testing.T) {
	clean := sample(t, "three-colours.png")
	noisy := disturbed(t, clean, noise.SaltPepper, 0.05)
	blurred := func(opts Options) float64 {
		out, _ := denoised(t, noisy, opts)
		return meanOver(out, clean, func(d colour) float64 { return min(math.Floor(float64(d.Length())/40), 1) })
	}
	one, two := blurred(Options{Plain: true, P: 1, Steps: 125}), blurred(Options{Plain: true, P: 2, Steps: 30})
	if one > two/4 {
		t.Errorf("%.2f%% of pixels are off at p = 1, and %.2f%% at p = 2", 100*one, 100*two)
	}
}

func TestBlackDoesNotTintItsNeighbours(t *testing.T) {
	clean := halves(colour{}, colour{200, 80, 30})
	for _, p := range []float64{1, 2} {
		if out, _ := denoised(t, clean, Options{Plain: true, P: p}); largestChange(out, clean) != 0 {
			t.Errorf("p = %v: changed by %v", p, largestChange(out, clean))
		}
	}
}

func TestGreyIsUnchangedWithoutLuma(t *testing.T) {
	clean := photo(t).Convert(raster.Grey, raster.Uint8)
	grey := disturbed(t, photo(t), noise.Gaussian, 20).Convert(raster.Grey, raster.Uint8)
	for _, img := range []*raster.Image{
		grey, grey.Convert(raster.RGB, raster.Uint8), grey.Convert(raster.RGBA, raster.Uint16),
	} {
		for _, opts := range []Options{{}, {Strength: 5}, {Plain: true}, {Plain: true, P: 2}} {
			if out, _ := denoised(t, img, opts); largestChange(out, img) != 0 {
				t.Errorf("layout %d, %+v: changed by %v", img.Layout, opts, largestChange(out, img))
			}
		}
		if out, _ := denoised(t, img, Options{Luma: 1}); rgbPSNR(out, clean) < rgbPSNR(img, clean)+5 {
			t.Errorf("layout %d: luma gave %.1f dB from %.1f", img.Layout, rgbPSNR(out, clean), rgbPSNR(img, clean))
		}
	}
}

func TestAssemblyAndGoAgree(t *testing.T) {
	noisy := spoiled(t, crop(photo(t), 0, 0, 101, 75))
	for _, opts := range modes[:len(modes)-1] {
		native, _ := denoised(t, noisy, opts)
		restore := kernel.Portable()
		portable, _ := denoised(t, noisy, opts)
		restore()
		if change := largestChange(native, portable); change > 1 {
			t.Errorf("%+v: differ by %v", opts, change)
		}
	}
}

func TestAnySmallPictureGivesFiniteSamples(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		side := rapid.SampledFrom([]int{1, 2, 3, 7, 17, 33})
		img := raster.New(side.Draw(r, "width"), side.Draw(r, "height"),
			raster.Layout(rapid.IntRange(1, 4).Draw(r, "layout")), raster.Float32)
		palette := rapid.SliceOfN(rapid.SampledFrom([]float32{0, 1, 0.2, 0.7, 1e-30, -3, 9e5, 1e30}),
			1, 5).Draw(r, "palette")
		state := rapid.Uint32().Draw(r, "seed")
		for i := range img.Pix32 {
			state = state*1664525 + 1013904223
			img.Pix32[i] = palette[int(state>>20)%len(palette)]
		}
		opts := rapid.SampledFrom(append([]Options{{P: 1e9}, {Strength: 1e300, Luma: 1e300},
			{Strength: 1e-300, Luma: 1}}, modes...)).Draw(r, "options")
		out, report := denoised(t, img, opts)
		for _, v := range append(out.Pix32, float32(report.ChromaNoise), float32(report.IntensityNoise)) {
			if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
				r.Fatalf("got %v; %+v", v, report)
			}
		}
	})
}

func TestFloatsKeepValuesAboveWhite(t *testing.T) {
	clean := halves(colour{200, 120, 60}, colour{60, 120, 200}).Convert(raster.RGB, raster.Float32)
	for i := range clean.Pix32 {
		clean.Pix32[i] *= 4
	}
	noisy := disturbed(t, clean, noise.Gaussian, 15)
	for _, opts := range []Options{{}, {Luma: 1}, {Plain: true}} {
		if out, _ := denoised(t, noisy, opts); chromaPSNR(out, clean) < chromaPSNR(noisy, clean)+3 {
			t.Errorf("%+v: %.1f dB from %.1f", opts, chromaPSNR(out, clean), chromaPSNR(noisy, clean))
		}
	}
}

func TestHiddenColourNeitherChangesNorSpreads(t *testing.T) {
	visible := func(i int) bool { return math.Hypot(float64(i%128-64), float64(i/128-64)) < 50 }
	clean := halves(colour{150, 110, 90}, colour{150, 110, 90})
	masked := func(hidden ...uint8) *raster.Image {
		m := spoiled(t, clean).Convert(raster.RGBA, raster.Uint8)
		for i := range 128 * 128 {
			m.Pix8[4*i+3] = uint8(100 + i%150)
			if !visible(i) {
				copy(m.Pix8[4*i:], append(hidden, 0))
			}
		}
		return m
	}
	green, blue := masked(0, 255, 0), masked(0, 0, 255)
	for _, opts := range modes[:5] {
		a, _ := denoised(t, green, opts)
		b, _ := denoised(t, blue, opts)
		for i := range 128 * 128 {
			want := green
			if visible(i) {
				want = b
			}
			if a.At(i%128, i/128) != want.At(i%128, i/128) || a.Pix8[4*i+3] != green.Pix8[4*i+3] {
				t.Fatalf("%+v: pixel %d is %v, want %v", opts, i, a.At(i%128, i/128), want.At(i%128, i/128))
			}
		}
		if got := chromaPSNR(crop(a, 30, 30, 68, 68), clean); !opts.Plain && got < 45 {
			t.Errorf("%+v: the visible part has %.1f dB", opts, got)
		}
	}
}

func TestProgressRisesToOneAndCancellingStops(t *testing.T) {
	noisy := spoiled(t, photo(t))
	for _, opts := range []Options{{}, {Plain: true}} {
		var seen []float64
		opts.Progress = func(done float64) { seen = append(seen, done) }
		denoised(t, noisy, opts)
		if len(seen) < 5 || !slices.IsSorted(seen) || seen[0] < 0 || seen[len(seen)-1] != 1 {
			t.Errorf("progress was %v", seen)
		}
		ctx, cancel := context.WithCancel(t.Context())
		opts.Progress = func(float64) { cancel() }
		if _, err := Run(ctx, Request{Image: noisy.Clone(), Options: opts}); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelling gave %v", err)
		}
	}
}

// BenchmarkDenoise takes 12 megapixels from memory to memory.
func BenchmarkDenoise(b *testing.B) {
	tile := sample(b, "coffee.png")
	clean := raster.New(4000, 3000, raster.RGB, raster.Uint8)
	for y := range clean.Height {
		for x := 0; x < clean.Width; x += tile.Width {
			clean.CopyPixels(y*clean.Width+x, tile, y%tile.Height*tile.Width, min(tile.Width, clean.Width-x))
		}
	}
	grainy, speckled := disturbed(b, clean, noise.Gaussian, 8), disturbed(b, clean, noise.SaltPepper, 0.05)
	for _, c := range []struct {
		name string
		img  *raster.Image
		opts Options
	}{
		{"default", grainy, Options{}}, {"luma", grainy, Options{Luma: 1}}, {"steps120", grainy, Options{Steps: 120}},
		{"impulses", speckled, Options{}}, {"plain", grainy, Options{Plain: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				denoised(b, c.img, c.opts)
			}
		})
	}
}
