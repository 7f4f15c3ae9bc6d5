package npyfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// ErrType is wrapped by the error for an array whose values are not numbers.
var ErrType = errors.New("not numbers")

// A dtype is a NumPy data type of numbers.
type dtype struct {
	kind      byte // b, i, u, f or c: boolean, signed, unsigned, float or complex
	size      int  // in bytes
	bigEndian bool
}

// spellings lists each type's one-letter codes and names, as on 64-bit Linux and macOS.
var spellings = map[string]string{
	"b1": "? bool bool_ bool8",
	"i1": "b int8 byte", "i2": "h int16 short", "i4": "i int32 intc",
	"i8": "l q p n int64 int int_ intp int0 long longlong",
	"u1": "B uint8 ubyte", "u2": "H uint16 ushort", "u4": "I uint32 uintc",
	"u8": "L Q P N uint64 uint uintp uint0 ulong ulonglong",
	"f2": "e float16 half", "f4": "f float32 single", "f8": "d float64 float float_ double",
	"f16": "g float128 longdouble longfloat",
	"c8":  "F complex64 csingle singlecomplex", "c16": "D complex128 complex complex_ cdouble cfloat",
	"c32": "G complex256 clongdouble clongfloat longcomplex",
}

// typeString matches a byte order and a type, with a repeat count of one before it or a comma after it.
var typeString = regexp.MustCompile(`^([<>|=]?)(?:1|\(\)|\(1,\))?([<>|=]?)([A-Za-z?])0*(\w*)\s*,?\s*$`)

func parseDtype(descr literal) (dtype, error) {
	// A subarray of one element is that element.
	for descr.kind == tupleLiteral && len(descr.items) >= 2 && hasOneElement(descr.items[1]) {
		descr = descr.items[0]
	}
	if descr.kind != stringLiteral {
		return dtype{}, fmt.Errorf("the array holds records, %w", ErrType)
	}
	if groups := typeString.FindStringSubmatch(descr.text); groups != nil {
		name := groups[3] + groups[4]
		for code, names := range spellings {
			if name == code || slices.Contains(strings.Fields(names), name) {
				size, _ := strconv.Atoi(code[1:])
				return dtype{code[0], size, groups[1] == ">" || groups[2] == ">"}, nil
			}
		}
	}
	held := fmt.Sprintf("values of type %.40q", descr.text)
	for prefix, words := range map[string]string{
		"O": "Python objects", "U": "text", "S": "text", "M8": "dates", "m8": "durations",
	} {
		if strings.HasPrefix(strings.TrimLeft(descr.text, "<>|="), prefix) {
			held = words
		}
	}
	return dtype{}, fmt.Errorf("the array holds %s, %w", held, ErrType)
}

func hasOneElement(shape literal) bool {
	notOne := func(l literal) bool { return l.kind != integerLiteral || l.number != 1 }
	return !notOne(shape) || shape.kind == tupleLiteral && !slices.ContainsFunc(shape.items, notOne)
}

// part returns the type of a complex number's two parts, and any other type itself.
func (t dtype) part() dtype {
	if t.kind == 'c' {
		t.kind, t.size = 'f', t.size/2
	}
	return t
}

// decode converts one real number. It may reorder its bytes.
func (t dtype) decode(b []byte) float64 {
	if t.bigEndian {
		slices.Reverse(b)
	}
	var bits uint64
	switch t.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(binary.LittleEndian.Uint16(b))
	case 4:
		bits = uint64(binary.LittleEndian.Uint32(b))
	default:
		bits = binary.LittleEndian.Uint64(b)
	}
	switch unused := 64 - 8*t.size; {
	case t.kind == 'b':
		return float64(min(bits, 1))
	case t.kind == 'u':
		return float64(bits)
	case t.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case t.size == 2:
		return fromFields(bits>>15, bits>>10&0x1f, 5, bits<<54)
	case t.size == 4:
		return widen(uint32(bits))
	case t.size == 8:
		return math.Float64frombits(bits)
	}
	return longDouble(bits, binary.LittleEndian.Uint64(b[8:]), runtime.GOARCH == "amd64")
}

// longDouble converts x87's 80 bits, or else IEEE 754's 128. A file does not say which
// it holds, and NumPy takes it to be that of the processor.
func longDouble(low, high uint64, x87 bool) float64 {
	if x87 {
		return fromFields(high>>15&1, high&0x7fff, 15, low<<1)
	}
	return fromFields(high>>63, high>>48&0x7fff, 15, high<<16|low>>48)
}

// fromFields assembles an IEEE 754 number. The fraction starts at the highest bit.
func fromFields(sign, exponent uint64, exponentBits int, fraction uint64) float64 {
	bias, v := 1<<(exponentBits-1)-1, math.Ldexp(float64(fraction), -64)
	switch {
	case exponent == 0:
		v = math.Ldexp(v, 1-bias)
	case exponent < 1<<exponentBits-1:
		v = math.Ldexp(1+v, int(exponent)-bias)
	case fraction == 0:
		v = math.Inf(1)
	default:
		v = math.NaN()
	}
	return math.Copysign(v, 0.5-float64(sign))
}

// widen converts a float32. Unlike the processor, it keeps every bit of a signalling NaN.
func widen(bits uint32) float64 {
	v := float64(math.Float32frombits(bits))
	if math.IsNaN(v) {
		return math.Float64frombits(uint64(bits>>31)<<63 | 0x7ff<<52 | uint64(bits&0x7fffff)<<29)
	}
	return v
}

// narrow is the inverse of widen.
func narrow(v float64) uint32 {
	bits := math.Float64bits(v)
	if payload := uint32(bits>>29) & 0x7fffff; math.IsNaN(v) && payload != 0 {
		return uint32(bits>>63)<<31 | 0xff<<23 | payload
	}
	return math.Float32bits(float32(v))
}
