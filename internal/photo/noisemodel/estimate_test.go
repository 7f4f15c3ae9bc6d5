package noisemodel

import (
	"fmt"
	"math"
	"testing"

	"chromadenoise/internal/photo/camera"
	"chromadenoise/internal/photo/raster"
)

func TestWhiteNoiseIsMeasuredOnAPhoto(t *testing.T) {
	photo := coffee(t)
	unclipped := func(x, y, c int) float64 { return 60 + photo(x, y, c)/2 }
	for _, sigma := range []float64{5, 12, 25} {
		e := measured(t, withNoise(600, 400, unclipped, everywhere(sigma)))
		wantNear(t, "chroma noise", e.Found.Chroma.Sigma(), sigma, 0.08)
		wantNear(t, "the noise to remove", e.Typical.Chroma.Sigma(), sigma, 0.1)
		wantNear(t, "White", float64(e.Found.White), 1, 0.1)
		if e.local != nil || e.Basis != nil {
			t.Errorf("σ = %v was taken for uneven or anisotropic", sigma)
		}
	}
}

func TestFaintNoiseCountsOnlyInADarkPicture(t *testing.T) {
	photo := coffee(t)
	for exposure, noisy := range map[float64]bool{1: false, 1.0 / 8: true} {
		exposed := func(x, y, c int) float64 { return 4 + exposure*photo(x, y, c) }
		found := measured(t, withNoise(600, 400, exposed, everywhere(1.3))).Typical.Chroma.Sigma()
		if noisy && found < 1.1 || !noisy && found != 0 {
			t.Errorf("at an exposure of %v the noise is %.2f", exposure, found)
		}
		if found := measured(t, withNoise(600, 400, exposed, everywhere(0))).Typical.Chroma.Sigma(); found != 0 {
			t.Errorf("at an exposure of %v a clean photo has noise of %.2f", exposure, found)
		}
	}
}

func TestNoiseThatChangesWithinAPatchIsFollowed(t *testing.T) {
	const side = 32
	sigma := func(x, y int) float64 {
		if (x/side+2*(y/side))%5 == 0 {
			return 14
		}
		return 2
	}
	at := noiseAt(measured(t, withNoise(384, 384, shaded, sigma)))
	for square := range 12 * 12 {
		x, y := square%12*side+side/2, square/12*side+side/2
		if got, want := at(x, y, shaded(x, y, 1)), sigma(x, y); got < 0.65*want || got > want+4 {
			t.Errorf("at %d, %d the noise is %.1f, want %v", x, y, got, want)
		}
	}
}

func TestNoiseGoesOnRisingIntoTheCorners(t *testing.T) {
	sigma := func(x, y int) float64 { return 4 * math.Exp(float64((x-160)*(x-160)+(y-160)*(y-160))/40000) }
	at := noiseAt(measured(t, withNoise(320, 320, func(_, _, _ int) float64 { return 128 }, sigma)))
	for _, corner := range [][2]int{{4, 4}, {315, 4}, {4, 315}, {315, 315}} {
		x, y := corner[0], corner[1]
		wantNear(t, fmt.Sprint("the noise at ", corner), at(x, y, 128), sigma(x, y), 0.2)
	}
}

func TestNoiseFollowsBrightness(t *testing.T) {
	grey := func(x, _ int) float64 { return float64(50 + x/128%2*150) }
	scene := func(x, y, _ int) float64 { return grey(x, y) }
	e := measured(t, withNoise(512, 256, scene, func(x, y int) float64 { return 800 / grey(x, y) }))
	// A light spot in the dark is too small for the lattice.
	wantNear(t, "the noise of a light spot", noiseAt(e)(64, 128, 200), 5, 0.4)
}

func TestTheFewCoefficientsThatAJPEGKeepsCountForMore(t *testing.T) {
	scene := camera.NewPicture(320, 320)
	for c, plane := range scene.Planes {
		for i := range plane {
			plane[i] = float32(shaded(i%320, i/320, c))
		}
	}
	shot, _ := camera.Typical(6).Shoot(scene, camera.Noise{Seed: 1})
	raised := func() float64 {
		e := measured(t, shot.Image(0, 0, 320, 320, raster.Uint8))
		return float64(e.Typical.Chroma[coarseNode-1] / e.Found.Chroma[coarseNode-1])
	}
	before := raised()
	coding := camera.Coding{ChromaWidth: 2, ChromaHeight: 2}
	for k := range coding.LumaSteps {
		coding.LumaSteps[k], coding.ChromaSteps[k] = 4, uint16(6+2*(k%8+k/8))
	}
	shot.JPEG(coding)
	if after := raised(); before > 1.15 || after < 1.25 {
		t.Errorf("the noise is raised by %.2f, and by %.2f in a JPEG", before, after)
	}
}

func TestOneNoisyChannelChangesTheBasisAndRaisesTheNoise(t *testing.T) {
	draw, sigmas := normal(1), [3]float64{3, 3, 24}
	e := measured(t, paint(256, 256, func(x, y, c int) float64 { return shaded(x, y, c) + sigmas[c]*draw() }))
	// In a basis that evens it out, the noise is the geometric mean of 19.7 and 3.
	if got := e.Typical.Chroma.Sigma(); e.Basis == nil || got < 1.4*7.7 {
		t.Errorf("the basis is %v, and the noise %.1f", e.Basis, got)
	}
}

func TestAFlatFrameDoesNotDiluteTheNoise(t *testing.T) {
	inside := func(x, y int) bool { return x >= 200 && y >= 150 }
	scene := func(x, y, c int) float64 { return map[bool]float64{true: shaded(x, y, c), false: 255}[inside(x, y)] }
	sigma := func(x, y int) float64 { return map[bool]float64{true: 10}[inside(x, y)] }
	wantNear(t, "the noise", measured(t, withNoise(400, 300, scene, sigma)).Found.Chroma.Sigma(), 10, 0.1)
}

func TestAGivenSigmaHoldsEverywhere(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {50, 4000}} {
		e := White(size[0], size[1], 7)
		wantNear(t, "the reported noise", float64(e.ChromaMap().At(0, 0)), 7, 1e-4)
		wantNear(t, "the noise", noiseAt(e)(size[0]-1, size[1]-1, 30), 7, 1e-4)
	}
}
