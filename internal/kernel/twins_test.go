package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// bench is seeded memory to run a kernel in: rows of five channels, with margins.
type bench struct {
	pix    []float32
	n      int
	random *rand.Rand
}

const benchPitch, benchRows = 96, 10

func newBench(seed uint64, n int) *bench {
	b := &bench{make([]float32, 5*benchPitch*benchRows), n, rand.New(rand.NewPCG(seed, 0))}
	b.fill(b.pix, -20, 275)
	return b
}

func (b *bench) fill(s []float32, low, high float32) []float32 {
	for i := range s {
		s[i] = low + (high-low)*b.random.Float32()
	}
	return s
}

func (b *bench) row(y int) Span { return Span{b.pix, 5*benchPitch*y + 16, benchPitch} }

// shares fills row y with values from 0 to 1.
func (b *bench) shares(y int) Span {
	b.fill(b.pix[5*benchPitch*y:5*benchPitch*(y+1)], 0, 1)
	return b.row(y)
}

// directions fills row y with unit vectors near the first axis, and one zero.
func (b *bench) directions(y int) Span {
	wide := b.row(y).Shift(-8)
	normalise(wide, wide, b.n+16, Lift{Pedestal: 600})
	for c := range 3 {
		b.row(y).Channel(c, y%8, 1)[0] = 0
	}
	return b.row(y)
}

// eachWidth runs a test with each width of vector that the processor has.
func eachWidth(t *testing.T, test func(t *testing.T)) {
	available := wide
	defer func() { wide = available }()
	for _, wide = range slices.Compact([]bool{false, available}) {
		t.Run(fmt.Sprint("wide=", wide), test)
	}
}

// agree runs a kernel both ways on equal memory, and compares all of that memory.
func agree(t *testing.T, lanes int, tolerance float64, run func(b *bench)) {
	t.Helper()
	if !vectorised {
		t.Skip("this processor runs only the twins")
	}
	eachWidth(t, func(t *testing.T) {
		for seed := range uint64(12) {
			n := lanes * (1 + int(seed)%3)
			fast, plain := newBench(seed, n), newBench(seed, n)
			run(fast)
			restore := Portable()
			run(plain)
			restore()
			if slices.Equal(plain.pix, newBench(seed, n).pix) {
				t.Fatal("the kernel wrote nothing")
			}
			for i, want := range plain.pix {
				if got := fast.pix[i]; !(math.Abs(float64(got-want)) <= tolerance*(1+math.Abs(float64(want)))) {
					t.Fatalf("seed %d, %d pixels, sample %d: assembly gives %v and Go %v", seed, n, i, got, want)
				}
			}
		}
	})
}

func TestAssemblyMatchesItsTwin(t *testing.T) {
	for name, run := range map[string]func(b *bench){
		"contact":   func(b *bench) { Contact(b.row(0), b.directions(1), b.directions(2), b.n) },
		"opponent":  func(b *bench) { Opponent(b.row(0), b.n) },
		"normalise": func(b *bench) { Normalise(b.row(0), b.row(1), b.n, Lift{Pedestal: 50}) },
		"rescale":   func(b *bench) { Rescale(b.row(0), b.directions(1), b.n) },
		"tint":      func(b *bench) { Tint(b.row(0), b.directions(1), b.n, 600) },
		"halve":     func(b *bench) { Halve(b.pix[:b.n], b.pix[100:], b.pix[300:]) },
		"doubled":   func(b *bench) { AddDoubled(b.pix[:b.n], b.row(1), b.row(2)) },
		"multiply": func(b *bench) {
			Multiply(Dense(b.pix, 48), Matrix{b.pix[500:], 3, 11}, Matrix{b.pix[1000:], 35, 1}, 8, b.n/8+1, 32)
		},
		"residual": func(b *bench) {
			Residual(&ResidualRows{Result: b.shares(0),
				Directions: [3]Span{b.directions(1), b.directions(2), b.directions(3)},
				Features:   [3]Span{b.shares(4), b.shares(5), b.shares(6)}}, b.n, 3, 0.8)
		},
		"alike": func(b *bench) {
			AverageAlike(b.pix[:b.n], b.fill(make([]float32, b.n), 0.5, 2),
				Span{b.pix, b.row(2).At, benchPitch}, Span{b.pix, b.row(6).At, 2 * benchPitch},
				&Alike{Noise: Curve(b.fill(make([]float32, 8), 0.5, 2)), Precision: 2e-5, Fresh: 0.4})
		},
		"bytes": func(b *bench) {
			bytes := make([]uint8, 3*(b.n+3))
			red, green, blue := b.row(0).triple(0, b.n+3)
			Pack(bytes, red, green, blue)
			for i, v := range bytes {
				b.pix[1000+i] = float32(v)
			}
			Unpack(red, green, blue, bytes)
		},
		"recombine": func(b *bench) {
			Recombine(b.row(0), b.row(1), b.row(2).Channel(0, 0, b.n), b.fill(make([]float32, b.n), 0.5, 4),
				Gamut{High: 255, Bias: 15, Reach: 0.02, Settled: 0.5})
		},
		"forward": func(b *bench) {
			blocks := make([]Block, 3)
			Forward(blocks, 1, b.pix[7:], benchPitch, 8)
			for i := range blocks {
				copy(b.pix[64*i:], blocks[i][1][:])
			}
		},
		"blur":     func(b *bench) { Blur(b.pix[:b.n], b.row(1), b.row(2), b.row(3)) },
		"subtract": func(b *bench) { SubtractFrom(b.pix[:b.n], b.pix[100:]) },
		"hand on": func(b *bench) {
			HandOn(&HandOnRows{Clean: b.row(0), Change: b.row(1), Above: b.row(2), Here: b.row(3), Below: b.row(4),
				Denoised: Span{b.pix, b.row(5).At, 2 * benchPitch}},
				b.fill(make([]float32, b.n), 0.5, 2), 5e-5)
		},
		"nesting": func(b *bench) {
			random := func(s []float64) {
				for i := range s {
					s[i] = 4*b.random.Float64() - 2
				}
			}
			var rows [16]*[12]float64
			for i := range rows {
				rows[i] = new([12]float64)
				random(rows[i][:])
			}
			value, n := new([3]float64), Nesting{Scale: 0.7}
			random(n.Rows[:])
			random(n.Along[:])
			NestedSum(value, &rows, &n)
			b.pix[0], b.pix[1], b.pix[2] = float32(value[0]), float32(value[1]), float32(value[2])
		},
	} {
		t.Run(name, func(t *testing.T) { agree(t, Lanes, 2e-4, run) })
	}
}

func TestSteerMatchesItsTwin(t *testing.T) {
	agree(t, FlowLanes, 1.5e-3, func(b *bench) {
		Steer(&SteeringRows{Metric: b.row(0), Pull: b.row(0).From(2), Input: b.row(1), Calm: b.shares(7),
			Above: b.row(2), Here: b.row(3), Below: b.row(4),
			Direction: b.directions(5), DirectionBelow: b.directions(6)}, b.n,
			&Steering{Noise: Curve(b.fill(make([]float32, 8), 0.5, 2)),
				Pedestal: 600, IntensityEdge: 1e-4, ChromaEdge: 1e-4, Detail: 1e-5, Faith: 0.4, Stiffness: 0.01})
	})
}

func TestDirectMatchesItsTwin(t *testing.T) {
	agree(t, FlowLanes, 1e-6, func(b *bench) { Direct(b.row(0), b.row(1), b.n, 50) })
}

func TestIsolationMatchesItsTwin(t *testing.T) {
	for reach, roughness := range map[int]float32{1: 3, 2: 0.001} {
		agree(t, FlowLanes, 2e-4, func(b *bench) {
			b.pix[100] = Isolation(b.pix[:b.n], b.directions(1), b.directions(2), b.directions(3), reach, roughness)
		})
	}
}

func TestAdvanceMatchesItsTwin(t *testing.T) {
	for _, energy := range []Energy{
		{Delta: 1e-16, Scale: 1, Exponent: -1}, {Delta: 0.01, Scale: 1, Exponent: -1}, {Scale: 1},
		{Smoothing: 0.01, Scale: 0.1, Exponent: -0.5}, {Smoothing: 0.01, Scale: 0.1, Exponent: 1.5},
	} {
		for _, pulled := range []bool{false, true} {
			t.Run(fmt.Sprint(energy, pulled), func(t *testing.T) {
				// At p = 1 the weights are good to 12 bits.
				agree(t, FlowLanes, 5e-4, func(b *bench) {
					Advance(&Flow{Energy: energy, Blend: Blend{Own: 0.25, Inertia: 2}, Pulled: pulled,
						Pix: b.pix, Pitch: benchPitch, N: b.n, Work: b.shares(0).At},
						FlowRows{Above: b.directions(1).At, Here: b.directions(2).At, Below: b.directions(3).At,
							Terms: b.shares(4).At, North: b.shares(5).At})
				})
			})
		}
	}
}

func TestRowsOutsideTheirMemoryPanic(t *testing.T) {
	b := newBench(1, 16)
	last := Span{b.pix, len(b.pix) - 2*benchPitch - 8, benchPitch}
	for name, run := range map[string]func(){
		"opponent": func() { Opponent(last, 16) },
		"advance": func() {
			Advance(&Flow{Pix: b.pix, Pitch: benchPitch, N: 16, Work: 16},
				FlowRows{Above: last.At, Here: 16, Below: 16, Terms: 16, North: 16})
		},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			run()
		})
	}
}
