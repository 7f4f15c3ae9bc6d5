// Package deflate reads zlib streams quickly, and writes them in bands that can
// be compressed side by side.
package deflate

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"math"

	"github.com/klauspost/compress/flate"
)

// Header starts a zlib stream.
const Header = "\x78\x5E"

// Compressor compresses bands one after another. Its zero value is ready.
type Compressor struct{ quick, thorough, literal coder }

// Band compresses data as a stretch of a deflate stream that refers to nothing
// before it and ends on a byte boundary. The result is valid until the next call.
func (c *Compressor) Band(data []byte, last bool) []byte {
	best := c.quick.compress(2, data, last)
	other := best
	switch size := float64(len(best)); {
	case size < 0.3*float64(len(data)):
		// Smooth or repetitive data gains most from a longer search, and is quick to search.
		other = c.thorough.compress(7, data, last)
	case size > literalSize(data):
		// Grain has few repeats, and the quick level stores it uncompressed.
		other = c.literal.compress(flate.HuffmanOnly, data, last)
	}
	if len(other) < len(best) {
		return other
	}
	return best
}

// Stream appends data to dst as a whole zlib stream.
func (c *Compressor) Stream(dst, data []byte) []byte {
	dst = append(append(dst, Header...), c.Band(data, true)...)
	return binary.BigEndian.AppendUint32(dst, adler32.Checksum(data))
}

type coder struct {
	writer *flate.Writer
	out    bytes.Buffer
}

// compress ignores errors: the levels are valid and a Buffer cannot fail.
func (c *coder) compress(level int, data []byte, last bool) []byte {
	c.out.Reset()
	if c.writer == nil {
		c.writer, _ = flate.NewWriter(&c.out, level)
	}
	c.writer.Reset(&c.out)
	_, _ = c.writer.Write(data)
	if last {
		_ = c.writer.Close()
	} else {
		_ = c.writer.Flush()
	}
	return c.out.Bytes()
}

// literalSize estimates from a sample how many bytes data needs without matches.
func literalSize(data []byte) float64 {
	const step = 29 // shares no factor with any pixel size
	var counts [256]int
	for i := 0; i < len(data); i += step {
		counts[data[i]]++
	}
	bits := 0.0
	for _, n := range counts {
		if n > 0 {
			bits += float64(n) * math.Log2(float64(len(data))/float64(n*step))
		}
	}
	return bits * step / 8
}

// JoinChecksums returns the Adler-32 of two stretches of data from that of each.
// The checksum of no data is 1.
func JoinChecksums(first, second uint32, secondLength int) uint32 {
	const modulus = 65521
	carried := uint64(first&0xFFFF) + modulus - 1 // is in each running sum of the second stretch
	low := (carried + uint64(second&0xFFFF)) % modulus
	high := (uint64(first>>16) + uint64(second>>16) + carried*uint64(secondLength)) % modulus
	return uint32(high<<16 | low)
}
