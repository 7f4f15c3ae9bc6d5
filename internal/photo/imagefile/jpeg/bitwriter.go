package jpeg

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"chromadenoise/internal/photo/imagefile/huffman"
)

// encodeTable gives each symbol's code, moved up to make room for its value, and
// the length of both together.
type encodeTable struct {
	codes [256]struct{ bits, length uint32 }
	spec  []byte // as a file states the table
}

func newEncodeTable(counts [256]int) encodeTable {
	// A code that no symbol gets keeps the others from being all ones, like padding.
	lengths := huffman.Lengths(append(counts[:], 1), 16)[:256]
	t := encodeTable{spec: make([]byte, 16)}
	for symbol, code := range huffman.Codes(lengths) {
		t.codes[symbol].bits = uint32(code) << (symbol & 15)
		t.codes[symbol].length = uint32(lengths[symbol]) + uint32(symbol&15)
	}
	for n := range uint8(16) {
		for symbol, length := range lengths {
			if length == n+1 {
				t.spec[n]++
				t.spec = append(t.spec, byte(symbol))
			}
		}
	}
	return t
}

// magnitudes gives, for each 12-bit coefficient, its size in the low four bits and
// its bits as a file stores them above those.
var magnitudes = func() (table [4096]uint16) {
	for v := 1; v < 2048; v++ {
		size := bits.Len(uint(v))
		table[v], table[4096-v] = uint16(v<<4|size), uint16((1<<size-1-v)<<4|size)
	}
	return table
}()

type symbolCounts struct{ dc, ac [256]int }

func everySymbolOnce() (counts symbolCounts) {
	for symbol := range 256 {
		if symbol < 12 {
			counts.dc[symbol] = 1
		}
		if isACSymbol(symbol) {
			counts.ac[symbol] = 1
		}
	}
	return counts
}

// add counts the symbols that putBlock would write.
func (c *symbolCounts) add(b *block, nonzero uint64, weight int) {
	c.dc[magnitudes[b[0]&4095]&15] += weight
	last := 0
	for rest := nonzero &^ 1; rest != 0; rest &= rest - 1 {
		k := bits.TrailingZeros64(rest)
		run := k - last - 1
		c.ac[sixteenZeros] += run / 16 * weight
		c.ac[run%16<<4|int(magnitudes[b[k]&4095]&15)] += weight
		last = k
	}
	if last < 63 {
		c.ac[endOfBlock] += weight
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

// put appends 1 to 32 bits. It always stores eight bytes, to save a branch.
func (s bitState) put(buffer []byte, value, length uint32) bitState {
	held, count := s.held<<(length&63)|uint64(value), s.count+uint(length)
	binary.BigEndian.PutUint64(buffer[s.at:s.at+8], held<<(-count&63))
	return bitState{s.at + count>>3, count & 7, held}
}

func (w *bitWriter) putBlock(b *block, nonzero uint64, t *tableSet) {
	if int(w.state.at)+blockRoom > len(w.raw) {
		w.raw = append(w.raw, make([]byte, len(w.raw)+blockRoom)...)
	}
	raw, codes := w.raw, &t.ac.codes
	value := uint32(magnitudes[b[0]&4095])
	code := t.dc.codes[value&15]
	state := w.state.put(raw, code.bits|value>>4, code.length)
	next := 1
	for rest := nonzero &^ 1; rest != 0; rest &= rest - 1 {
		k := bits.TrailingZeros64(rest)
		run := k - next
		for ; run >= 16; run -= 16 {
			state = state.put(raw, codes[sixteenZeros].bits, codes[sixteenZeros].length)
		}
		value = uint32(magnitudes[b[k&63]&4095])
		code = codes[uint8(run<<4)|uint8(value&15)]
		state, next = state.put(raw, code.bits|value>>4, code.length), k+1
	}
	if next < 64 {
		state = state.put(raw, codes[endOfBlock].bits, codes[endOfBlock].length)
	}
	w.state = state
}

// finish leaves the interval in w.finished, padded with ones and followed by a marker.
func (w *bitWriter) finish(marker byte) {
	raw := w.raw[:w.state.put(w.raw, 0x7F, 7).at]
	out := w.finished[:0]
	for {
		at := bytes.IndexByte(raw, 0xFF)
		if at < 0 {
			break
		}
		out, raw = append(append(out, raw[:at+1]...), 0), raw[at+1:]
	}
	w.state, w.finished = bitState{}, append(append(out, raw...), 0xFF, marker)
}
