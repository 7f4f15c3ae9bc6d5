package deflate

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/bits"
)

// This is speculative parallel decompression, as in pugz and rapidgzip. A deflate stream has no index,
// but a search can find the header of a block, which chance seldom imitates. So decoders on other cores
// each take a chunk of the input, find a block, and decode from there. They defer their copies, which may
// reach back before the chunk. The Reader takes a chunk's output only if it comes to a block at that
// very bit itself, so a wrong guess costs nothing but time.

// chunkSize is a variable so that tests can have many chunks.
var chunkSize = 512 << 10

const (
	// More chunks than this would wait for the Reader.
	mostChunksAhead = 6
	// A speculative decoder searches this share of its chunk, and stops at so many times its size in output.
	searchedShare, mostGrowth = 4, 4
	// After so many chunks in a row without a block, the stream is taken to have none worth the search.
	mostFailures = 3
)

// chunk is a stretch of the input, and what a speculative decoder made of it.
type chunk struct {
	data   []byte
	offset int64 // of data in the stream
	done   chan struct{}

	// first is the bit of data at which the decoder began, or negative.
	first   int
	decoder *Reader
	output  []byte // with gaps for the copies
	copies  []deferredCopy
}

type deferredCopy struct {
	at               uint32 // in the chunk's output
	length, distance uint16
}

// prefetcher is a source that is read some chunks ahead.
type prefetcher struct {
	source   io.Reader
	err      error
	offset   int64
	ahead    int
	failures int
	// chunks starts with the one before that being read, since a Reader buffers its input.
	chunks  []*chunk
	current int
	unread  []byte
}

func (s *prefetcher) Read(p []byte) (int, error) {
	for len(s.unread) == 0 {
		var spare *chunk
		if s.current > 1 {
			spare, s.chunks, s.current = s.chunks[0], s.chunks[1:], s.current-1
			<-spare.done
			if spare.first < 0 {
				s.failures++
			} else {
				s.failures = 0
			}
		}
		for ; s.err == nil && len(s.chunks) <= s.current+s.ahead; spare = nil {
			s.fetch(spare)
		}
		if s.current == len(s.chunks) {
			return 0, s.err
		}
		s.unread, s.current = s.chunks[s.current].data, s.current+1
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

// fetch reads the next chunk, into p unless that is nil, and starts to decode it.
func (s *prefetcher) fetch(p *chunk) {
	if p == nil {
		p = &chunk{data: make([]byte, 0, chunkSize)}
	}
	p.data, p.offset, p.done, p.first = p.data[:0], s.offset, make(chan struct{}), -1
	for len(p.data) < chunkSize && s.err == nil {
		var n int
		n, s.err = s.source.Read(p.data[len(p.data):chunkSize])
		p.data = p.data[:len(p.data)+n]
	}
	s.chunks, s.offset = append(s.chunks, p), s.offset+int64(len(p.data))
	if p.offset == 0 || s.failures >= mostFailures {
		close(p.done)
		return
	}
	go func() {
		defer close(p.done)
		p.speculate()
	}()
}

// decodedFrom returns the chunk whose decoder began at a bit of the stream, if there is one.
func (s *prefetcher) decodedFrom(bit int64) *chunk {
	for _, p := range s.chunks[:s.current] {
		if within := bit - 8*p.offset; within >= 0 && within < 8*int64(len(p.data)) {
			<-p.done
			if within == int64(p.first) {
				return p
			}
		}
	}
	return nil
}

// speculate decodes from the first block that it finds, to near the end of the chunk.
func (p *chunk) speculate() {
	if p.decoder == nil {
		p.decoder = new(Reader)
	}
	r := p.decoder
	r.place, r.source, r.sourceErr, r.speculating = place{started: true}, bytes.NewReader(p.data), nil, p
	r.bit, r.end, r.passed, r.written = 0, 0, 0, 0
	p.output, p.copies = p.output[:0], p.copies[:0]
	hasInput := func() bool {
		r.refill()
		return r.end-r.bit/8 >= headerRoom
	}
	for found := false; !found; found = r.findBlock() {
		if !hasInput() || r.position() > 8*int64(chunkSize/searchedShare) {
			return
		}
	}
	first := int(r.position())
	for hasInput() && len(p.output) < mostGrowth*chunkSize {
		err := r.advance()
		p.output, r.written = append(p.output, r.output[:r.written]...), 0
		if err == io.EOF {
			break
		} else if err != nil {
			return
		}
	}
	p.first = first
}

// findBlock moves on to the next bit in the buffer at which a block may start, and reports
// whether there is one. It knows only blocks with codes of their own that are not the last.
func (r *Reader) findBlock() bool {
	at := r.bit / 8
	for ; at+headerRoom <= r.end; at++ {
		word := binary.LittleEndian.Uint64(r.input[at:])
		for starts := uint8(^word &^ (word >> 1) & (word >> 2)); starts != 0; starts &= starts - 1 {
			bit := 8*at + bits.TrailingZeros8(starts)
			r.bit = bit + 13
			count := 4 + r.take(4)
			if !isComplete(count, r.peek()) {
				continue
			}
			r.bit = bit
			found := r.startBlock() == nil && r.literals.complete
			r.bit, r.inBlock = bit, false
			if found {
				return true
			}
		}
	}
	r.bit = 8 * at
	return false
}

// shares has, for three code lengths of three bits, how many 128ths of all codes they take.
var shares = func() (shares [1 << 9]uint8) {
	for lengths := range shares {
		for rest := lengths; rest > 0; rest >>= 3 {
			shares[lengths] += 128 >> (rest & 7) &^ 128
		}
	}
	return shares
}()

// isComplete reports whether n code lengths of three bits leave no code unused.
func isComplete(n int, lengths uint64) bool {
	lengths &= 1<<(3*n) - 1
	share := func(i int) int { return int(shares[lengths>>(9*i)&511]) }
	return share(0)+share(1)+share(2)+share(3)+share(4)+share(5)+share(6) == 128
}

// replay is what the Reader has still to take of a chunk.
type replay struct {
	*chunk
	taken, copied int
}

// takeReplay writes as much of a speculative decoder's output as there is room for.
func (r *Reader) takeReplay() error {
	p := &r.replay
	n := min(len(p.output)-p.taken, outputSize-r.written)
	base := r.written - p.taken
	copy(r.output[r.written:], p.output[p.taken:p.taken+n])
	for p.taken += n; p.copied < len(p.copies) && int(p.copies[p.copied].at) < p.taken; p.copied++ {
		c := p.copies[p.copied]
		at, length, distance := base+int(c.at), int(c.length), int(c.distance)
		if distance > at {
			r.written = at
			return ErrCorrupt
		}
		// The literals after a copy are in place already, and it may overshoot.
		after := (*[8]byte)(r.output[at+length:])
		kept := *after
		r.repeat(uint(at), uint(length), uint(distance))
		*after, p.taken = kept, max(p.taken, int(c.at)+length)
	}
	r.written = base + p.taken
	if p.taken == len(p.output) {
		r.place = p.decoder.place
		r.skipTo(8*p.offset + p.decoder.position())
		p.chunk = nil
	}
	return nil
}

// skipTo passes over input that is known to be there.
func (r *Reader) skipTo(bit int64) {
	for bit > 8*(r.passed+int64(r.end)) {
		r.bit = 8 * r.end
		r.refill()
	}
	r.bit = int(bit - 8*r.passed)
}
