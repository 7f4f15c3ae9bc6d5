package banding

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"chromadenoise/internal/photo/raster"
)

const side = 320

// picture adds white noise to a scene.
func picture(sigma float64, scene func(x, y, channel int) float64) *raster.Image {
	m, random := raster.New(side, side, raster.RGB, raster.Uint8), rand.New(rand.NewPCG(1, 1))
	for i := range m.Pix8 {
		m.Pix8[i] = uint8(min(max(scene(i/3%side, i/3/side, i%3)+sigma*random.NormFloat64()+0.5, 0), 255))
	}
	return m
}

// landscape has a level horizon, an upright wall and a sky that shades.
func landscape(x, y, channel int) float64 {
	switch {
	case x > 250:
		return [3]float64{170, 90, 70}[channel]
	case y > 190:
		return [3]float64{60, 130, 50}[channel]
	}
	return [3]float64{90, 130, 200}[channel] + float64(y*(2-channel))/10
}

func offsets(sigma float64, seed uint64) (o [side][3]float64) {
	random := rand.New(rand.NewPCG(seed, 2))
	for i := range 3 * side {
		o[i/3][i%3] = sigma * random.NormFloat64()
	}
	return o
}

func removed(t *testing.T, m *raster.Image, threads int) (*raster.Image, bool) {
	t.Helper()
	out := m.Clone()
	found, err := Remove(t.Context(), out, threads)
	if err != nil {
		t.Fatal(err)
	}
	return out, found
}

func rootMeanSquare(a, b *raster.Image) float64 {
	var sum float64
	for i, v := range a.Pix8 {
		sum += math.Pow(float64(v)-float64(b.Pix8[i]), 2)
	}
	return math.Sqrt(sum / float64(len(a.Pix8)))
}

func TestBandingIsRemoved(t *testing.T) {
	want := picture(4, landscape)
	for _, sigmas := range [][2]float64{{4, 0}, {0, 4}, {3, 3}} {
		rows, columns := offsets(sigmas[0], 1), offsets(sigmas[1], 2)
		banded := picture(4, func(x, y, c int) float64 { return landscape(x, y, c) + rows[y][c] + columns[x][c] })
		out, found := removed(t, banded, 1)
		if before, after := rootMeanSquare(banded, want), rootMeanSquare(out, want); !found || after > before/3 {
			t.Errorf("%v: the error went from %.2f to %.2f", sigmas, before, after)
		}
		if again, _ := removed(t, banded, 3); !slices.Equal(again.Pix8, out.Pix8) {
			t.Errorf("%v: the result depends on the threads", sigmas)
		}
	}
}

func TestScenesAreNotTakenForBanding(t *testing.T) {
	threads := offsets(30, 3)
	for name, m := range map[string]*raster.Image{
		"a horizon":     picture(4, landscape),
		"drawn stripes": picture(0, func(_, y, c int) float64 { return 128 + threads[y][c]/10 }),
		"striped cloth": picture(3, func(_, y, c int) float64 { return 128 + threads[y][c] }),
		"red blinds":    picture(4, func(_, y, c int) float64 { return 128 + threads[y][0]/float64(4+8*c) }),
		"demosaicing":   picture(2, func(x, _, c int) float64 { return 128 + float64(2*(x%2)*(c%2)) }),
		"grey blinds":   picture(4, func(_, y, _ int) float64 { return 128 + threads[y][0]/4 }),
	} {
		if out, found := removed(t, m, 0); found || !slices.Equal(out.Pix8, m.Pix8) {
			t.Errorf("%s changed by %.2f", name, rootMeanSquare(out, m))
		}
	}
}

func TestNoiseBesideAnEdgeIsNotBanding(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 150 {
		m := raster.New(128+random.IntN(60), 40+random.IntN(150), raster.RGB, raster.Uint8)
		edge, sigma := random.IntN(m.Width), 1+19*random.Float64()
		sides := [2][3]float64{{150, 110, 90}, {90, 120, 100 + 60*random.Float64()}}
		for i := range m.Pix8 {
			side := min(i/3%m.Width/(edge+1), 1)
			m.Pix8[i] = uint8(min(max(sides[side][i%3]+sigma*random.NormFloat64(), 0), 255))
		}
		if _, found := removed(t, m, 1); found {
			t.Errorf("found banding in %v with σ = %.1f", m.Bounds().Size(), sigma)
		}
	}
}

func TestBordersAndBlownHighlightsGainNoBands(t *testing.T) {
	rows := offsets(4, 1)
	banded := picture(4, func(x, y, c int) float64 { return landscape(x, y, c) + rows[y][c] + float64(x/280*300) })
	for y := range side {
		for i := range 3 * 30 {
			banded.Pix8[banded.Offset(0, y)+i] = 77
		}
	}
	out, found := removed(t, banded, 0)
	for y := range side {
		border, blown := out.Pix8[out.Offset(10, y)], out.Pix8[out.Offset(280, y)]
		if !found || border != 77 || blown != 255 {
			t.Fatalf("found is %v; row %d has %d in the border and %d in the highlight", found, y, border, blown)
		}
	}
}
