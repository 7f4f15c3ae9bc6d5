package planes

import (
	"iter"
	"math/bits"
)

// Mask is a set of a picture's pixels, at one bit each. The zero value is empty, at any size.
type Mask struct {
	width int
	words []uint64
}

// NewMask returns an empty mask.
func NewMask(width, height int) Mask {
	return Mask{width, make([]uint64, (width*height+63)/64)}
}

// Width is the number of pixels in a row. It is 0 for the zero value.
func (m Mask) Width() int { return m.width }

// Set adds a pixel. Calls must not overlap, even for different rows.
func (m Mask) Set(x, y int) {
	at := uint(y*m.width + x)
	m.words[at/64] |= 1 << (at % 64)
}

// Has reports whether the set holds a pixel.
func (m Mask) Has(x, y int) bool {
	at := uint(y*m.width + x)
	return m.words != nil && m.words[at/64]>>(at%64)&1 != 0
}

// InRow yields the set's columns in row y, from left to right−1.
func (m Mask) InRow(y, left, right int) iter.Seq[int] {
	return func(yield func(x int) bool) {
		for x := left; x < right && m.words != nil; x++ {
			at := uint(y*m.width + x)
			rest := m.words[at/64] >> (at % 64)
			if rest == 0 {
				x += int(63 - at%64)
				continue
			}
			x += bits.TrailingZeros64(rest)
			if x < right && !yield(x) {
				return
			}
		}
	}
}
