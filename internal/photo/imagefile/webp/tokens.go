package webp

import "math/bits"

// token is a pixel or, if length is not zero, a run copied from earlier pixels.
type token struct {
	value  uint32 // the pixel, or the code of the distance
	length uint32
}

const (
	minMatch = 4
	maxMatch = 4096
	hashBits = 14
)

// matcher finds repeats within a band.
type matcher struct {
	lastSeen [1 << hashBits]int32
	tokens   []token
}

// tokenise takes at each pixel the longest of three matches: one pixel back, one
// row up, and where the next pixels were last seen.
func (m *matcher) tokenise(pixels []uint32, width int) []token {
	clear(m.lastSeen[:])
	tokens := m.tokens[:0]
	for at := 0; at < len(pixels); {
		best := token{value: pixels[at]}
		if at+minMatch <= len(pixels) {
			next := pixels[at:min(at+maxMatch, len(pixels))]
			hash := (uint64(next[0]) | uint64(next[1])<<32) * 0x9E3779B97F4A7C15
			hash = (hash ^ (uint64(next[2])<<32 | uint64(next[3]))) * 0x9E3779B97F4A7C15
			seen := &m.lastSeen[hash>>(64-hashBits)]
			far := at - int(*seen)
			*seen = int32(at)
			// Codes up to 120 name neighbours in two dimensions.
			for _, c := range [...]struct{ distance, code int }{{1, 2}, {width, 1}, {far, far + 120}} {
				if c.distance == 0 || c.distance > at || pixels[at-c.distance] != next[0] {
					continue
				}
				if n := commonPrefix(next, pixels[at-c.distance:]); n >= minMatch && n > best.length {
					best = token{uint32(c.code), n}
				}
			}
		}
		tokens = append(tokens, best)
		at += max(1, int(best.length))
	}
	m.tokens = tokens
	return tokens
}

func commonPrefix(a, b []uint32) (n uint32) {
	for int(n) < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

// splitNumber returns the symbol of a length or distance code, and its extra bits.
func splitNumber(n uint32) (symbol, extra uint32, extraBits uint) {
	n--
	if n < 4 {
		return n, 0, 0
	}
	extraBits = uint(bits.Len32(n) - 2)
	return 2*uint32(extraBits) + n>>extraBits, n & (1<<extraBits - 1), extraBits
}

// The five alphabets. Green's also has the lengths, after the 256 levels.
const (
	green = iota
	red
	blue
	alpha
	distance
)

var alphabetSizes = [...]int{green: 256 + 24, red: 256, blue: 256, alpha: 256, distance: 40}

type histogram struct {
	counts    [5][256 + 24]int
	extraBits int
}

func (h *histogram) add(tokens []token) {
	for _, t := range tokens {
		if t.length == 0 {
			h.counts[green][uint8(t.value>>8)]++
			h.counts[red][uint8(t.value>>16)]++
			h.counts[blue][uint8(t.value)]++
			h.counts[alpha][t.value>>24]++
			continue
		}
		length, _, lengthBits := splitNumber(t.length)
		code, _, codeBits := splitNumber(t.value)
		h.counts[green][256+length]++
		h.counts[distance][code]++
		h.extraBits += int(lengthBits + codeBits)
	}
}

func (h *histogram) merge(other *histogram) {
	h.extraBits += other.extraBits
	for a := range other.counts {
		for symbol, n := range other.counts[a] {
			h.counts[a][symbol] += n
		}
	}
}
