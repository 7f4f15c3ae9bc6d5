// Package deflate reads zlib streams quickly, and writes them in bands that can
// be compressed side by side.
package deflate

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/klauspost/compress/flate"
)

// Header starts a zlib stream.
const Header = "\x78\x5E"

// Compressor compresses bands one after another. Its zero value is ready.
type Compressor struct {
	levels  [flate.BestCompression + 1]coder
	literal coder
	pixels  *pixelCoder
	sample  []byte
}

// Band compresses data as a stretch of a deflate stream that refers to nothing
// before it and ends on a byte boundary. The result is valid until the next call.
func (c *Compressor) Band(data []byte, rows Rows, last bool) []byte {
	sample, sampleRows := c.takeSample(data, rows)
	size := len(c.levels[quick].compress(quick, sample, last))
	level := levelFor(size, len(sample))
	if level == thorough {
		size -= size / 20 // about what the longer search would gain
	}
	if level <= thorough && len(data) >= leastForOwnCodes {
		if compressed := c.withoutSearch(data, rows, sample, sampleRows, size, last); compressed != nil {
			return compressed
		}
	}
	best := c.levels[level].compress(level, data, last)
	other := best
	if better := levelFor(len(best)+len(best)/8, len(data)); better > level { // the sample misled
		other = c.levels[better].compress(better, data, last)
	} else if literalSize(data) < 0.98*float64(len(best)) {
		// Noise has no repeats, and the quick levels then store it uncompressed.
		other = c.literal.compress(flate.HuffmanOnly, data, last)
	}
	if len(other) < len(best) {
		return other
	}
	return best
}

// leastForOwnCodes is the size from which data repays the header and the tables of a pixelCoder.
const leastForOwnCodes = 16 << 10

// withoutSearch compresses data as literals alone, or else with copies of single pixels. Both are
// several times quicker than a search for repeats, so each may cost a few percent in size.
// It returns nil if that is not enough to match the size that the search gives the sample.
func (c *Compressor) withoutSearch(data []byte, rows Rows, sample []byte, sampleRows Rows, size int, last bool) []byte {
	const tolerance = 1.03
	if c.pixels == nil {
		c.pixels = new(pixelCoder)
	}
	asLiterals, withCopies := c.pixels.survey(sample, sampleRows)
	allowed := int(tolerance * float64(min(size, withCopies)))
	switch {
	case asLiterals <= allowed:
		return c.pixels.compressLiterals(data, last)
	case withCopies <= allowed:
		return c.pixels.compress(data, rows, last)
	}
	return nil
}

// takeSample joins stretches from places along the diagonal of data. Each is like a short row.
func (c *Compressor) takeSample(data []byte, rows Rows) ([]byte, Rows) {
	const places, bytesPerPlace = 8, 1024 * pixelSize
	if len(data) < 2*places*bytesPerPlace {
		return data, rows
	}
	rowSize := max(rows.Size, 1)
	stretch := min(rowSize, rows.Prefix+bytesPerPlace)
	rowCount, rowsPerPlace := len(data)/rowSize, max(1, bytesPerPlace/stretch)
	c.sample = c.sample[:0]
	for place := range places {
		first := (2*place + 1) * (rowCount - rowsPerPlace + 1) / (2 * places)
		left := (rowSize - stretch) / pixelSize * place / (places - 1) * pixelSize
		c.sample = append(c.sample, data[first*rowSize+left:][:rowsPerPlace*stretch]...)
	}
	rows.Size = min(rows.Size, stretch)
	return c.sample, rows
}

// The levels of the general compressor that are used.
const (
	quick      = 3
	thorough   = 5
	exhaustive = 7
)

// levelFor goes by how well data compresses. A longer search gains little on a
// grainy photo, more on a smooth one, and on a drawing it is also cheap.
func levelFor(compressed, original int) int {
	switch ratio := float64(compressed) / float64(original); {
	case ratio < 0.12:
		return exhaustive
	case ratio < 0.5:
		return thorough
	}
	return quick
}

// Stream appends data to dst as a whole zlib stream.
func (c *Compressor) Stream(dst, data []byte, rows Rows) []byte {
	dst = append(append(dst, Header...), c.Band(data, rows, true)...)
	return binary.BigEndian.AppendUint32(dst, uint32(NoData.Add(data)))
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
