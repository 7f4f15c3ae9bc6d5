package planes

// WordBits is the number of pixels in a word of a Mask.
const WordBits = 64

// NewAlignedMask returns an empty mask that is widened so that each row is whole
// words. Pixels in different words may be set at the same time.
func NewAlignedMask(width, height int) Mask {
	return NewMask(CeilDiv(width, WordBits)*WordBits, height)
}

// Words returns row y of an aligned mask. The lowest bit of a word is its leftmost pixel.
func (m Mask) Words(y int) []uint64 {
	n := m.width / WordBits
	return m.words[y*n : (y+1)*n]
}

// Unset removes a pixel.
func (m Mask) Unset(x, y int) {
	at := uint(y*m.width + x)
	m.words[at/WordBits] &^= 1 << (at % WordBits)
}
