package repair_test

import (
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// Each of these pictures is spared by one rule alone.
func TestDrawnAndNaturalSpotsAreNoImpulses(t *testing.T) {
	grey, red := colour{100, 100, 100}, colour{1, 0, 0}
	// tent is the shape that bilinear demosaicing gives a red site.
	tent := func(dx, dy int) float64 { return float64(max(2-max(dx, -dx), 0)*max(2-max(dy, -dy), 0)) / 4 }
	only := func(here bool, c colour) colour {
		if here {
			return c
		}
		return grey
	}
	for name, c := range map[string]struct {
		sigma float32
		at    func(dx, dy, thing int) colour
	}{
		"dots brighter than an even ground": {0, func(dx, dy, _ int) colour {
			return only(dx == 0 && dy == 0, colour{230, 0, 0})
		}},
		"a dotted line as bright as its ground": {0, func(dx, dy, _ int) colour {
			return only(dx%4 == 0 && dy == 0, colour{173, 0, 0})
		}},
		"soft dots on an even ground": {0, func(dx, dy, _ int) colour {
			return plus(grey, 120*tent(dx, dy), red)
		}},
		"spots of pigment, which add no light": {1, func(dx, dy, _ int) colour {
			return plus(grey, -80*tent(dx, dy), colour{-0.1, 1, 1})
		}},
		"short dashes, which do not fall evenly": {1, func(dx, dy, _ int) colour {
			return only(dx*dx <= 1 && dy == 0, plus(grey, 120*tent(dx, dy), red))
		}},
	} {
		if n := find(t, render(pitch*things, raster.Uint8, c.sigma, onGrid(c.at))).Count(); n != 0 {
			t.Errorf("%s: %d impulses", name, n)
		}
	}
}

func TestTheEndOfALineIsNoHotSite(t *testing.T) {
	pins := render(pitch*things, raster.Uint8, 1, onGrid(func(dx, dy, _ int) colour {
		light := float64(max(2-max(dx, -dx), 0)*max(2-max(dy, -dy), 0)) * 50
		// The line leaves between the pixels that the search compares.
		if dx == 1 && dy >= 2 {
			light = 120
		}
		return plus(sky, light, colour{1, 0, 0})
	}))
	if n := find(t, pins).Count(); n != 0 {
		t.Errorf("%d impulses", n)
	}
}

func TestDenseImpulsesOnAnEvenGroundAreNoText(t *testing.T) {
	clean := render(96, raster.Uint8, 0, func(_, _ int) colour { return colour{90, 100, 110} })
	if psnr, _ := compare(repaired(t, struck(t, clean, noise.SaltPepper, 0.25)), clean); psnr < 40 {
		t.Errorf("%.1f dB", psnr)
	}
}

func TestStrokesOutliveTheImpulsesAroundThem(t *testing.T) {
	// The lines cross the words of the mask.
	onLine := func(x, y int) bool { return y%20 == 7 || x == y }
	clean := render(160, raster.Uint8, 0, func(x, y int) colour {
		if onLine(x, y) {
			return colour{200, 0, 0}
		}
		return colour{120, 125, 110}
	})
	noisy := struck(t, clean, noise.SaltPepper, 0.05)
	set, count, wrong := find(t, noisy), 0, 0
	for x, y := range set.In(noisy.Bounds()) {
		count++
		if onLine(x, y) && get(noisy, x, y) == get(clean, x, y) {
			wrong++
		}
	}
	if wrong > 140 || count != set.Count() {
		t.Errorf("%d of the lines' 1,400 pixels were marked; %d in all, counted as %d", wrong, count, set.Count())
	}
}
