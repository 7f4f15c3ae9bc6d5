package repair_test

import (
	"math"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

var sky = colour{25, 25, 30}

// starField has stars of a Gaussian profile, each off its pixel's centre by another amount.
func starField(width, peak float64, tint colour) func(x, y int) colour {
	return onGrid(func(dx, dy, thing int) colour {
		x, y := float64(dx)+float64(thing%things)/16, float64(dy)+float64(thing/things)/16
		return plus(sky, peak*math.Exp(-(x*x+y*y)/(2*width*width)), tint)
	})
}

// demosaiced samples a picture through a Bayer mosaic, whose red site is at (phase%2, phase/2),
// and interpolates it. With a gain, each site's Laplacian corrects its other channels.
func demosaiced(m *raster.Image, phase int, gain float64) *raster.Image {
	site := func(x, y int) (channel int, value float32) {
		channel = (x+phase)&1 + (y+phase/2)&1
		return channel, get(m, (x+m.Width)%m.Width, (y+m.Height)%m.Height)[channel]
	}
	return render(m.Width, m.Depth, 0, func(x, y int) (c colour) {
		var count colour
		for i := range 9 {
			channel, value := site(x+i%3-1, y+i/3-1)
			c[channel] += value
			count[channel]++
		}
		own, value := site(x, y)
		_, left := site(x-2, y)
		_, right := site(x+2, y)
		for k := range c {
			c[k] = c[k]/count[k] + float32(gain)*max(value-(left+right)/2, 0)
		}
		c[own] = value
		return c
	})
}

func TestDebayeredStarsAreNoImpulses(t *testing.T) {
	for _, width := range []float64{0.5, 0.7, 1} {
		stars := render(pitch*things, raster.Uint8, 2, starField(width, 180, colour{1, 1, 1}))
		for phase := range 4 {
			for _, gain := range []float64{0, 0.5} {
				if n := find(t, demosaiced(stars, phase, gain)).Count(); n != 0 {
					t.Errorf("width %v, phase %d, gain %v: %d impulses", width, phase, gain, n)
				}
			}
		}
	}
}

func TestStarsOfAnyWidthAndBrightnessAreNoImpulses(t *testing.T) {
	for _, tint := range []colour{{1, 0.45, 0.12}, {0.5, 0.3, 1}} {
		for _, width := range []float64{0.2, 0.45, 0.7, 1.5} {
			for _, peak := range []float64{150, 5000} {
				if n := find(t, render(pitch*things, raster.Float32, 1, starField(width, peak, tint))).Count(); n != 0 {
					t.Errorf("tint %v, width %v, peak %v: %d impulses", tint, width, peak, n)
				}
			}
		}
	}
}

func TestTheFringeOfAStarIsNoHotSite(t *testing.T) {
	// The green of these stars lies half a pixel to the right of their red and blue.
	stars := render(pitch*things, raster.Float32, 1, onGrid(func(dx, dy, thing int) colour {
		light := func(shift float64) float32 {
			x, y := float64(dx)-shift, float64(dy)
			return float32(60 * math.Asinh(float64(4+thing)*math.Exp(-(x*x+y*y)/0.3)))
		}
		return plus(sky, 1, colour{light(-0.3), light(0.2), light(-0.3)})
	}))
	if n := find(t, stars).Count(); n != 0 {
		t.Errorf("%d impulses", n)
	}
}

func TestTheGreenEdgeOfAWhiteStarIsNoHotSite(t *testing.T) {
	light := map[[2]int]colour{
		{-2, 0}: {200, 215, 200}, {-1, 0}: {250, 320, 250},
		{0, 0}: {0, 200, 0}, {1, 0}: {0, 50, 0}, {0, -1}: {0, 50, 0}, {0, 1}: {0, 70, 0},
	}
	stars := render(pitch*things, raster.Float32, 1, onGrid(func(dx, dy, _ int) colour {
		return plus(sky, 1, light[[2]int{dx, dy}])
	}))
	if n := find(t, stars).Count(); n != 0 {
		t.Errorf("%d impulses", n)
	}
}

func TestANarrowStarInOneChannelIsNoHotPixel(t *testing.T) {
	star := render(pitch, raster.Float32, 1, starField(0.45, 200, colour{1, 0, 0}))
	if n := find(t, star).Count(); n != 0 {
		t.Errorf("%d impulses", n)
	}
}

func TestStarsKeepTheirLightAmongCommonImpulses(t *testing.T) {
	narrow := render(pitch*things, raster.Float32, 1, starField(0.2, 2000, colour{1, 0.5, 0.2}))
	hotPixels := narrow.Clone()
	for i := range 4 * things * things {
		x, y := i%(2*things)*pitch/2+3, i/(2*things)*pitch/2+3
		c := get(hotPixels, x, y)
		c[i%3] += 200
		put(hotPixels, x, y, c)
	}
	wide := render(pitch*things, raster.Float32, 1, starField(0.5, 2000, colour{1, 0.5, 0.2}))
	for name, m := range map[string]*raster.Image{
		"hot pixels": hotPixels, "any hue": struck(t, wide, noise.AnyHue, 0.01),
	} {
		set, dimmed := find(t, m), 0
		out := inpainted(t, m, set, 1)
		for thing := range things * things {
			x, y := thing%things*pitch+pitch/2, thing/things*pitch+pitch/2
			if get(out, x, y).Length() < 0.9*get(m, x, y).Length() {
				dimmed++
			}
		}
		// An impulse may have struck a star itself.
		if dimmed > 1 || set.Count() < 100 {
			t.Errorf("%s: %d stars were dimmed, and %d impulses found", name, dimmed, set.Count())
		}
	}
}

func TestHotSitesGo(t *testing.T) {
	dark := render(pitch*things, raster.Uint8, 2, func(_, _ int) colour { return sky })
	hot := render(pitch*things, raster.Uint8, 2, onGrid(func(dx, dy, thing int) colour {
		if dx == 0 && dy == 0 {
			return plus(sky, float64(90+2*thing), colour{1, 1, 1})
		}
		return sky
	}))
	for _, gain := range []float64{0, 0.5} {
		for phase := range 4 {
			if _, worst := compare(repaired(t, demosaiced(hot, phase, gain)), dark); worst > 25 {
				t.Errorf("gain %v, phase %d: a pixel is off by %.0f", gain, phase, worst)
			}
		}
	}
}

func TestImpulsesOnHighlightsAreNoStars(t *testing.T) {
	clean := render(pitch*things*3, raster.Uint8, 1, onGrid(func(dx, dy, _ int) colour {
		return plus(colour{60, 60, 60}, 30*math.Exp(-float64(dx*dx+dy*dy)/2), colour{1, 1, 1})
	}))
	noisy := clean.Clone()
	for i := range 10 {
		x := i*pitch + pitch/2
		put(noisy, x, x, colour{get(clean, x, x).Length(), 0, 0})
	}
	if _, worst := compare(repaired(t, noisy), clean); worst > 10 {
		t.Errorf("a pixel is off by %.0f", worst)
	}
}

func TestFirefliesGoOnlyWhenAskedFor(t *testing.T) {
	ground := func(x, _ int) colour { return colour{60 + float32(x), 90, 70} }
	for _, layout := range []raster.Layout{raster.RGB, raster.Grey} {
		clean := render(pitch*things, raster.Float32, 2, ground)
		lit := clean.Clone()
		for thing := range things * things {
			// Some lie on the border, and a fourth of the others have one beside them.
			x, y := thing%things*pitch, thing/things*pitch
			put(lit, x, y, colour{900, 700, float32(500 + 10*thing)})
			if thing%4 == 3 && y > 0 {
				put(lit, x+1, y+1-thing/32, colour{700, 700, 700})
			}
		}
		clean, lit = clean.Convert(layout, raster.Float32), lit.Convert(layout, raster.Float32)
		if n := find(t, lit).Count(); n != 0 {
			t.Errorf("layout %d: %d were taken unasked", layout, n)
		}
		if _, worst := compare(inpainted(t, lit, findAll(t, lit), 1), clean); worst > 25 {
			t.Errorf("layout %d: a pixel is off by %.0f", layout, worst)
		}
	}
}

func TestStarsThatLightTheirNeighboursAreNoFireflies(t *testing.T) {
	for _, width := range []float64{0.55, 0.7, 1} {
		stars := render(pitch*things, raster.Float32, 1, starField(width, 900, colour{1, 0.9, 0.8}))
		if n := findAll(t, stars).Count(); n != 0 {
			t.Errorf("width %v: %d fireflies", width, n)
		}
	}
}
