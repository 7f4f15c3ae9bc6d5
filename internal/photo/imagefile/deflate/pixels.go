package deflate

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"chromadenoise/internal/photo/imagefile/huffman"
	"chromadenoise/internal/photo/raster"
)

// In a filtered photo, grain leaves few long repeats, but the channels of a pixel
// move together, so single pixels repeat often. General compressors look for four
// or more bytes at every byte. pixelCoder asks of each three-byte pixel only
// whether it is cheaper as literals or as a copy of its last occurrence, which
// needs no search and no unpredictable branch. Where even that gains little, it writes literals alone.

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
	pixelWindow = 4 << 10 // further back, a distance costs more than a pixel
	pixelHash   = 11
	// lookahead is the bytes that are read at a pixel to see whether a run starts.
	lookahead   = pixelSize + 8
	endOfBlock  = 256
	firstLength = 257

	literalSymbols, distanceSymbols = 286, 30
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

// longestLiteral lets the codes of two literals share 32 bits with their length.
const longestLiteral = 13

// codeLengths are those of the literal and then the distance alphabet.
type codeLengths [literalSymbols + distanceSymbols]uint8

type pixelCoder struct {
	// survey designs these two.
	forLiterals, forCopies codeLengths

	literals  [literalSymbols]code
	pairs     [1 << 16]uint32 // the code of two literals, by their bytes
	distances [distanceSymbols]code
	copies    [pixelWindow + 1]code // of one pixel, by distance; noCode at both ends
	// lastSeen has a pixel in the upper half of an entry, and its place in the lower.
	lastSeen [1 << pixelHash]uint64
	batch    pixelBatch
	out      []byte
}

// compressLiterals writes one block of Huffman codes without copies, as survey has designed them.
func (p *pixelCoder) compressLiterals(data []byte, last bool) []byte {
	w := p.startBlock(&p.forLiterals, len(data), last)
	return p.endBlock(p.putLiterals(w, data), last)
}

// compress is compressLiterals with copies of pixels.
func (p *pixelCoder) compress(data []byte, rows Rows, last bool) []byte {
	w := p.startBlock(&p.forCopies, len(data), last)
	p.forget()
	for start := 0; start < len(data); start += rows.Size {
		at, end := start+rows.Prefix, start+rows.Size
		w = p.putLiterals(w, data[start:at])
		for at+lookahead <= end {
			w, at = p.putPixels(w, data[:end], at)
			if at+lookahead <= end {
				n := runLength(data[:end], at)
				symbol, extra := rangeSymbol(literalMeanings[firstLength:literalSymbols], n)
				w = p.putLiterals(w, data[at:at+pixelSize])
				w = w.put(p.out, p.literals[firstLength+symbol].then(extra).then(p.distances[pixelSize-1]))
				at += pixelSize + n
			}
		}
		w = p.putLiterals(w, data[at:end])
	}
	return p.endBlock(w, last)
}

func (p *pixelCoder) endBlock(w bitState, last bool) []byte {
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
		best, copied := code(p.pairs[uint16(pixel)]).then(p.literals[uint8(pixel>>16)]), p.copies[p.batch.distances[i]]
		if copied.length() < best.length() {
			best = copied
		}
		p.batch.codes[i] = best
	}
}

func (p *pixelCoder) putLiterals(w bitState, data []byte) bitState {
	whole := len(data) &^ 3
	w = w.putFours(p.out, &p.pairs, data[:whole])
	for _, b := range data[whole:] {
		w = w.put(p.out, p.literals[b])
	}
	return w
}

// survey designs both sets of codes from a sample, and returns how many bytes each makes of it.
// Data without pixels can have no copies, and the second number is then absurdly large.
func (p *pixelCoder) survey(sample []byte, rows Rows) (asLiterals, withCopies int) {
	var counts symbolCounts
	counts.addLiterals(sample)
	asLiterals = p.forLiterals.design(&counts)
	if rows.Size == 0 {
		return asLiterals, math.MaxInt32
	}
	counts = p.countWithCopies(sample, rows)
	return asLiterals, p.forCopies.design(&counts)
}

type symbolCounts [len(codeLengths{})]int

func (c *symbolCounts) addLiterals(data []byte) {
	for _, b := range data {
		c[b]++
	}
}

// design gives every symbol a code, as the rest of the data may need any. It returns the
// bytes that the counted symbols take.
func (l *codeLengths) design(counts *symbolCounts) int {
	weights := *counts
	for i := range weights {
		weights[i] = 2*weights[i] + 1
	}
	copy(l[:], huffman.Lengths(weights[:literalSymbols], longestLiteral))
	copy(l[literalSymbols:], huffman.Lengths(weights[literalSymbols:], maxCodeBits))
	total := 0
	for i, n := range counts {
		total += n * int(l[i])
	}
	for i, meaning := range distanceMeanings[:distanceSymbols] {
		total += counts[literalSymbols+i] * int(meaning>>12&15)
	}
	return total / 8
}

// countWithCopies takes a pixel for a copy if that seems cheaper than its literals are without copies.
func (p *pixelCoder) countWithCopies(sample []byte, rows Rows) (counts symbolCounts) {
	guess := &p.forLiterals
	p.forget()
	var byDistance [pixelWindow + 1]int32
	for start := 0; start < len(sample); start += rows.Size {
		at, end := start+rows.Prefix, start+rows.Size
		counts.addLiterals(sample[start:at])
		for ; at+lookahead <= end; at += pixelSize {
			word := load(sample, at)
			distance, pixel := p.distanceBack(at, uint32(word)), sample[at:at+pixelSize]
			const copyOverhead = 3 // bits, beside those of the distance itself
			switch {
			case word == load(sample, at+pixelSize):
				n := runLength(sample[:end], at)
				symbol, _ := rangeSymbol(literalMeanings[firstLength:literalSymbols], n)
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
		counts.addLiterals(sample[at:end])
	}
	eachDistance(func(distance, symbol int, _ code) { counts[literalSymbols+symbol] += int(byDistance[distance]) })
	return counts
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

func (p *pixelCoder) setCodes(lengths []uint8) {
	for _, alphabet := range [][]code{p.literals[:], p.distances[:]} {
		for symbol, c := range huffman.Codes(lengths[:len(alphabet)]) {
			alphabet[symbol] = reversed(c, int(lengths[symbol]))
		}
		lengths = lengths[len(alphabet):]
	}
	for b, second := range p.literals[:256] {
		row := (*[256]uint32)(p.pairs[b<<8:])
		for a := range row {
			row[a] = uint32(p.literals[a].then(second))
		}
	}
	p.copies[0], p.copies[pixelWindow] = noCode, noCode
	eachDistance(func(distance, symbol int, extra code) {
		p.copies[distance] = p.literals[firstLength].then(p.distances[symbol]).then(extra)
	})
}

// reversed turns a prefix code round, as its first bit goes out first.
func reversed(c uint16, n int) code { return plainBits(int(bits.Reverse16(c)>>(16-n)), n) }

// startBlock makes room for the codes of size bytes, and writes the header. That gives every code
// length four bits, which costs a hundred bytes more than the best header would.
func (p *pixelCoder) startBlock(lengths *codeLengths, size int, last bool) (w bitState) {
	const headerSize = 512
	p.out = slices.Grow(p.out[:0], 2*size+headerSize)[:2*size+headerSize]
	p.setCodes(lengths[:])
	kind := 2 << 1
	if last {
		kind++
	}
	counts := plainBits(literalSymbols-257, 5).then(plainBits(distanceSymbols-1, 5)).then(plainBits(19-4, 4))
	w = w.put(p.out, plainBits(kind, 3).then(counts))
	w = w.put(p.out, plainBits(0, 3*3)) // the three symbols for repeats are unused
	for range 16 {
		w = w.put(p.out, plainBits(4, 3))
	}
	for _, n := range lengths {
		w = w.put(p.out, reversed(uint16(n), 4))
	}
	return w
}

// bitState is a place in a buffer, and the bits not yet in a whole byte. It is
// passed by value so that it stays in registers.
type bitState struct{ at, count, held uint64 }

// with adds a code to the bits held. Only the low six bits of count then mean anything.
func (s bitState) with(c code) bitState {
	return bitState{s.at, s.count + uint64(c), s.held | uint64(c>>6)<<(s.count&63)}
}

// flushed always stores eight bytes, to save a branch.
func (s bitState) flushed(buffer []byte) bitState {
	binary.LittleEndian.PutUint64(buffer[s.at:s.at+8:s.at+8], s.held)
	return bitState{s.at + s.count&63>>3, s.count & 7, s.held >> (s.count & 56)}
}

func (s bitState) put(buffer []byte, c code) bitState { return s.with(c).flushed(buffer) }

// putFours codes literals four at a time.
//
//go:noinline
func (s bitState) putFours(buffer []byte, pairs *[1 << 16]uint32, data []byte) bitState {
	_ = pairs[0]
	for at := 0; at < len(data)-3; at += 4 {
		first, second := uint16(data[at])|uint16(data[at+1])<<8, uint16(data[at+2])|uint16(data[at+3])<<8
		s = s.with(code(pairs[first])).with(code(pairs[second])).flushed(buffer)
	}
	return s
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
