package deflate

import (
	"encoding/binary"
	"errors"
	"io"
)

// ErrCorrupt reports a stream that breaks the rules of zlib or deflate.
var ErrCorrupt = errors.New("invalid compressed data")

const (
	maxMatch    = 258
	historySize = 32 << 10
	// outputRoom is a power of two, so that a mask can stand in for checking bounds.
	outputRoom = 128 << 10
	outputSize = outputRoom - slack
	inputSize  = 32 << 10
	// headerRoom is more input than the longest block header takes.
	headerRoom = 1 << 10
	// Both buffers have slack, so that the inner loop moves eight bytes at a
	// time and looks at the ends only between symbols.
	slack = headerRoom
)

// Reader decompresses a zlib stream. On photos, which are nearly all literals, it is
// much faster than the general libraries, and it can share the work among cores.
//
// It leaves the checksum to the caller, who can compute it on another core.
type Reader struct {
	source    io.Reader
	sourceErr error
	err       error

	input    [inputSize + slack]byte
	bit, end int   // position in input in bits, and its length in bytes
	passed   int64 // bytes of the stream before input

	output        [outputRoom + 2]byte
	read, written int

	place
	prefetcher  *prefetcher // nil if the Reader works alone
	replay      replay
	speculating *chunk // set if the Reader is itself a speculative decoder
}

// place is what must be known, beside the position, to go on decoding.
type place struct {
	started, inBlock, lastBlock bool
	stored                      int // bytes left in an uncompressed block
	literals, distances         table
}

// NewReader returns a Reader that may read past the end of the stream.
// With more than one worker, goroutines that end by themselves decode ahead of it.
func NewReader(source io.Reader, workers int) *Reader {
	if workers < 2 {
		return &Reader{source: source}
	}
	chunks := &prefetcher{source: source, ahead: min(workers+1, mostChunksAhead)}
	return &Reader{source: chunks, prefetcher: chunks}
}

// position counts the bits of the stream that have been used.
func (r *Reader) position() int64 { return 8*r.passed + int64(r.bit) }

func (r *Reader) Read(p []byte) (int, error) {
	for r.read == r.written {
		if r.err != nil {
			return 0, r.err
		}
		if r.written >= outputSize {
			r.written = copy(r.output[:], r.output[r.written-historySize:r.written])
			r.read = r.written
		}
		if r.replay.chunk == nil {
			r.refill()
		}
		r.err = r.advance()
		if r.bit > 8*r.end { // some of that was decoded from padding
			r.written, r.err = r.read, r.sourceErr
			if r.err == io.EOF || r.err == nil {
				r.err = io.ErrUnexpectedEOF
			}
		}
	}
	n := copy(p, r.output[r.read:r.written])
	r.read += n
	return n, nil
}

// Checksum returns the Adler-32 that follows the data, once Read has returned io.EOF.
func (r *Reader) Checksum() (sum Checksum, present bool) {
	r.refill()
	at := (r.bit + 7) / 8
	return Checksum(binary.BigEndian.Uint32(r.input[at:])), at+4 <= r.end
}

// refill provides at least headerRoom bytes, or all that are left.
func (r *Reader) refill() {
	if r.sourceErr != nil || r.end-r.bit/8 >= headerRoom {
		return
	}
	r.passed += int64(r.bit / 8)
	r.end = copy(r.input[:], r.input[r.bit/8:r.end])
	r.bit %= 8
	for r.end < inputSize && r.sourceErr == nil {
		var n int
		n, r.sourceErr = r.source.Read(r.input[r.end:inputSize])
		r.end += n
	}
}

// peek returns at least 57 bits of input.
func (r *Reader) peek() uint64 { return binary.LittleEndian.Uint64(r.input[r.bit>>3:]) >> (r.bit & 7) }

func (r *Reader) take(n int) int {
	value := int(r.peek() & (1<<n - 1))
	r.bit += n
	return value
}

func (r *Reader) advance() error {
	switch {
	case !r.started:
		r.started = true
		method, flags := r.take(8), r.take(8)
		if method&15 != 8 || (method<<8|flags)%31 != 0 || flags&32 != 0 {
			return ErrCorrupt
		}
	case r.replay.chunk != nil:
		return r.takeReplay()
	case r.stored > 0:
		// Asking for one byte past the input's end lets Read see a truncation.
		n := min(r.stored, outputSize-r.written, max(1, r.end-r.bit/8))
		r.written += copy(r.output[r.written:], r.input[r.bit/8:][:n])
		r.bit, r.stored = r.bit+8*n, r.stored-n
	case r.inBlock:
		return r.decodeSymbols()
	case r.lastBlock:
		return io.EOF
	default:
		if r.prefetcher != nil {
			r.replay = replay{chunk: r.prefetcher.decodedFrom(r.position())}
		}
		if r.replay.chunk == nil {
			return r.startBlock()
		}
	}
	return nil
}

func (r *Reader) startBlock() error {
	r.lastBlock = r.take(1) == 1
	var lengths [288 + 32]uint8
	literals, distances := 288, 32
	switch r.take(2) {
	case 0:
		r.bit = (r.bit + 7) &^ 7
		r.stored = r.take(16)
		complement := r.take(16)
		if r.stored != complement^0xFFFF {
			return ErrCorrupt
		}
		return nil
	case 1:
		at := 0
		for _, run := range [][2]int{{144, 8}, {256, 9}, {280, 7}, {288, 8}, {320, 5}} {
			for ; at < run[0]; at++ {
				lengths[at] = uint8(run[1])
			}
		}
	case 2:
		literals, distances = 257+r.take(5), 1+r.take(5)
		if !r.readLengths(lengths[:literals+distances]) {
			return ErrCorrupt
		}
	default:
		return ErrCorrupt
	}
	if !r.literals.build(lengths[:literals], literalMeanings[:], tableBits, true) ||
		!r.distances.build(lengths[literals:][:distances], distanceMeanings[:], distanceBits, false) {
		return ErrCorrupt
	}
	r.inBlock = true
	return nil
}

// readLengths reads a block's code lengths, which have a prefix code of their own.
func (r *Reader) readLengths(lengths []uint8) bool {
	var own [19]uint8
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:4+r.take(4)] {
		own[symbol] = uint8(r.take(3))
	}
	code := &r.distances // free until the header has been read
	if !code.build(own[:], literalMeanings[:], lengthBits, false) {
		return false
	}
	for at := 0; at < len(lengths); {
		e := code.short[r.peek()&(1<<lengthBits-1)]
		r.bit += int(e & 63)
		value, repeat := uint8(e>>16), 1
		switch {
		case e&isLiteral == 0 || value == 16 && at == 0:
			return false
		case value == 16:
			value, repeat = lengths[at-1], 3+r.take(2)
		case value == 17:
			value, repeat = 0, 3+r.take(3)
		case value == 18:
			value, repeat = 0, 11+r.take(7)
		}
		if at+repeat > len(lengths) {
			return false
		}
		for ; repeat > 0; at, repeat = at+1, repeat-1 {
			lengths[at] = value
		}
	}
	return true
}

// bitBuffer holds input in a register. Bits above count are either zero or the
// input that follows, so topping up needs no branch.
type bitBuffer struct {
	bits        uint64
	count, next uint // only the low six bits of count mean anything
}

// topUp provides at least 56 bits.
func (b bitBuffer) topUp(input *[inputSize + slack]byte) bitBuffer {
	return bitBuffer{
		bits:  b.bits | binary.LittleEndian.Uint64(input[b.next:b.next+8])<<(b.count&63),
		count: b.count | 56,
		next:  b.next + (^b.count&63)>>3,
	}
}

// drop passes as many bits as the low six of n say, so n may be an entry.
func (b bitBuffer) drop(n uint32) bitBuffer {
	return bitBuffer{b.bits >> (n & 63), b.count - uint(n), b.next}
}

// decodeSymbols runs until the block, the input or the room for output ends.
func (r *Reader) decodeSymbols() (err error) {
	last := uint(r.end + 8) // the buffer reads ahead of the symbols
	if r.sourceErr == nil || r.speculating != nil {
		last = uint(r.end - 32) // but must not take in stale bytes before a refill
	}
	b := bitBuffer{next: uint(r.bit / 8)}.topUp(&r.input).drop(uint32(r.bit % 8))
	written, short := uint(r.written), &r.literals.short
	for b.next <= last && written < outputSize {
		// The look-up does not wait for the top-up, which fills all 64 bits: four entries leave tableBits.
		e := short[b.bits&tableMask]
		b = b.topUp(&r.input)
		if e&isLiteral != 0 {
			b, written = b.drop(e), r.putLiterals(written, e)
			e = short[b.bits&tableMask]
			if e&isLiteral != 0 {
				b, written = b.drop(e), r.putLiterals(written, e)
				e = short[b.bits&tableMask]
				if e&isLiteral != 0 {
					b, written = b.drop(e), r.putLiterals(written, e)
					e = short[b.bits&tableMask]
					if e&isLiteral != 0 {
						b, written = b.drop(e), r.putLiterals(written, e)
						continue
					}
				}
			}
			b = b.topUp(&r.input)
		}
		if e&anyFlag == 0 {
			e = r.literals.search(b.bits)
		}
		b = b.drop(e)
		if e&isLiteral != 0 {
			written = r.putLiterals(written, e)
			continue
		}
		if e&isEnd != 0 {
			r.inBlock = false
			break
		}
		// The longest length and distance take 48 bits together.
		length := rangeValue(e, b.bits)
		b = b.drop(e >> 12 & 15)
		d := r.distances.short[b.bits&(1<<distanceBits-1)]
		if d&anyFlag == 0 {
			d = r.distances.search(b.bits)
		}
		b = b.drop(d)
		distance := rangeValue(d, b.bits)
		b = b.drop(d >> 12 & 15).topUp(&r.input)
		if (e|d)&isInvalid != 0 || distance > written && r.speculating == nil {
			err = ErrCorrupt
			break
		}
		if p := r.speculating; p != nil {
			p.copies = append(p.copies, deferredCopy{
				uint32(len(p.output)) + uint32(written), uint16(length), uint16(distance),
			})
		} else if length <= 8 && distance >= length {
			binary.LittleEndian.PutUint64(r.output[written:], binary.LittleEndian.Uint64(r.output[written-distance:]))
		} else {
			r.repeat(written, length, distance)
		}
		written += length
	}
	r.bit, r.written = int(8*b.next-b.count&63), int(written)
	return err
}

// putLiterals always writes two bytes, to save a branch.
func (r *Reader) putLiterals(at uint, e entry) uint {
	binary.LittleEndian.PutUint16(r.output[at%outputRoom:], uint16(e>>16))
	return at + uint(e>>12&15)
}

// rangeValue returns a length or distance, given the bits after its code.
func rangeValue(e entry, bits uint64) uint { return uint(e>>16) + uint(bits&(1<<(e>>12&15)-1)) }

// repeat writes at to the length bytes that start distance bytes before.
func (r *Reader) repeat(to, length, distance uint) {
	from, end := to-distance, to+length
	if distance >= 8 {
		for ; to < end; from, to = from+8, to+8 {
			binary.LittleEndian.PutUint64(r.output[to:], binary.LittleEndian.Uint64(r.output[from:]))
		}
		return
	}
	for to < end { // each copy doubles the pattern
		to += uint(copy(r.output[to:end], r.output[from:to]))
	}
}
