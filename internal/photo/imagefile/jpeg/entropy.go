package jpeg

import (
	"encoding/binary"
	"sync"
)

// bitReader holds a stretch of coded data, with room enough after the current
// position that a block can be decoded without looking for the end.
type bitReader struct {
	markers               *markerReader
	data                  *window
	bit, endBit, refillAt uint
}

const (
	// blockRoom is more bytes than a block can take.
	blockRoom  = 512
	windowSize = 16 << 10
)

// window has a size that lets a mask stand in for checking bounds.
type window [windowSize + 8]byte

func (r *bitReader) reset() { r.bit, r.endBit, r.refillAt = 0, 0, 0 }

// makeRoom comes before each block.
func (r *bitReader) makeRoom() error {
	if r.bit < r.refillAt {
		return nil
	}
	return r.refill()
}

func (r *bitReader) refill() error {
	kept := copy(r.data[:], r.data[r.bit/8:r.endBit/8])
	data, ended, err := r.markers.appendCoded(r.data[:kept], windowSize-blockRoom)
	r.bit, r.endBit = r.bit%8, 8*uint(len(data))
	r.refillAt = r.endBit - 8*blockRoom
	if ended {
		clear(r.data[len(data):][:blockRoom])
		r.refillAt = r.endBit + 1
	}
	return err
}

// peek returns at least 57 bits from the given one on, first bit topmost.
func peek(data *window, bit uint) uint64 {
	at := bit >> 3 % windowSize
	return binary.BigEndian.Uint64(data[at:at+8]) << (bit & 7)
}

// take reads up to 32 bits.
func (r *bitReader) take(n uint) uint32 {
	value := peek(r.data, r.bit) >> 32 >> ((32 - n) & 63)
	r.bit += n
	return uint32(value)
}

// appendTo reads up to 63 bits, and shifts them into held.
func (r *bitReader) appendTo(held uint64, n int) uint64 {
	input := peek(r.data, r.bit) | uint64(r.data[r.bit>>3%windowSize+8])<<(r.bit&7)>>8
	r.bit += uint(n)
	return held<<(n&63) | input>>1>>(^n&63)
}

// A symbol gives a run of zeros in its high four bits, and in its low four the
// size of the value that follows its code.
type symbol struct {
	run, size  uint8
	codeLength uint8 // 0 if there is no such code
	length     uint8 // with the value
}

// value returns the number after the symbol's code at the top of input. A first
// bit of 0 marks a negative number, counted up from the least of its size.
func (s symbol) value(input uint64) int32 {
	rest := uint32(input << (s.codeLength & 63) >> 32)
	negative := ^(int32(rest) >> 31)
	magnitude := int32((rest ^ uint32(negative)) >> 1 >> ((31 - s.size) & 31))
	return magnitude ^ negative - negative
}

const shortBits = 10

type decodeTable struct {
	short   [1 << shortBits]symbol // by the next bits of input
	count   [17]int
	ordered []symbol
	// The first code that is longer than the short ones, and its place in ordered.
	longFirst, longRank int

	pairs *pairTable
}

// newDecodeTable reads the number of codes of each length and then their
// symbols, and returns how many bytes those took. It returns nil if they are invalid.
func newDecodeTable(spec []byte) (t *decodeTable, size int) {
	if len(spec) < 16 {
		return nil, 0
	}
	t, size = new(decodeTable), 16
	covered := 0 // of all 16-bit inputs
	for n := uint8(1); n <= 16; n++ {
		t.count[n] = int(spec[n-1])
		if size+t.count[n] > len(spec) || covered+t.count[n]<<(16-n) > 1<<16 {
			return nil, 0
		}
		for _, b := range spec[size:][:t.count[n]] {
			s := symbol{run: b >> 4, size: b & 15, codeLength: n, length: n + b&15}
			t.ordered = append(t.ordered, s)
			for i := 0; n <= shortBits && i < 1<<(shortBits-n); i++ {
				t.short[covered>>(16-shortBits)+i] = s
			}
			covered += 1 << (16 - n)
		}
		size += t.count[n]
		if n == shortBits {
			t.longFirst, t.longRank = covered>>(15-shortBits), len(t.ordered)
		}
	}
	return t, size
}

func (t *decodeTable) lookup(input uint64) symbol {
	if s := t.short[input>>(64-shortBits)]; s.codeLength != 0 {
		return s
	}
	return t.search(input)
}

// search decodes a code that is not short.
func (t *decodeTable) search(input uint64) symbol {
	first, rank := t.longFirst, t.longRank // of the codes of length n
	for n := shortBits + 1; n <= 16; n++ {
		if beyond := int(input>>(64-n)) - first; beyond < t.count[n] {
			return t.ordered[rank+beyond]
		}
		first, rank = 2*(first+t.count[n]), rank+t.count[n]
	}
	return symbol{length: 17} // as many bits as libjpeg passes over
}

// nextDC reports whether the code was valid.
func (s *scan) nextDC(part *scanPart) bool {
	input := peek(s.coded.data, s.coded.bit)
	sym := part.dc.lookup(input)
	s.coded.bit += uint(sym.length)
	part.lastDC += sym.value(input)
	return sym.codeLength != 0 && sym.run == 0
}

// defaultTables are those of T.81, annex K.3, by class and slot. Motion JPEG
// frames, and stills taken from them, leave them out.
var defaultTables = sync.OnceValue(func() (tables [2][2]*decodeTable) {
	const dcSymbols = "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0A\x0B"
	for slot, counts := range []string{
		"\x00\x01\x05\x01\x01\x01\x01\x01\x01\x00\x00\x00\x00\x00\x00\x00",
		"\x00\x03\x01\x01\x01\x01\x01\x01\x01\x01\x01\x00\x00\x00\x00\x00",
	} {
		tables[0][slot], _ = newDecodeTable([]byte(counts + dcSymbols))
	}
	for slot, start := range []string{
		"\x00\x02\x01\x03\x03\x02\x04\x03\x05\x05\x04\x04\x00\x00\x01\x7D" +
			"\x01\x02\x03\x00\x04\x11\x05\x12\x21\x31\x41\x06\x13\x51\x61\x07\x22\x71\x14\x32\x81\x91\xA1\x08" +
			"\x23\x42\xB1\xC1\x15\x52\xD1\xF0\x24\x33\x62\x72\x82",
		"\x00\x02\x01\x02\x04\x04\x03\x04\x07\x05\x04\x04\x00\x01\x02\x77" +
			"\x00\x01\x02\x03\x11\x04\x05\x21\x31\x06\x12\x41\x51\x07\x61\x71\x13\x22\x32\x81\x08\x14\x42\x91" +
			"\xA1\xB1\xC1\x09\x23\x33\x52\xF0\x15\x62\x72\xD1\x0A\x16\x24\x34\xE1\x25\xF1",
	} {
		// The symbols not listed have 16-bit codes, in ascending order.
		spec := []byte(start)
		var listed [256]bool
		for _, b := range spec[16:] {
			listed[b] = true
		}
		for b := range 256 {
			if isACSymbol(b) && !listed[b] {
				spec = append(spec, byte(b))
			}
		}
		tables[1][slot], _ = newDecodeTable(spec)
		tables[1][slot].preparePairs() // now, as decoders share it
	}
	return tables
})

// The two symbols of a sequential scan that have no value.
const (
	endOfBlock   = 0x00
	sixteenZeros = 0xF0
)

func isACSymbol(b int) bool { return b == endOfBlock || b == sixteenZeros || 1 <= b&15 && b&15 <= 10 }
