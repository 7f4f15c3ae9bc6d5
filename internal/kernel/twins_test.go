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
		"multiply": func(b *bench) {
			Multiply(Dense(b.pix, 48), Matrix{b.pix[500:], 3, 11}, Matrix{b.pix[1000:], 35, 1}, 8, b.n/8+1, 32)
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

func TestIsolationMatchesItsTwin(t *testing.T) {
	for reach, roughness := range map[int]float32{1: 3, 2: 0.001} {
		agree(t, FlowLanes, 2e-4, func(b *bench) {
			b.pix[100] = Isolation(b.pix[:b.n], b.directions(1), b.directions(2), b.directions(3), reach, roughness)
		})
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
