package jpeg

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/huffman"
)

// huffmanCode gives a length to each symbol that may be written.
type huffmanCode struct {
	lengths []uint8
	codes   []uint16
}

func newHuffmanCode(counts [256]int) huffmanCode {
	// T.81 forbids a code of all ones, so a dummy symbol takes it.
	lengths := huffman.Lengths(append(counts[:], 1), 16)[:256]
	return huffmanCode{lengths, huffman.Codes(lengths)}
}

// spec returns the table as a file states it.
func (h *huffmanCode) spec() []byte {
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
func (h *huffmanCode) bits(counts *[256]int) (total int) {
	for symbol, count := range counts {
		total += count * (int(h.lengths[symbol]) + symbol&15)
	}
	return total
}

// sizes gives the number of bits in a value's magnitude, by its lowest twelve.
var sizes = func() (table [1 << 12]uint8) {
	for v := 1; v < len(table)/2; v++ {
		table[v], table[len(table)-v] = uint8(bits.Len(uint(v))), uint8(bits.Len(uint(v)))
	}
	return table
}()

func sizeOf(value int16) uint8 { return sizes[value&(1<<12-1)] }

// of returns the bits, 27 at most, that stand for a value after some zeros.
func (h *huffmanCode) of(zeros int, value int16) (code uint32, length uint8) {
	size := sizeOf(value)
	symbol := zeros<<4 | int(size)
	return uint32(h.codes[symbol])<<size | uint32(value+value>>15)&(1<<size-1), h.lengths[symbol] + size
}

// encodeTables hold the codes of luma or of chroma, with those of AC by token.
type encodeTables struct {
	lengths [1 << 16]uint8
	codes   [1 << 16]uint32
	dc      huffmanCode
}

func newEncodeTables(dc, ac huffmanCode) *encodeTables {
	t := &encodeTables{dc: dc}
	for v := int32(-kernel.LargestCoefficient); v <= kernel.LargestCoefficient; v++ {
		for zeros := range 16 {
			at := uint16(newToken(zeros, v))
			t.codes[at], t.lengths[at] = ac.of(zeros, int16(v))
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
		c.ac[uint8(t<<4)|sizeOf(t>>4)] += weight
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

func (s bitState) with(code uint32, length uint8) bitState {
	return bitState{s.at, s.count + uint(length), s.held<<(length&63) | uint64(code)}
}

// flushed stores the whole bytes of up to 64 bits. It always stores eight, to save a branch.
func (s bitState) flushed(buffer []byte) bitState {
	binary.BigEndian.PutUint64(buffer[s.at:s.at+8], s.held<<(-s.count&63))
	return bitState{s.at + s.count>>3, s.count & 7, s.held}
}

// putBlock takes the change of the DC coefficient since the component's last block.
func (w *bitWriter) putBlock(change int16, tokens []token, t *encodeTables) {
	if int(w.state.at)+blockRoom > len(w.raw) {
		w.raw = append(w.raw, make([]byte, len(w.raw)+blockRoom)...)
	}
	raw := w.raw
	state := w.state.with(t.dc.of(0, change)).flushed(raw)
	for len(tokens) > 0 {
		// Four codes nearly always fit in one store.
		for len(tokens) >= 4 {
			next := t.add(t.add(t.add(t.add(state, tokens[0]), tokens[1]), tokens[2]), tokens[3])
			if next.count > 64 {
				break
			}
			state, tokens = next.flushed(raw), tokens[4:]
		}
		if len(tokens) > 0 {
			state, tokens = t.add(state, tokens[0]).flushed(raw), tokens[1:]
		}
	}
	w.state = state
}

func (t *encodeTables) add(s bitState, next token) bitState {
	return s.with(t.codes[uint16(next)], t.lengths[uint16(next)])
}

// finish leaves the interval in w.finished, padded with ones and followed by a marker.
func (w *bitWriter) finish(marker ...byte) {
	raw := w.raw[:w.state.with(0x7F, 7).flushed(w.raw).at]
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
