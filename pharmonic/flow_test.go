package pharmonic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"chromadenoise/internal/kernel"
	"chromadenoise/sphere"
)

func flowed(t testing.TB, u *sphere.Field, s Settings) (plane, Result) {
	t.Helper()
	result, err := Flow(t.Context(), u, s)
	if err != nil {
		t.Fatal(err)
	}
	return planeOf(u), result
}

func randomGuide(width, height int) *Guide {
	terms, anchors, random := NewTerms(width, height), randomField(width, height), rand.New(rand.NewPCG(3, 4))
	for y := range height {
		for x := range width {
			terms.Set(x, y, random.Float32(), random.Float32(), anchors.At(x, y))
		}
	}
	return &Guide{Terms: terms, Scale: 0.2, Smoothing: 0.02}
}

func TestFlowMatchesTheFormulas(t *testing.T) {
	for _, s := range []Settings{
		{P: 1, Dt: 0.5, Delta: 1e-16}, {P: 1.5, Dt: 0.5, Delta: 1e-16},
		{P: 2, Dt: 3, Delta: 1e-16}, {P: 3.7, Dt: 0.5, Delta: 0.01},
		{P: 2, Dt: 0.1, Delta: 1e-16, Explicit: true}, {P: 1, Dt: 0.02, Delta: 0.1, Explicit: true},
		{P: 3, Dt: 0.1, Delta: 1e-16, Explicit: true},
	} {
		for _, size := range [][2]int{{1, 1}, {1, 9}, {9, 1}, {16, 5}, {37, 23}} {
			u := randomField(size[0], size[1])
			want, damping := planeOf(u), 1.25
			if s.Explicit {
				damping = 0
			}
			s.Steps = 15
			for range s.Steps {
				want = want.step(s.P, s.Dt, s.Delta, damping)
			}
			if got, _ := flowed(t, u, s); !(got.furthestFrom(want) < 1e-4) {
				t.Errorf("%+v on %v: off by %g", s, size, got.furthestFrom(want))
			}
		}
	}
}

func TestFlowLowersTheEnergyAndStaysOnTheSphere(t *testing.T) {
	for _, p := range []float64{1, 1.3, 2, 4} {
		u := randomField(33, 21)
		energy := planeOf(u).energy(p)
		for range 5 {
			got, _ := flowed(t, u, Settings{P: p, Steps: 4})
			if !(got.energy(p) < energy) {
				t.Errorf("p = %v: energy went from %v to %v", p, energy, got.energy(p))
			}
			energy = got.energy(p)
		}
	}
	for _, s := range []Settings{{}, {P: 1e300}, {P: 60, Dt: 1e300}, {Dt: 1e-300}, {Delta: 1e-300}, {Delta: 1e300},
		{Explicit: true}, {P: 900, Dt: 1e300, Explicit: true}, {P: 2, Dt: 50, Explicit: true},
		{P: 80, Guide: randomGuide(19, 7)}} {
		u := randomField(19, 7)
		flowed(t, u, s)
		for i := range 19 * 7 {
			if length := u.At(i%19, i/19).Length(); !(math.Abs(float64(length)-1) < 1e-5) {
				t.Fatalf("%+v: |u| = %v", s, length)
			}
		}
	}
}

func TestResultIsTheSameForAnyTilesAndThreads(t *testing.T) {
	steps, width, height := stepsPerPass, tileWidth, tileHeight
	defer func() { stepsPerPass, tileWidth, tileHeight = steps, width, height }()
	for _, s := range []Settings{
		{P: 1}, {P: 1.5}, {P: 2}, {P: 1, Guide: randomGuide(101, 67)}, {P: 2, Guide: randomGuide(101, 67)},
	} {
		var want plane
		for _, tiling := range [][4]int{
			{1, 512, 512, 1}, {12, 512, 256, 1}, {8, 16, 5, 3}, {17, 40, 1, 2}, {3, 8, 30, 7},
		} {
			stepsPerPass, tileWidth, tileHeight, s.Threads, s.Steps = tiling[0], tiling[1], tiling[2], tiling[3], 26
			got, _ := flowed(t, randomField(101, 67), s)
			if want == nil {
				want = got
			} else if got.furthestFrom(want) != 0 {
				t.Errorf("p = %v, guided %v, tiling %v: off by %g", s.P, s.Guide != nil, tiling, got.furthestFrom(want))
			}
		}
	}
}

func TestPixelsWithoutDirectionAreWalls(t *testing.T) {
	left, right := sphere.Project(sphere.Vector{3, 1, 1}), sphere.Project(sphere.Vector{1, 1, 3})
	for _, s := range []Settings{{P: 1}, {P: 2}, {P: 3, Explicit: true}} {
		u := sphere.NewField(9, 4)
		for i := range 16 {
			u.Set(i%4, i/4, left)
			u.Set(5+i%4, i/4, right)
		}
		want := planeOf(u)
		if got, _ := flowed(t, u, s); !(got.furthestFrom(want) < 1e-5) {
			t.Errorf("%+v: moved by %g", s, got.furthestFrom(want))
		}
	}
}

func TestGuidedFlowConvergesShortOfAConstant(t *testing.T) {
	u := randomField(30, 20)
	settled, result := flowed(t, u, Settings{Guide: randomGuide(30, 20), Steps: 5000, Tol: 1e-6})
	later, _ := flowed(t, u, Settings{Guide: randomGuide(30, 20), Steps: 500})
	if !result.Converged || later.furthestFrom(settled) > 1e-3 || later.energy(1) < 1 {
		t.Errorf("%+v, then moved by %g to an energy of %g", result, later.furthestFrom(settled), later.energy(1))
	}
}

func TestResultSaysHowTheFlowEnded(t *testing.T) {
	for _, c := range []struct {
		s    Settings
		want Result
	}{
		{Settings{}, Result{Steps: 120}},
		{Settings{P: 2, Explicit: true}, Result{Steps: 40}},
		{Settings{P: 2, Explicit: true, Dt: 0.26}, Result{Steps: 40, Unstable: true}},
		{Settings{Explicit: true}, Result{Steps: 120, Unstable: true}},
		{Settings{Explicit: true, Dt: 0.02, Delta: 0.1}, Result{Steps: 120}},
		{Settings{Tol: 3}, Result{Steps: 1, Converged: true}},
	} {
		if _, got := flowed(t, randomField(12, 12), c.s); got != c.want {
			t.Errorf("%+v: got %+v, want %+v", c.s, got, c.want)
		}
	}
}

func TestFlowRefusesBadSettingsAndStopsWhenCancelled(t *testing.T) {
	for _, s := range []Settings{
		{P: 0.5}, {P: math.NaN()}, {Steps: -1}, {Dt: math.Inf(1)}, {Guide: &Guide{}}, {Guide: randomGuide(2, 2)},
	} {
		if _, err := Flow(t.Context(), randomField(4, 4), s); err == nil {
			t.Errorf("%+v was accepted", s)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	result, err := Flow(ctx, randomField(4, 4), Settings{Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) || result.Steps != stepsPerPass {
		t.Errorf("got %+v, %v", result, err)
	}
}

// BenchmarkPlain runs the paper's p = 1 flow on 12 megapixels.
func BenchmarkPlain(b *testing.B) {
	const width, height, steps = 4000, 3000, 120
	u, scratch := randomField(width, height), sphere.NewField(width, height)
	for _, c := range []struct {
		code    string
		threads int
	}{{"go", 1}, {"native", 1}, {"native", 2}} {
		b.Run(fmt.Sprintf("%s/threads=%d", c.code, c.threads), func(b *testing.B) {
			if c.code == "go" {
				defer kernel.Portable()()
			}
			for b.Loop() {
				_, err := Flow(b.Context(), u, Settings{Steps: steps, Threads: c.threads, Scratch: scratch})
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(width*height*steps*float64(b.N)/b.Elapsed().Seconds()/1e6, "Mpixel-steps/s")
		})
	}
}
