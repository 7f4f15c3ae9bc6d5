package deflate

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"chromadenoise/internal/photo/imagefile/huffman"
	"chromadenoise/internal/photo/raster"
)

// In a filtered photo, grain leaves few long repeats, but the channels of a pixel
// move together, so single pixels repeat often. General compressors look for four
// or more bytes at every byte. pixelCoder asks of each three-byte pixel only
// whether it is cheaper as literals or as a copy of its last occurrence, which
// needs no search and no unpredictable branch.

// Rows says where the pixels of a band are, if they have three bytes each.
type Rows struct {
	Size   int // of a row in bytes; 0 if the data is anything else
	Prefix int // bytes before a row's first pixel
}

// RowsOf describes rows of m that each have a prefix.
func RowsOf(m *raster.Image, prefix int) Rows {
	if m.Layout != raster.RGB || m.Depth != raster.Uint8 {
		return Rows{}
	}
	return Rows{prefix + pixelSize*m.Width, prefix}
}

const (
	pixelSize   = 3
	pixelWindow = 8 << 10 // further back, a distance costs more than a pixel
	pixelHash   = 12
	// lookahead is the bytes that are read at a pixel to see whether a run starts.
	lookahead   = pixelSize + 8
	endOfBlock  = 256
	firstLength = 257
)

// A code has its length in the low six bits, and its bits above those.
type code uint64

const noCode code = 63 // longer than any other

func (c code) length() uint64 { return uint64(c & 63) }

func (c code) then(next code) code { return c + next&63 + (next&^63)<<(c&63) }

func plainBits(value, n int) code { return code(value<<6 | n) }

// rangeSymbol returns the symbol whose range holds a length or distance, and the extra bits.
func rangeSymbol(meanings []entry, value int) (symbol int, extra code) {
	symbol, exact := slices.BinarySearchFunc(meanings, value, func(e entry, value int) int {
		return int(e>>16) - value
	})
	if !exact {
		symbol--
	}
	return symbol, plainBits(value-int(meanings[symbol]>>16), int(meanings[symbol]>>12&15))
}

// byteCode is a literal's code taken apart. Multiplying by scale makes room for it, and
// is quicker on x86 than a shift by its length.
type byteCode struct{ bits, scale, length, _ uint64 }

type pixelCoder struct {
	lengths   [286 + 30]uint8 // of the literal and then the distance alphabet
	literals  [286]code
	bytes     [256]byteCode
	distances [30]code
	copies    [pixelWindow + 1]code // of one pixel, by distance; noCode at both ends
	// lastSeen has a pixel in the upper half of an entry, and its place in the lower.
	lastSeen [1 << pixelHash]uint64
	batch    pixelBatch
	out      []byte
}

// compress writes one block, with the codes that fit has designed.
func (p *pixelCoder) compress(data []byte, rows Rows, last bool) []byte {
	const headerSize = 512
	p.out = slices.Grow(p.out[:0], 2*len(data)+headerSize)[:2*len(data)+headerSize]
	w := p.putHeader(last)
	p.forget()
	for start := 0; start < len(data); start += rows.Size {
		at, end := start+rows.Prefix, start+rows.Size
		w = p.putLiterals(w, data[start:at])
		for at+lookahead <= end {
			w, at = p.putPixels(w, data[:end], at)
			if at+lookahead <= end {
				n := runLength(data[:end], at)
				symbol, extra := rangeSymbol(literalMeanings[firstLength:286], n)
				w = p.putLiterals(w, data[at:at+pixelSize])
				w = w.put(p.out, p.literals[firstLength+symbol].then(extra).then(p.distances[pixelSize-1]))
				at += pixelSize + n
			}
		}
		w = p.putLiterals(w, data[at:end])
	}
	w = w.put(p.out, p.literals[endOfBlock])
	if last {
		return p.out[:w.put(p.out, plainBits(0, 7)).at]
	}
	// An empty stored block reaches a byte boundary.
	return append(p.out[:w.put(p.out, plainBits(0, 3+7)).at], 0, 0, 0xFF, 0xFF)
}

func load(data []byte, at int) uint64 { return binary.LittleEndian.Uint64(data[at : at+8]) }

// runLength returns how many bytes of whole pixels repeat the one at at.
func runLength(data []byte, at int) (n int) {
	for n < maxMatch && at+pixelSize+n < len(data) && data[at+n] == data[at+pixelSize+n] {
		n++
	}
	return n - n%pixelSize
}

func (p *pixelCoder) forget() {
	for i := range p.lastSeen {
		p.lastSeen[i] = 1 << 32 // no pixel has that bit
	}
}

// distanceBack returns how far back the pixel in the low bytes of word was last
// seen, or an end of p.copies if it was not seen within the window.
func (p *pixelCoder) distanceBack(at int, word uint32) uint64 {
	pixel := word << 8
	slot, here := &p.lastSeen[pixel*0x9E3779B1>>(32-pixelHash)], uint64(pixel)<<32|uint64(at)
	distance := here - *slot // and far more than that, if the pixels differ
	*slot = here
	return min(distance, pixelWindow)
}

// pixelBatch carries pixels from one short loop to the next. Each of those keeps
// its variables in registers, and has no bounds to check.
type pixelBatch struct {
	pixels    [batchSize]uint32
	distances [batchSize]uint16
	codes     [batchSize]code
}

const batchSize = 256

// putPixels stops near the end of data, or where a run starts.
func (p *pixelCoder) putPixels(w bitState, data []byte, at int) (bitState, int) {
	for n := batchSize; n == batchSize; at += n * pixelSize {
		n = p.lookUp(data, at)
		p.chooseCodes(n)
		w = w.putAll(p.out, p.batch.codes[:n])
	}
	return w, at
}

// lookUp fills the batch's pixels and distances, and returns their number.
func (p *pixelCoder) lookUp(data []byte, at int) (n int) {
	for ; n < batchSize && at+lookahead <= len(data); n, at = n+1, at+pixelSize {
		ahead := (*[lookahead]byte)(data[at : at+lookahead : at+lookahead])
		word := load(ahead[:], 0)
		if word == load(ahead[:], pixelSize) {
			break
		}
		p.batch.pixels[n], p.batch.distances[n] = uint32(word), uint16(p.distanceBack(at, uint32(word)))
	}
	return n
}

func (p *pixelCoder) chooseCodes(n int) {
	for i, pixel := range p.batch.pixels[:n] {
		a, b, c := &p.bytes[uint8(pixel)], &p.bytes[uint8(pixel>>8)], &p.bytes[uint8(pixel>>16)]
		length, copied := a.length+b.length+c.length, p.copies[p.batch.distances[i]]
		best := code(a.bits + a.scale*(b.bits+b.scale*c.bits) + length)
		if copied.length() < length {
			best = copied
		}
		p.batch.codes[i] = best
	}
}

func (p *pixelCoder) putLiterals(w bitState, data []byte) bitState {
	for _, b := range data {
		w = w.put(p.out, p.literals[b])
	}
	return w
}

// fit designs the codes from a sample of whole rows. The first guess at the
// costs decides which pixels count as copies.
func (p *pixelCoder) fit(sample []byte, rows Rows) {
	var counts [len(p.lengths)]int
	for _, b := range sample {
		counts[b]++
	}
	guess := huffman.Lengths(counts[:256], maxCodeBits)
	clear(counts[:])
	p.forget()
	var byDistance [pixelWindow + 1]int32
	for start := 0; start < len(sample); start += rows.Size {
		for at, end := start+rows.Prefix, start+rows.Size; at+lookahead <= end; at += pixelSize {
			word := load(sample, at)
			distance, pixel := p.distanceBack(at, uint32(word)), sample[at:at+pixelSize]
			const copyOverhead = 3 // bits, beside those of the distance itself
			switch {
			case word == load(sample, at+pixelSize):
				n := runLength(sample[:end], at)
				symbol, _ := rangeSymbol(literalMeanings[firstLength:286], n)
				counts[firstLength+symbol]++
				byDistance[pixelSize]++
				at += n
			case distance%pixelWindow != 0 &&
				bits.Len64(distance)+copyOverhead < int(guess[pixel[0]]+guess[pixel[1]]+guess[pixel[2]]):
				counts[firstLength]++
				byDistance[distance]++
				continue
			}
			counts[pixel[0]]++
			counts[pixel[1]]++
			counts[pixel[2]]++
		}
	}
	eachDistance(func(distance, symbol int, _ code) { counts[286+symbol] += int(byDistance[distance]) })
	for i := range counts {
		counts[i] = 2*counts[i] + 1 // other rows may need any symbol
	}
	p.setCodes(counts[:])
}

// eachDistance visits the distances within the window.
func eachDistance(visit func(distance, symbol int, extra code)) {
	for distance, symbol := 1, 0; distance < pixelWindow; distance++ {
		if distance == int(distanceMeanings[symbol+1]>>16) {
			symbol++
		}
		meaning := distanceMeanings[symbol]
		visit(distance, symbol, plainBits(distance-int(meaning>>16), int(meaning>>12&15)))
	}
}

func (p *pixelCoder) setCodes(counts []int) {
	at := 0
	for _, alphabet := range [][]code{p.literals[:], p.distances[:]} {
		lengths := huffman.Lengths(counts[at:][:len(alphabet)], maxCodeBits)
		for symbol, c := range huffman.Codes(lengths) {
			alphabet[symbol] = reversed(c, int(lengths[symbol]))
		}
		at += copy(p.lengths[at:], lengths)
	}
	for i, c := range p.literals[:len(p.bytes)] {
		p.bytes[i] = byteCode{bits: uint64(c &^ 63), scale: 1 << c.length(), length: c.length()}
	}
	p.copies[0], p.copies[pixelWindow] = noCode, noCode
	eachDistance(func(distance, symbol int, extra code) {
		p.copies[distance] = p.literals[firstLength].then(p.distances[symbol]).then(extra)
	})
}

// reversed turns a prefix code round, as its first bit goes out first.
func reversed(c uint16, n int) code { return plainBits(int(bits.Reverse16(c)>>(16-n)), n) }

// putHeader starts a block. It gives every code length four bits, which costs a
// hundred bytes more than the best header would.
func (p *pixelCoder) putHeader(last bool) (w bitState) {
	kind := 2 << 1
	if last {
		kind++
	}
	w = w.put(p.out, plainBits(kind, 3).then(plainBits(286-257, 5)).then(plainBits(30-1, 5)).then(plainBits(19-4, 4)))
	w = w.put(p.out, plainBits(0, 3*3)) // the three symbols for repeats are unused
	for range 16 {
		w = w.put(p.out, plainBits(4, 3))
	}
	for _, n := range p.lengths {
		w = w.put(p.out, reversed(uint16(n), 4))
	}
	return w
}

// bitState is a place in a buffer, and the bits not yet in a whole byte. It is
// passed by value so that it stays in registers.
type bitState struct{ at, count, held uint64 }

// put always stores eight bytes, to save a branch.
func (s bitState) put(buffer []byte, c code) bitState {
	held, count := s.held|uint64(c>>6)<<(s.count&63), s.count+c.length()
	binary.LittleEndian.PutUint64(buffer[s.at:s.at+8:s.at+8], held)
	return bitState{s.at + count>>3, count & 7, held >> (count & 56)}
}

// putAll stays a function of its own, or its caller would crowd the registers.
//
//go:noinline
func (s bitState) putAll(buffer []byte, codes []code) bitState {
	for _, c := range codes {
		s = s.put(buffer, c)
	}
	return s
}
