package huffman

import (
	"slices"
	"testing"
)

func TestKnownCode(t *testing.T) {
	lengths := Lengths([]int{5, 0, 1, 20, 2}, 15)
	if want := []uint8{2, 0, 3, 1, 3}; !slices.Equal(lengths, want) {
		t.Errorf("lengths are %v, want %v", lengths, want)
	}
	if got, want := Codes(lengths), []uint16{0b10, 0, 0b110, 0b0, 0b111}; !slices.Equal(got, want) {
		t.Errorf("codes are %b, want %b", got, want)
	}
}

func TestSteepCountsGiveACompleteCodeWithinTheLimit(t *testing.T) {
	var counts []int
	for i := range 40 {
		counts = append(counts, 1<<i)
	}
	for _, limit := range []int{7, 15, 16} {
		covered := 0
		for _, n := range Lengths(counts, limit) {
			if n == 0 || int(n) > limit {
				t.Fatalf("length %d under limit %d", n, limit)
			}
			covered += 1 << (limit - int(n))
		}
		if covered != 1<<limit {
			t.Errorf("codes cover %d of %d", covered, 1<<limit)
		}
	}
}
