package planes

import (
	"slices"
	"testing"
)

func TestMirrorReflectsARowNarrowerThanItsMargins(t *testing.T) {
	g := New(3, 1, 1)
	copy(g.Row(0, 0), []float32{1, 2, 3})
	g.Mirror(0)
	got, want := g.Span(0, 0).Channel(0, -4, 11), []float32{3, 3, 2, 1, 1, 2, 3, 3, 2, 1, 1}
	if !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestHalvingBlurringAndDoublingKeepARamp(t *testing.T) {
	const size = 20
	fine, halved, blurred, doubled := New(size, size, 1), New(size/2, size/2, 1),
		New(size/2, size/2, 1), New(size, size, 1)
	for y := range size {
		for x := range size {
			fine.Row(y, 0)[x] = float32(x + 100*y)
		}
		fine.Mirror(y)
	}
	for y := range size / 2 {
		Halve(halved.Span(0, y), fine.Span(0, 2*y), fine.Span(0, 2*y+1), 1, size/2)
		halved.Mirror(y)
	}
	for y := range size / 2 {
		halved.Window().Blur(blurred.Span(0, y), 0, y, size/2)
		blurred.Mirror(y)
	}
	for y := 3; y < size-3; y++ {
		blurred.Window().AddDoubledTo(doubled.Span(0, y), 0, y, doubled.Padded())
		if got, want := doubled.Row(y, 0)[3:size-3], fine.Row(y, 0)[3:size-3]; !slices.Equal(got, want) {
			t.Errorf("row %d is %v, want %v", y, got, want)
		}
	}
}

func TestMaskYieldsWhatWasSet(t *testing.T) {
	const width, height = 150, 3
	m, marked := NewMask(width, height), func(x, y int) bool { return (x*x+y)%67 < 2 }
	for y := range height {
		for x := range width {
			if marked(x, y) {
				m.Set(x, y)
			}
		}
	}
	for y := range height {
		for left := range width {
			var want []int
			for x := left; x < width-left/2; x++ {
				if m.Has(x, y) != marked(x, y) {
					t.Fatalf("Has(%d, %d) is wrong", x, y)
				} else if marked(x, y) {
					want = append(want, x)
				}
			}
			if got := slices.Collect(m.InRow(y, left, width-left/2)); !slices.Equal(got, want) {
				t.Fatalf("row %d from %d: %v, want %v", y, left, got, want)
			}
		}
	}
}
