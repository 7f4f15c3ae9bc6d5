package jpeg

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/huffman"
)

// code holds up to 27 bits above its five lowest, which say how many.
type code uint32

// huffmanCode gives a length to each symbol that may be written.
type huffmanCode struct {
	lengths []uint8
	codes   []uint16
}

func newHuffmanCode(counts [256]int) huffmanCode {
	// A code that no symbol gets keeps the others from being all ones, like padding.
	lengths := huffman.Lengths(append(counts[:], 1), 16)[:256]
	return huffmanCode{lengths, huffman.Codes(lengths)}
}

// spec returns the table as a file states it.
func (h huffmanCode) spec() []byte {
	spec := make([]byte, 16)
	for n := range uint8(16) {
		for symbol, length := range h.lengths {
			if length == n+1 {
				spec[n]++
				spec = append(spec, byte(symbol))
			}
		}
	}
	return spec
}

// bits returns the length of some symbols, with their values.
func (h huffmanCode) bits(counts *[256]int) (total int) {
	for symbol, count := range counts {
		total += count * (int(h.lengths[symbol]) + symbol&15)
	}
	return total
}

func sizeOf(value int16) int { return bits.Len16(uint16(max(value, -value))) }

// of returns the code of a value after some zeros.
func (h huffmanCode) of(zeros int, value int16) code {
	size := sizeOf(value)
	symbol := zeros<<4 | size
	return (code(h.codes[symbol])<<size|code(value+value>>15)&(1<<size-1))<<5 | code(int(h.lengths[symbol])+size)
}

// encodeTables give the codes of luma or of chroma, by a value's lowest bits.
type encodeTables struct {
	dc [1 << 12]code // of a difference
	ac [1 << 15]code // of a token
}

func newEncodeTables(dc, ac huffmanCode) *encodeTables {
	t := new(encodeTables)
	for v := int16(-2 * kernel.LargestCoefficient); v <= 2*kernel.LargestCoefficient; v++ {
		t.dc[v&(1<<12-1)] = dc.of(0, v)
	}
	for v := int32(-kernel.LargestCoefficient); v <= kernel.LargestCoefficient; v++ {
		for zeros := range 16 {
			t.ac[newToken(zeros, v)&(1<<15-1)] = ac.of(zeros, int16(v))
		}
	}
	return t
}

type symbolCounts struct{ dc, ac [256]int }

// allowEverySymbol is for counts that come from a sample.
func (c *symbolCounts) allowEverySymbol() {
	for symbol := range 256 {
		if symbol < 12 {
			c.dc[symbol]++
		}
		if isACSymbol(symbol) {
			c.ac[symbol]++
		}
	}
}

// addBlock counts the symbols that putBlock would write.
func (c *symbolCounts) addBlock(change int16, tokens []token, weight int) {
	c.dc[sizeOf(change)] += weight
	for _, t := range tokens {
		c.ac[uint8(t<<4)|uint8(sizeOf(t>>4))] += weight
	}
}

func (c *symbolCounts) add(other *symbolCounts) {
	for symbol := range 256 {
		c.dc[symbol] += other.dc[symbol]
		c.ac[symbol] += other.ac[symbol]
	}
}

// bitWriter codes one restart interval at a time.
type bitWriter struct {
	raw      []byte // before zeros are stuffed in
	state    bitState
	finished []byte
	_        [64]byte // keeps neighbouring workers out of one cache line
}

// bitState is a place in a buffer, and the bits not yet in a whole byte. It is
// passed by value so that it stays in registers.
type bitState struct {
	at, count uint
	held      uint64
}

func (s bitState) with(c code) bitState {
	return bitState{s.at, s.count + uint(c&31), s.held<<(c&31) | uint64(c>>5)}
}

// flushed stores the whole bytes, after one or two codes. It always stores eight, to save a branch.
func (s bitState) flushed(buffer []byte) bitState {
	binary.BigEndian.PutUint64(buffer[s.at:s.at+8], s.held<<(-s.count&63))
	return bitState{s.at + s.count>>3, s.count & 7, s.held}
}

// putBlock takes the change of the DC coefficient since the component's last block.
func (w *bitWriter) putBlock(change int16, tokens []token, t *encodeTables) {
	if int(w.state.at)+blockRoom > len(w.raw) {
		w.raw = append(w.raw, make([]byte, len(w.raw)+blockRoom)...)
	}
	raw, state := w.raw, w.state.with(t.dc[change&(1<<12-1)])
	for i := 0; i+1 < len(tokens); i += 2 {
		state = state.with(t.ac[tokens[i]&(1<<15-1)]).flushed(raw).with(t.ac[tokens[i+1]&(1<<15-1)])
	}
	// An odd token is left over half of the time, which a branch could not foresee.
	last := t.ac[tokens[len(tokens)-1]&(1<<15-1)] & -code(len(tokens)&1)
	w.state = state.with(last).flushed(raw)
}

// finish leaves the interval in w.finished, padded with ones and followed by a marker.
func (w *bitWriter) finish(marker ...byte) {
	raw := w.raw[:w.state.with(0x7F<<5|7).flushed(w.raw).at]
	out := w.finished[:0]
	for {
		at := bytes.IndexByte(raw, 0xFF)
		if at < 0 {
			break
		}
		out, raw = append(append(out, raw[:at+1]...), 0), raw[at+1:]
	}
	w.state, w.finished = bitState{}, append(append(out, raw...), marker...)
}
