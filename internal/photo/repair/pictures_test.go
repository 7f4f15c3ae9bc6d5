package repair_test

import (
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/repair"
	"chromadenoise/noise"
	"chromadenoise/sphere"
)

type colour = sphere.Vector

// render returns a picture with white noise of deviation sigma.
func render(size int, depth raster.Depth, sigma float32, at func(x, y int) colour) *raster.Image {
	m, random := raster.New(size, size, raster.RGB, depth), rand.New(rand.NewPCG(1, 1))
	for i := range size * size {
		c := at(i%size, i/size)
		for k := range c {
			c[k] += sigma * float32(random.NormFloat64())
		}
		put(m, i%size, i/size, c)
	}
	return m
}

func put(m *raster.Image, x, y int, c colour) { m.WriteRGB(x, y, c[0:1], c[1:2], c[2:3]) }

func get(m *raster.Image, x, y int) (c colour) {
	m.ReadRGB(x, y, c[0:1], c[1:2], c[2:3])
	return c
}

// plus returns a + scale·b.
func plus(a colour, scale float64, b colour) colour {
	s := float32(scale)
	return colour{a[0] + s*b[0], a[1] + s*b[1], a[2] + s*b[2]}
}

// A grid has things by things of something, each pitch pixels from the next.
const pitch, things = 16, 8

// onGrid returns a scene that is told the offset from the nearest thing, and its number.
func onGrid(at func(dx, dy, thing int) colour) func(x, y int) colour {
	return func(x, y int) colour { return at(x%pitch-pitch/2, y%pitch-pitch/2, y/pitch*things+x/pitch) }
}

func coffee(t testing.TB) *raster.Image {
	t.Helper()
	file, err := os.Open("../../../samples/coffee.png")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	m, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(m).Convert(raster.RGB, raster.Uint8)
}

// tiled repeats a picture up to a size.
func tiled(m *raster.Image, width, height int) *raster.Image {
	out := raster.New(width, height, m.Layout, m.Depth)
	for y := range height {
		for x := 0; x < width; x += m.Width {
			out.CopyPixels(y*width+x, m, y%m.Height*m.Width, min(m.Width, width-x))
		}
	}
	return out
}

func struck(t testing.TB, m *raster.Image, kind noise.Kind, rate float64) *raster.Image {
	t.Helper()
	out, _, err := noise.Add(t.Context(), m, kind, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(out)
}

func find(t testing.TB, m *raster.Image) repair.Set {
	t.Helper()
	set, err := repair.Find(t.Context(), m, 1)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func findAll(t testing.TB, m *raster.Image) repair.Set {
	t.Helper()
	set := find(t, m)
	if err := set.AddFireflies(t.Context(), m, 1); err != nil {
		t.Fatal(err)
	}
	return set
}

func inpainted(t testing.TB, m *raster.Image, set repair.Set, p float64) *raster.Image {
	t.Helper()
	out := m.Clone()
	if err := repair.Inpaint(t.Context(), out, set, p, 1); err != nil {
		t.Fatal(err)
	}
	return out
}

func repaired(t testing.TB, m *raster.Image) *raster.Image {
	t.Helper()
	return inpainted(t, m, find(t, m), 1)
}

// compare returns the PSNR, and the largest distance between two pixels.
func compare(a, b *raster.Image) (psnr, worst float64) {
	var sum float64
	for i := range a.Width * a.Height {
		x, y := i%a.Width, i/a.Width
		distance := float64(plus(get(a, x, y), -1, get(b, x, y)).Length())
		sum, worst = sum+distance*distance, max(worst, distance)
	}
	return 10 * math.Log10(255*255*3*float64(a.Width*a.Height)/sum), worst
}
