package webp

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"chromadenoise/internal/photo/imagefile/huffman"
)

// bitWriter packs bits from the low end of each byte.
type bitWriter struct {
	data  []byte // whole 32-bit words
	held  uint64
	count uint
}

// put appends up to 32 bits.
func (w *bitWriter) put(value uint32, n uint) {
	w.held |= uint64(value) << (w.count & 63)
	w.count += n
	if w.count >= 32 {
		w.data = binary.LittleEndian.AppendUint32(w.data, uint32(w.held))
		w.held, w.count = w.held>>32, w.count-32
	}
}

func (w *bitWriter) reserve(bitCount int) { w.data = slices.Grow(w.data, bitCount/8+16) }

func (w *bitWriter) putAll(other *bitWriter) {
	for at := 0; at < len(other.data); at += 4 {
		w.put(binary.LittleEndian.Uint32(other.data[at:]), 32)
	}
	w.put(uint32(other.held), other.count)
}

func (w *bitWriter) bytes() []byte {
	return binary.LittleEndian.AppendUint32(w.data, uint32(w.held))[:len(w.data)+int(w.count+7)/8]
}

// code is a symbol's bits, in the order in which they are written.
type code struct {
	bits   uint32
	length uint
}

// codesFor returns the codes of a prefix code. A lone symbol takes no bits at all.
func codesFor(lengths []uint8) []code {
	codes, used := make([]code, len(lengths)), 0
	for symbol, c := range huffman.Codes(lengths) {
		if n := uint(lengths[symbol]); n > 0 {
			codes[symbol] = code{uint32(bits.Reverse16(c)) >> (16 - n), n}
			used++
		}
	}
	if used == 1 {
		clear(codes)
	}
	return codes
}

type codeSet [5][256 + 24]code

// size returns the bits that the counted tokens take.
func (s *codeSet) size(h *histogram) int {
	total := h.extraBits
	for a := range s {
		for symbol, c := range s[a] {
			total += h.counts[a][symbol] * int(c.length)
		}
	}
	return total
}

// putCodes designs the five prefix codes and writes them.
func (w *bitWriter) putCodes(h *histogram) *codeSet {
	var set codeSet
	for a, size := range alphabetSizes {
		lengths := huffman.Lengths(h.counts[a][:size], 15)
		w.putLengths(lengths)
		copy(set[a][:], codesFor(lengths))
	}
	return &set
}

// putLengths writes code lengths, which have a prefix code of their own.
func (w *bitWriter) putLengths(lengths []uint8) {
	counts := make([]int, 19)
	for _, n := range lengths {
		counts[n]++
	}
	if only := max(0, slices.Index(lengths, 1)); counts[0] >= len(lengths)-1 && only < 256 {
		w.put(0b101|uint32(only)<<3, 11) // the short form: one symbol, of eight bits
		return
	}
	own := huffman.Lengths(counts, 7)
	w.put((19-4)<<1, 5) // the long form, with all 19 lengths
	for _, symbol := range []int{17, 18, 0, 1, 2, 3, 4, 5, 16, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} {
		w.put(uint32(own[symbol]), 3)
	}
	w.put(0, 1) // every symbol of the alphabet follows
	codes := codesFor(own)
	for _, n := range lengths {
		w.put(codes[n].bits, codes[n].length)
	}
}

func (w *bitWriter) putTokens(tokens []token, set *codeSet) {
	putTwo := func(a, b code) { w.put(a.bits|b.bits<<(a.length&31), a.length+b.length) }
	for _, t := range tokens {
		if t.length == 0 {
			putTwo(set[green][uint8(t.value>>8)], set[red][uint8(t.value>>16)])
			putTwo(set[blue][uint8(t.value)], set[alpha][t.value>>24])
			continue
		}
		symbol, extra, extraBits := splitNumber(t.length)
		putTwo(set[green][256+symbol], code{extra, extraBits})
		symbol, extra, extraBits = splitNumber(t.value)
		w.put(set[distance][symbol].bits, set[distance][symbol].length)
		w.put(extra, extraBits)
	}
}
