package denoise

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// These are the faults that people report of denoisers. All run with default options.

func TestFlatFrameDoesNotHideTheNoise(t *testing.T) {
	clean := photo(t)
	noisy := disturbed(t, clean, noise.Gaussian, 15)
	alone := chromaPSNR(cleaned(t, noisy), clean)
	for _, frame := range []colour{{255, 255, 255}, {0, 0, 0}, {128, 128, 140}} {
		const left, top = 99, 83
		framed := paint(454, 390, func(x, y int) colour {
			if image.Pt(x-left, y-top).In(noisy.Bounds()) {
				return pixel(noisy, x-left, y-top)
			}
			return frame
		})
		out := cleaned(t, framed)
		if got := chromaPSNR(crop(out, left, top, clean.Width, clean.Height), clean); got < alone-0.5 {
			t.Errorf("in a frame of %v: %.2f dB, alone %.2f dB", frame, got, alone)
		}
		if change := largestChange(crop(out, 0, 0, left, 390), crop(framed, 0, 0, left, 390)); change != 0 {
			t.Errorf("a frame of %v changed by %v", frame, change)
		}
	}
}

func TestFlatRunsAreKeptWhereverTheyStart(t *testing.T) {
	const width = 3 * shortestFlatRun
	for _, length := range []int{shortestFlatRun - 1, shortestFlatRun} {
		for start := 0; start+length <= width; start++ {
			src, out := raster.New(width, 1, raster.Grey, raster.Uint8), raster.New(width, 1, raster.Grey, raster.Uint8)
			want := make([]uint8, width)
			for x := range width {
				src.Pix8[x] = uint8(1 + x/2)
				if x >= start && x < start+length {
					src.Pix8[x] = 255
					want[x] = 255 * uint8(length/shortestFlatRun)
				}
			}
			keepFlatRuns(out, 0, src, 0)
			if !slices.Equal(out.Pix8, want) {
				t.Fatalf("a run of %d from %d gave %v", length, start, out.Pix8)
			}
		}
	}
}

func TestSmallThingsKeepTheirSaturation(t *testing.T) {
	colours := []colour{{220, 30, 30}, {30, 180, 40}, {40, 60, 220}, {230, 210, 30}, {200, 40, 200}, {20, 190, 200}}
	const pitch = 29
	thing := func(x, y int) (index int, inside bool) {
		index = y/pitch*6 + x/pitch
		width := 5 + index%4
		dx, dy := 2*(x%pitch-12)-width+1, 2*(y%pitch-12)-width+1
		return index, max(dx, -dx, dy, -dy) < width && (index < 18 || dx*dx+dy*dy <= width*width)
	}
	clean := paint(6*pitch, 6*pitch, func(x, y int) colour {
		if index, inside := thing(x, y); inside {
			return colours[(index+index/6)%6]
		}
		return colour{110, 115, 105}
	})
	for _, sigma := range []float64{10, 15} {
		// On twenty pixels, one draw of the noise can itself take 7% of the saturation.
		var got, want [36]float64
		for seed := range uint64(4) {
			out := cleaned(t, disturbedBy(t, clean, noise.Gaussian, sigma, seed))
			for i := range clean.Width * clean.Height {
				x, y := i%clean.Width, i/clean.Width
				if index, inside := thing(x, y); inside {
					got[index] += chromaSize(pixel(out, x, y))
					want[index] += chromaSize(pixel(clean, x, y))
				}
			}
		}
		for index := range got {
			if kept := got[index] / want[index]; kept < 0.92 {
				t.Errorf("σ = %v: thing %d kept %.1f%%", sigma, index, 100*kept)
			}
		}
	}
}

// drawing has one-pixel lines, dotted lines and text in strong colours.
func drawing(ground color.Color) *raster.Image {
	page := image.NewRGBA(image.Rect(0, 0, 240, 200))
	draw.Draw(page, page.Rect, image.NewUniform(ground), image.Point{}, draw.Src)
	for i, ink := range []color.RGBA{
		{255, 0, 0, 255}, {0, 160, 0, 255}, {0, 0, 255, 255}, {200, 0, 200, 255}, {0, 0, 0, 255},
	} {
		for along := range 200 {
			page.Set(along, 5+3*i, ink)
			page.Set(210+5*i, along, ink)
			page.Set(10+20*i+along/3, 133+along/3, ink)
			page.Set(along/3*3, 22+3*i, ink)
		}
		pen := font.Drawer{Dst: page, Src: image.NewUniform(ink), Face: basicfont.Face7x13}
		for line, text := range []string{"Mississippi: i.e., 1.5; j!", "if x != nil { return \"i\" }"} {
			pen.Dot = fixed.P(4, 48+9*(2*i+line))
			pen.DrawString(text)
		}
	}
	return raster.FromImage(page)
}

func TestCleanDrawingIsUnchanged(t *testing.T) {
	for _, ground := range []color.Color{
		color.White, color.Black, color.RGBA{40, 44, 52, 255}, color.RGBA{147, 147, 147, 255},
	} {
		page := drawing(ground)
		out, report := denoised(t, page, Options{})
		if change := largestChange(out, page); change != 0 {
			t.Errorf("on %v: changed by up to %v, %+v", ground, change, report)
		}
	}
}

func TestDenseAntialiasedTextIsUnchanged(t *testing.T) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		t.Fatal(err)
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: 10, DPI: 72})
	if err != nil {
		t.Fatal(err)
	}
	inks := []color.RGBA{{255, 60, 60, 255}, {0, 200, 0, 255}, {60, 120, 255, 255},
		{230, 200, 0, 255}, {220, 0, 220, 255}}
	for _, ground := range []color.Color{color.White, color.RGBA{30, 30, 30, 255}} {
		page := image.NewRGBA(image.Rect(0, 0, 240, 200))
		draw.Draw(page, page.Rect, image.NewUniform(ground), image.Point{}, draw.Src)
		for line := range 30 {
			pen := font.Drawer{Dst: page, Face: face, Dot: fixed.P(-line%7, 7*line)}
			for i, letter := range strings.Repeat("hamburgefontsiv", 4) {
				pen.Src = image.NewUniform(inks[(i+line)%len(inks)])
				pen.DrawString(string(letter))
			}
		}
		out, report := denoised(t, raster.FromImage(page), Options{})
		change := meanOver(out, raster.FromImage(page), func(d colour) float64 { return float64(d.Length()) })
		if change > 0.1 {
			t.Errorf("on %v: changed by %.2f on average, %+v", ground, change, report)
		}
	}
}

func TestLinesOutliveTheImpulsesAroundThem(t *testing.T) {
	clean := paint(160, 160, func(x, y int) colour {
		if y%20 == 7 || x == y {
			return colour{200, 0, 0}
		}
		return colour{120, 125, 110}
	})
	out := cleaned(t, disturbed(t, clean, noise.SaltPepper, 0.05))
	wrong := meanOver(out, clean, func(d colour) float64 { return min(math.Floor(chromaSize(d)/30), 1) })
	if wrong > 0.008 {
		t.Errorf("%.2f%% of the pixels are wrong", 100*wrong)
	}
}

func TestBlackLinesAreNotDeadPixels(t *testing.T) {
	clean := paint(160, 160, func(x, y int) colour {
		if y == 159 || x%40 == 9 {
			return colour{}
		}
		return colour{120, 140, 90}
	})
	out := cleaned(t, disturbed(t, disturbed(t, clean, noise.SaltPepper, 0.05), noise.Gaussian, 5))
	if change := largestChange(out, clean); change > 40 {
		t.Errorf("a pixel is off by %v", change)
	}
}

func TestShadowsKeepTheirMean(t *testing.T) {
	for _, shadow := range []colour{{20, 20, 20}, {8, 8, 8}, {14, 9, 5}, {4, 6, 16}, {3, 3, 3}} {
		noisy := disturbed(t, halves(shadow, shadow), noise.Gaussian, 7)
		out := cleaned(t, noisy)
		for channel, name := range []string{"Y", "Cb", "Cr"} {
			moved := meanOver(out, noisy, func(d colour) float64 {
				y, cb, cr := ycbcr(d)
				return []float64{y, cb, cr}[channel]
			})
			if math.Abs(moved) >= 0.5 {
				t.Errorf("%v: %s moved by %.2f", shadow, name, moved)
			}
		}
	}
}

func TestEdgesHaveNoHalo(t *testing.T) {
	for _, pair := range [][2]colour{
		{{240, 30, 30}, {20, 20, 25}}, {{255, 220, 0}, {10, 10, 10}}, {{15, 15, 15}, {30, 60, 250}},
		{{160, 100, 100}, {100, 160, 100}}, {{180, 120, 60}, {60, 120, 180}}, // of equal intensity
	} {
		clean := halves(pair[0], pair[1])
		out := cleaned(t, disturbed(t, clean, noise.Gaussian, 12))
		for x := 50; x < 72; x++ {
			// Touching the edge, a sharp result is within a tenth of the step.
			limit := 2.0
			if x == 60 || x == 61 {
				limit = chromaSize(difference(clean, halves(pair[1], pair[0]), x, 0)) / 10
			}
			if got := columnError(out, clean, x); got >= limit {
				t.Errorf("%v, column %d: chroma error %.2f, limit %.2f", pair, x, got, limit)
			}
		}
	}
}

func TestDepthDoesNotMatter(t *testing.T) {
	for _, noisy := range []*raster.Image{
		disturbed(t, photo(t), noise.Gaussian, 20), crop(sample(t, "coffee-noisy.png"), 200, 60, 256, 224),
	} {
		want := cleaned(t, noisy)
		for _, depth := range []raster.Depth{raster.Uint16, raster.Float32} {
			if change := largestChange(cleaned(t, noisy.Convert(raster.RGB, depth)), want); !(change < 1.01) {
				t.Errorf("%d bits: differs from 8 by %.2f", depth, change)
			}
		}
	}
}

func TestJPEGBlotchesAreRemoved(t *testing.T) {
	clean := sample(t, "coffee.png")
	noisy := throughJPEG(t, disturbed(t, clean, noise.Gaussian, 15), 85)
	// The best that ffmpeg 5.1's chromanr makes of this file, over thres 10–200 and sizes 1–15.
	const chromanr = 38.99
	if got := chromaPSNR(cleaned(t, noisy), clean); got <= chromanr {
		t.Errorf("%.2f dB, from %.2f dB", got, chromaPSNR(noisy, clean))
	}
}

func TestMoreStepsConverge(t *testing.T) {
	clean := crop(photo(t), 60, 40, 160, 128)
	for _, sigma := range []float64{8, 25} {
		noisy := disturbed(t, clean, noise.Gaussian, sigma)
		long, _ := denoised(t, noisy, Options{Steps: 1000})
		if got, want := chromaPSNR(long, clean), chromaPSNR(cleaned(t, noisy), clean); math.Abs(got-want) > 0.5 {
			t.Errorf("σ = %v: %.2f dB after 1000 steps, %.2f dB by default", sigma, got, want)
		}
	}
}

func TestNoiseThatGrowsInTheShadowsIsFollowed(t *testing.T) {
	scene := func(x, y int) colour {
		// Faint colour bars, which too strong a smoothing would wipe out of the bright side.
		level, bar := float32(50+x/128*150), float32(y/4%2*12*(y/128))
		return colour{level + bar*float32(x/128), level, level - bar*float32(x/128)}
	}
	random := rand.New(rand.NewPCG(1, 1))
	clean, noisy := paint(256, 256, scene), paint(256, 256, func(x, y int) colour {
		c := scene(x, y)
		for i := range c {
			c[i] += float32(random.NormFloat64()) * float32(16-x/128*13)
		}
		return c
	})
	out := cleaned(t, noisy)
	for half, gain := range []float64{15, 3} {
		part := func(m *raster.Image) *raster.Image { return crop(m, 8+128*half, 0, 112, 256) }
		if got := chromaPSNR(part(out), part(clean)) - chromaPSNR(part(noisy), part(clean)); got < gain {
			t.Errorf("half %d gained %.1f dB, want %v", half, got, gain)
		}
	}
}

func TestCleanPhotoIsLeftAlone(t *testing.T) {
	clean := sample(t, "coffee.png")
	if got := rgbPSNR(cleaned(t, clean), clean); got < 50 {
		t.Errorf("%.1f dB", got)
	}
}
