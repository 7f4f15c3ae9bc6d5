package kernel

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestPaethPicksTheNearest(t *testing.T) {
	for a := range int32(256) {
		for b := range int32(256) {
			for c := (a + b) % 7; c < 256; c += 7 {
				want := a
				for _, other := range [...]int32{b, c} {
					if p := a + b - c; (p-other)*(p-other) < (p-want)*(p-want) {
						want = other
					}
				}
				if Paeth(a, b, c) != want {
					t.Fatalf("wrong for %d, %d, %d", a, b, c)
				}
			}
		}
	}
}

// someBytes draws from so many values around 128, since few make ties.
func someBytes(random *rand.Rand, n, values int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(128 - values/2 + random.IntN(values))
	}
	return data
}

func TestFiltersMatchTheirTwins(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 120 {
		step, values := 1+random.IntN(8), []int{1, 5, 256}[i%3]
		n := step * (1 + random.IntN(1<<(i%14)))
		row, above := someBytes(random, n, values), someBytes(random, n, values)
		var costs [FilterCount]int
		filterCosts(&costs, row, above, step, 0, n)
		if got := FilterCosts(row, above, step); got != costs {
			t.Fatalf("%d bytes in steps of %d cost %v, want %v", n, step, got, costs)
		}
		got, want := make([]byte, n), make([]byte, n)
		for filter := range byte(FilterCount) {
			filterBytes(want, row, above, step, filter, 0, n)
			FilterBytes(got, row, above, step, filter)
			if !bytes.Equal(got, want) {
				t.Fatalf("filter %d differs on %d bytes in steps of %d", filter, n, step)
			}
			fast, plain := make([]byte, n), make([]byte, n)
			UnfilterBytes(fast, want, above, step, filter)
			unfilterBytes(plain, want, above, step, filter, 0)
			if !bytes.Equal(fast, row) || !bytes.Equal(plain, row) {
				t.Fatalf("filter %d is not undone on %d bytes in steps of %d", filter, n, step)
			}
		}
	}
}

func TestRunningSumsMatchTheirTwin(t *testing.T) {
	for _, data := range [][]byte{
		nil, {7}, someBytes(rand.New(rand.NewPCG(3, 4)), 1007, 256), bytes.Repeat([]byte{255}, LongestSum),
	} {
		sum, ofSums := RunningSums(data)
		if want, wantOfSums := runningSums(0, 0, data); sum != want || ofSums != wantOfSums {
			t.Errorf("%d bytes give %d and %d, want %d and %d", len(data), sum, ofSums, want, wantOfSums)
		}
	}
}
