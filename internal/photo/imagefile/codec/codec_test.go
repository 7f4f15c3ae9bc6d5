package codec

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestPipelineKeepsOrderWithinItsThreads(t *testing.T) {
	var order []int
	var busy atomic.Int32
	err := Pipeline(t.Context(), 3, 200, Stage{Run: func(_, i int) error {
		defer busy.Add(-1)
		if busy.Add(1) > 3 {
			return errors.New("too many goroutines")
		}
		for range i % 5 {
			runtime.Gosched()
		}
		return nil
	}}, Stage{InOrder: true, Run: func(_, i int) error {
		order = append(order, i)
		return nil
	}})
	if err != nil || len(order) != 200 || !slices.IsSorted(order) {
		t.Errorf("order %v, %v", order, err)
	}
}

func TestPipelineTurnsAPanicIntoAnError(t *testing.T) {
	last := -1
	err := Pipeline(t.Context(), 4, 100, Stage{Run: func(_, i int) error {
		if i == 10 {
			panic("bad index")
		}
		return nil
	}}, Stage{InOrder: true, Run: func(_, i int) error {
		last = i
		return nil
	}})
	if _, ok := errors.AsType[*PanicError](err); !ok || last >= 10 {
		t.Errorf("reached job %d with %v", last, err)
	}
}

func TestChromaIsInterpolatedBetweenCentres(t *testing.T) {
	half := Ratio{1, 2}
	p := Plane{Pix: []uint8{0, 160, 160, 160}, Stride: 2, Width: 2, Height: 2, X: half, Y: half}
	for y, want := range [][]uint8{{0, 40, 120, 160}, {40, 70, 130, 160}, {120, 130, 150, 160}, {160, 160, 160, 160}} {
		if got := p.Row(y, make([]uint8, 4)); !slices.Equal(got, want) {
			t.Errorf("row %d is %v, want %v", y, got, want)
		}
	}
}

func TestShortCutsMatchPlainInterpolation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width := 1; width < 40; width++ {
		rows := make([]uint8, 2*CeilDiv(width, 2))
		for i := range rows {
			rows[i] = uint8(random.Uint32())
		}
		above, below, down := rows[:len(rows)/2], rows[len(rows)/2:], random.Uint32N(257)
		got, want := make([]uint8, width), make([]uint8, width)
		interpolateDouble(got, above, below, down)
		interpolate(want, above, below, down, Ratio{1, 2})
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		got, want = got[:len(above)], want[:len(above)]
		interpolateDown(got, above, below, down)
		interpolate(want, above, below, down, Ratio{1, 1})
		if !slices.Equal(got, want) {
			t.Errorf("at full width, got %v, want %v", got, want)
		}
	}
}

func TestYCbCrMatchesItsFormula(t *testing.T) {
	for table, r := range map[*YCbCr]struct{ black, luma, chroma float64 }{
		FullRange: {0, 255, 255}, LimitedRange: {16, 219, 224},
	} {
		for i := range 52 * 52 * 52 {
			y, cb, cr := uint8(i%52*5), uint8(i/52%52*5), uint8(i/52/52*5)
			luma := (float64(y) - r.black) * 255 / r.luma
			red, blue := luma+1.402*(float64(cr)-128)*255/r.chroma, luma+1.772*(float64(cb)-128)*255/r.chroma
			var got [3]uint8
			table.ToRGB(got[:], 3, []uint8{y}, []uint8{cb}, []uint8{cr})
			for c, want := range []float64{red, (luma - 0.299*red - 0.114*blue) / 0.587, blue} {
				if math.Abs(float64(got[c])-min(max(want, 0), 255)) > 0.502 {
					t.Fatalf("(%d, %d, %d) gives %v, want %g in channel %d", y, cb, cr, got, want, c)
				}
			}
		}
	}
}
