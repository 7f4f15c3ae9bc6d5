package codec

import (
	"encoding/binary"
	"math"

	"chromadenoise/internal/photo/raster"
)

// Kind is the way in which a number's bits are read.
type Kind int

// The kinds, numbered as TIFF numbers them.
const (
	Unsigned Kind = iota + 1
	Signed
	Float
)

// Number is the type of a file's samples.
type Number struct {
	Kind Kind
	Bits int
}

// NumberOf returns the type of a raster's samples.
func NumberOf(depth raster.Depth) Number {
	if depth == raster.Float32 {
		return Number{Float, 32}
	}
	return Number{Unsigned, int(depth)}
}

// Depth returns that of the raster that holds such numbers. Floats stand in for
// signed and long integers.
func (n Number) Depth() raster.Depth {
	switch {
	case n.Kind != Unsigned || n.Bits > 16:
		return raster.Float32
	case n.Bits > 8:
		return raster.Uint16
	}
	return raster.Uint8
}

// White returns the number that a float raster holds as 1. A sign does not change
// it, so that a count keeps its value in an unsigned output of the same size.
func (n Number) White() float64 {
	switch {
	case n.Kind == Float:
		return 1
	case n.Bits > 16:
		return math.Ldexp(1, n.Bits) // dividing by which rounds nothing
	}
	return math.Ldexp(1, n.Bits) - 1
}

// Nearest returns the number of this type that is closest to v.
func (n Number) Nearest(v float64) float64 {
	switch {
	case n.Kind == Float && n.Bits == 64:
		return v
	case n.Kind == Float:
		return float64(float32(v))
	case math.IsNaN(v):
		return 0
	}
	count, low := 2*float64(uint64(1)<<(n.Bits-1)), 0.0
	if n.Kind == Signed {
		low = -count / 2
	}
	return min(max(math.Round(v), low), low+count-1) + 0 // and never -0
}

// value decodes a big-endian number of whole bytes.
func (n Number) value(b []byte) float64 {
	var word uint64
	for _, v := range b {
		word = word<<8 | uint64(v)
	}
	switch {
	case n.Kind == Unsigned:
		return float64(word)
	case n.Kind == Signed:
		return float64(int64(word) << (64 - n.Bits) >> (64 - n.Bits))
	case n.Bits == 64:
		return math.Float64frombits(word)
	case n.Bits == 32:
		return float64(math.Float32frombits(uint32(word)))
	case n.Bits == 24:
		return float64(widenFloat(uint32(word), 7, 16))
	}
	return float64(widenFloat(uint32(word), 5, 10))
}

// word encodes a result of Nearest. Floats must have 32 or 64 bits.
func (n Number) word(v float64) uint64 {
	switch {
	case n.Kind == Float && n.Bits == 64:
		return math.Float64bits(v)
	case n.Kind == Float:
		return uint64(math.Float32bits(float32(v)))
	case v >= 0x1p64: // the largest 64-bit integers round up to powers of two
		return math.MaxUint64
	case n.Kind == Unsigned:
		return uint64(v)
	case v >= 0x1p63:
		return math.MaxInt64
	}
	return uint64(int64(v))
}

// widenFloat decodes a float that is laid out as IEEE 754's are, but in fewer bits.
func widenFloat(word uint32, exponentBits, fractionBits int) float32 {
	top := uint32(1)<<exponentBits - 1
	exponent, fraction := word>>fractionBits&top, word&(1<<fractionBits-1)
	sign := word >> (exponentBits + fractionBits) << 31
	switch exponent {
	case 0:
		subnormal := math.Ldexp(float64(fraction), 1-int(top/2)-fractionBits)
		return math.Float32frombits(sign | math.Float32bits(float32(subnormal)))
	case top:
		exponent = 255
	default:
		exponent += 127 - top/2
	}
	return math.Float32frombits(sign | exponent<<23 | fraction<<(23-fractionBits))
}

// Scaling turns a file's big-endian numbers into a raster's floats, and back:
// a sample is Zero + Scale·number.
type Scaling struct {
	Number
	Zero, Scale float64
	// NoData, if not nil, is the number that becomes Mark, and that only Mark becomes.
	NoData *float64
	Mark   float32
}

// Unpack fills dst. It reports whether a number would not come back as it was.
func (s Scaling) Unpack(dst []float32, src []byte) (rounded bool) {
	if s.Number == NumberOf(raster.Float32) && s.Zero == 0 && s.Scale == 1 {
		for i := range dst {
			dst[i] = math.Float32frombits(binary.BigEndian.Uint32(src[4*i:]))
		}
		return false
	}
	for i := range dst {
		number := s.value(Row(src, i, s.Bits/8))
		if s.NoData != nil && number == *s.NoData {
			dst[i] = s.Mark
			continue
		}
		dst[i] = float32(s.Zero + s.Scale*number)
		if s.NoData != nil && dst[i] == s.Mark {
			dst[i] = raster.Beside(s.Mark, raster.Float32)
		}
		exceedsFloat64 := s.Kind != Float && math.Abs(number) >= 0x1p53
		rounded = rounded || exceedsFloat64 || s.number(dst[i]) != number && !math.IsNaN(number)
	}
	return rounded
}

// Pack is the inverse of Unpack. Integers round and clip.
func (s Scaling) Pack(dst []byte, src []float32) {
	for i, v := range src {
		word, bytes := s.word(s.number(v)), Row(dst, i, s.Bits/8)
		for b := len(bytes) - 1; b >= 0; b, word = b-1, word>>8 {
			bytes[b] = byte(word)
		}
	}
}

func (s Scaling) number(v float32) float64 {
	if s.NoData != nil && (v == s.Mark || s.Kind != Float && math.IsNaN(float64(v))) {
		return *s.NoData
	}
	number := s.Nearest((float64(v) - s.Zero) / s.Scale)
	switch {
	case s.NoData == nil || number != *s.NoData:
		return number
	case number == 0:
		return 1
	}
	return math.Trunc(math.Nextafter(number, 0))
}
