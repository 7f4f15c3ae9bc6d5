package band

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/surface"
)

func lay(t *testing.T, source surface.Surface, opts Options) *Grid {
	t.Helper()
	g, err := New(t.Context(), source, opts)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// Between them these have edges, a medial axis in the band, and closest points on nodes.
var sources = []surface.Surface{
	surface.Sphere{Radius: 0.5}, surface.Torus{Major: 1, Minor: 0.4}, surface.Cylinder{Radius: 1, Height: 1},
	surface.Circle{Radius: 1}, surface.Mobius{Radius: 1, Width: 0.8},
}

func TestBandIsEveryNodeWithinItsRadius(t *testing.T) {
	const dx = 0.25
	for _, source := range sources {
		for diagonals, radius := range map[bool]float64{false: math.Sqrt(17), true: math.Sqrt(22)} {
			var want []float64
			for i := range 25 * 25 * 25 {
				x := []float64{float64(i/625-12) * dx, float64(i/25%25-12) * dx, float64(i%25-12) * dx}
				p := slices.Clone(x)
				source.Project(p)
				if floats.Distance(x, p, 2) <= 1.0001*radius*dx {
					want = append(want, p...)
				}
			}
			if got := lay(t, source, Options{Dx: dx, Diagonals: diagonals}).Points; !slices.Equal(got, want) {
				t.Errorf("%T: the band has %d nodes, and the bounding box gives %d", source, len(got)/3, len(want)/3)
			}
		}
	}
}

func TestExtensionIsExactForCubics(t *testing.T) {
	cubic := func(x []float64) float64 { return 1 + x[0]*x[0]*x[0]*x[1] - 2*x[1]*x[1]*x[2]*x[2]*x[2] + x[2] }
	for _, source := range sources {
		g := lay(t, source, Options{Dx: 0.2})
		field, extended, x := make([]float64, g.Len()), make([]float64, g.Len()), make([]float64, 3)
		for i, k := range g.band.keys {
			g.band.position(x, k, 0)
			field[i] = cubic(x)
		}
		if err := g.Extend(t.Context(), extended, field); err != nil {
			t.Fatal(err)
		}
		for i, got := range extended {
			if want := cubic(g.Point(i)); !(math.Abs(got-want) < 1e-12) {
				t.Fatalf("%T at %v: got %g, want %g", source, g.Point(i), got, want)
			}
		}
	}
}

func TestExtensionAgreesWithPlainInterpolation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, source := range sources {
		g := lay(t, source, Options{Dx: 0.2})
		for n := 2; n <= 3; n++ {
			field, fast, plain := make([]float64, n*g.Len()), make([]float64, n*g.Len()), make([]float64, n*g.Len())
			for i := range field {
				field[i] = random.NormFloat64()
			}
			if err := g.Extend(t.Context(), fast, field); err != nil {
				t.Fatal(err)
			}
			for i := range g.Len() {
				g.Interpolate(plain[n*i:n*i+n], field, g.Point(i))
			}
			if !floats.EqualApprox(fast, plain, 1e-13) {
				t.Errorf("%T: they differ by %g", source, floats.Distance(fast, plain, math.Inf(1)))
			}
		}
	}
}

type counted struct {
	surface.Surface
	calls atomic.Int64
}

func (c *counted) Project(x []float64) {
	c.calls.Add(1)
	c.Surface.Project(x)
}

// loose has bounds of a thousand million nodes at Δx = 0.2.
type loose struct{ surface.Sphere }

func (loose) Bounds() (lo, hi []float64) { return surface.Sphere{Radius: 100}.Bounds() }

func TestBandCostsOnlyItsOwnSize(t *testing.T) {
	source := &counted{Surface: loose{}}
	if g := lay(t, source, Options{Dx: 0.2}); source.calls.Load() > 10*int64(g.Len()) {
		t.Errorf("%d closest points for %d nodes", source.calls.Load(), g.Len())
	}
}

func TestTooLargeGridNamesASpacingThatFits(t *testing.T) {
	const limit = 4 << 20
	cube := surface.Box{Min: []float64{0, 0, 0}, Max: []float64{1, 1, 1}}
	for _, source := range []surface.Surface{surface.Sphere{}, surface.Circle{Radius: 1}, cube} {
		for _, dx := range []float64{1e-3, 1e-12} {
			_, err := New(t.Context(), source, Options{Dx: dx, MaxMemory: limit})
			if err == nil {
				t.Fatalf("%T: Δx = %g was accepted", source, dx)
			}
			advice := regexp.MustCompile(`Δx = (\S+) would fit`).FindStringSubmatch(err.Error())
			if advice == nil {
				t.Fatal(err)
			}
			fits, _ := strconv.ParseFloat(advice[1], 64)
			bytes := lay(t, source, Options{Dx: fits, MaxMemory: limit}).Len() * nodeBytes
			if bytes < limit/2 || bytes > limit*11/10 {
				t.Errorf("%T: Δx = %g takes %d bytes of %d", source, fits, bytes, limit)
			}
		}
	}
}

// cramped has bounds that do not hold it.
type cramped struct{ surface.Sphere }

func (cramped) Bounds() (lo, hi []float64) { return surface.Sphere{Radius: 0.3}.Bounds() }

func TestWrongBoundsAreAnError(t *testing.T) {
	if _, err := New(t.Context(), cramped{}, Options{Dx: 0.1}); err != errNotClosest {
		t.Errorf("got %v", err)
	}
}

func TestLatticeInterpolatesLinearFields(t *testing.T) {
	g := lay(t, surface.Box{Min: []float64{-1, 2, 0}, Max: []float64{1, 2, 0.7}}, Options{Dx: 0.3})
	for _, x := range [][]float64{{-1, 2, 0}, {1, 2, 0.7}, {0.123, 2, 0.456}} {
		got := make([]float64, 3)
		g.Interpolate(got, g.Points, x)
		if !floats.EqualApprox(got, x, 1e-14) {
			t.Errorf("got %v, want %v", got, x)
		}
	}
}
