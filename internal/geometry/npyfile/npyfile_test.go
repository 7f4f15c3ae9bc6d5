package npyfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// file lays out a .npy of the given version as NumPy does.
func file(version byte, descr, fortran, shape string, values []byte) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }   \n", descr, fortran, shape)
	return withHeader(version, header, values)
}

func withHeader(version byte, header string, values []byte) []byte {
	data := binary.LittleEndian.AppendUint16([]byte(magic+string([]byte{version, 0})), uint16(len(header)))
	if version > 1 {
		data = append(data, 0, 0)
	}
	return append(append(data, header...), values...)
}

type number interface {
	int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

func encoded[T number](order binary.ByteOrder, values ...T) []byte {
	data, _ := binary.Append(nil, order, values)
	return data
}

func read(data []byte) (*Array, error) {
	return Read(context.Background(), bytes.NewReader(data), func(*Array) error { return nil })
}

func TestReadsArraysAsPeopleSaveThem(t *testing.T) {
	little, big := binary.LittleEndian, binary.BigEndian
	for descr, values := range map[string][]byte{
		"<f8": encoded[float64](little, 1, 0), ">f8": encoded[float64](big, 1, 0),
		"<f4": encoded[float32](little, 1, 0), ">f4": encoded[float32](big, 1, 0),
		"|i1": {1, 0}, "|u1": {1, 0}, "|b1": {1, 0},
		">i2": encoded[int16](big, 1, 0), "<u2": encoded[uint16](little, 1, 0),
		"<i4": encoded[int32](little, 1, 0), ">u4": encoded[uint32](big, 1, 0),
		"<f2": {0, 0x3c, 0, 0}, ">f2": {0x3c, 0, 0, 0},
		"d": encoded[float64](little, 1, 0), "float64": encoded[float64](little, 1, 0), "?": {7, 0},
		">h": encoded[int16](big, 1, 0), "=i4": encoded[int32](little, 1, 0), "uint8": {1, 0},
		"<i8": encoded[int64](little, 1, 0), "<u8": encoded[uint64](little, 1, 0),
	} {
		for version := byte(1); version <= 3; version++ {
			a, err := read(file(version, "'"+descr+"'", "False", "(1, 2)", values))
			single := descr[1:] == "f4" || descr[1:] == "f2"
			if err != nil || !slices.Equal(a.Values, []float64{1, 0}) || a.Shape.Len() != 2 || a.Single != single {
				t.Errorf("%s, version %d: %+v, %v", descr, version, a, err)
			}
		}
	}
}

// spelledHeaders all declare 2×3 little-endian float64, and numpy.load reads each.
var spelledHeaders = []string{
	"{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3)}",
	"{'shape':(2L,3L,),'descr':'<f8','fortran_order':False}\n",
	`{"descr": "<f8", "fortran_order": False, "shape": (2, 3), }`,
	"{u'descr': u'<f8', u'fortran_order': False, u'shape': ( 2 , 3 )}",
	" {\r\n\t'descr': '<f8', # 'shape': (9,)\n'fortran_order': \\\n False,\n'shape': (2,\n3)} # end\n",
	`{'de' "scr": '''<f8''', r'fortran_order': (False), """shape""": ((+0x2), 0b1_1)}`,
	`({'descr': '\x3c\146\u0038', 'fortran_order': False, 'shape': ((0o2, 3))})`,
	"{'shape': [None], 'descr': ('<d', ()), 'fortran_order': False, 'shape': (2, 3)}",
	"{'descr': 'double', 'fortran_order': False, 'shape': (-1, 3)}",
}

func TestHeadersAsOtherProgramsSpellThem(t *testing.T) {
	want := []float64{1, 2, 3, 4, 5, 6}
	for _, header := range spelledHeaders {
		a, err := read(withHeader(1, header, encoded(binary.LittleEndian, want...)))
		if err != nil || a.Shape.String() != "(2, 3)" || !slices.Equal(a.Values, want) {
			t.Errorf("%s: %+v, %v", header, a, err)
		}
	}
}

func TestComplexNumbers(t *testing.T) {
	a, err := read(file(1, "'>c8'", "True", "(2, 2)", encoded[float32](binary.BigEndian, 1, -1, 3, -3, 2, -2, 4, -4)))
	if err != nil || !a.Complex || !a.Single || !slices.Equal(a.Values, []float64{1, -1, 2, -2, 3, -3, 4, -4}) {
		t.Fatalf("%+v, %v", a, err)
	}
	roundTrip(t, a)
}

func TestUnusualNumbers(t *testing.T) {
	half, short := dtype{kind: 'f', size: 2}, dtype{kind: 'i', size: 2}
	got := []float64{
		half.decode([]byte{1, 0}), half.decode([]byte{0xff, 0xfb}), half.decode([]byte{0, 0x7c}),
		short.decode([]byte{0xfe, 0xff}), longDouble(0xa<<60, 0xc000, true), longDouble(0, 0xc0004<<44, false),
	}
	if want := []float64{0x1p-24, -65504, math.Inf(1), -2, -2.5, -2.5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	const signallingNaN = 0xff800123
	if back := narrow(widen(signallingNaN)); back != signallingNaN {
		t.Errorf("a NaN came back as %x", back)
	}
}

func TestFortranOrder(t *testing.T) {
	a, err := read(file(1, "'|i1'", "True", "(2, 3, 2)", []byte{0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11}))
	if err != nil || !slices.Equal(a.Values, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}) {
		t.Errorf("%+v, %v", a, err)
	}
}

func TestRefusalsSayWhyAndAllocateLittle(t *testing.T) {
	for _, c := range []struct {
		data []byte
		want string
	}{
		{nil, "not a NumPy"},
		{[]byte("1,2,3\n4,5,6\n7,8,9\n"), "not a NumPy"},
		{[]byte("PK\x03\x04 and so on"), ".npz"},
		{[]byte(magic), "cut short"},
		{[]byte(magic + "\x02\x00\xff\xff\xff\x7f{"), "claims to be 2147483647 bytes"},
		{[]byte(magic + "\x01\x00\x04\x00{}{}"), "header is damaged"},
		{file(1, "'<f8'", "False", "(2, 2)", make([]byte, 24)), "cut short"},
		{file(1, "'<f8'", "False", "(40000, 40000)", make([]byte, 64)), "declares the shape (40000, 40000)"},
		{file(1, "'<f8'", "False", "(4294967296, 4294967296)", nil), "more than 2147483647 values"},
		{file(1, "'<f8'", "False", "(-1, 2)", make([]byte, 24)), "header is damaged"},
		{file(1, "'<f8'", "False", "(-1, -1)", make([]byte, 8)), "header is damaged"},
		{file(1, "'<f8'", "False", "(012,)", make([]byte, 96)), "the number 012"},
		{file(1, "'<f8'", "False", "(2)", make([]byte, 16)), "not a tuple"},
		{file(1, "'<f8'", "False", "(2 2)", make([]byte, 32)), `from "2), }" on`},
		{file(1, "'<f8'", "False", "(2.5,)", make([]byte, 32)), "header is damaged"},
		{file(1, "'<f8'", "0", "(1,)", make([]byte, 8)), "neither True nor False"},
		{file(1, "'<f8'", "False", strings.Repeat("(", 9000), nil), "header is damaged"},
		{file(4, "'<f8'", "False", "(1,)", make([]byte, 8)), "version 4"},
		{withHeader(1, "{'descr': '<f8', 'shape': ()}", nil), "no fortran_order"},
		{withHeader(1, "{'descr':}", nil), "header is damaged"},
		{file(1, "|b1'", "False", "(1,)", []byte{1}), "header is damaged"},
		{file(1, "'<M8[s]'", "False", "(1,)", make([]byte, 8)), "dates"},
		{file(1, "('<f4', (2,))", "False", "(1,)", make([]byte, 8)), "records"},
		{file(1, "'|O'", "False", "(1,)", nil), "Python objects"},
		{file(1, "[('x', '<f4')]", "False", "(1,)", make([]byte, 4)), "records"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(c.data)
		runtime.ReadMemStats(&after)
		taken := after.TotalAlloc - before.TotalAlloc
		if err == nil || !strings.Contains(err.Error(), c.want) || taken > 1<<20 {
			t.Errorf("%q: %v after taking %d bytes, want %q", c.data, err, taken, c.want)
		}
	}
}

func TestTheCallerCanRefuseAShape(t *testing.T) {
	refusal := errors.New("too large")
	data := file(1, "'<f8'", "False", "(9, 9)", nil)
	_, err := Read(t.Context(), bytes.NewReader(data), func(*Array) error { return refusal })
	if err != refusal {
		t.Errorf("got %v", err)
	}
}

func roundTrip(t *testing.T, a *Array) {
	var data bytes.Buffer
	if err := Write(&data, a); err != nil {
		t.Fatal(err)
	}
	if start := bytes.IndexByte(data.Bytes()[10:], '\n') + 11; start%64 != 0 {
		t.Errorf("the values start at %d", start)
	}
	back, err := read(data.Bytes())
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	if err != nil || !slices.Equal(back.Shape, a.Shape) || !slices.EqualFunc(back.Values, a.Values, same) ||
		back.Single != a.Single || back.Complex != a.Complex {
		t.Fatalf("shape %v did not come back: %v", a.Shape, err)
	}
}

func TestLongArraysComeBack(t *testing.T) {
	a := &Array{Shape: Shape{100, 333, 3}}
	for i := range a.Shape.Len() {
		a.Values = append(a.Values, float64(i))
	}
	roundTrip(t, a)
	a.Single = true
	roundTrip(t, a)
}

func FuzzRead(f *testing.F) {
	f.Add(file(1, "'<f4'", "True", "(2, 1)", make([]byte, 8)))
	f.Add(file(2, "'>i2'", "False", "(3,)", make([]byte, 6)))
	f.Add(file(3, "'|b1'", "False", "()", []byte{1}))
	for _, header := range spelledHeaders {
		f.Add(withHeader(1, header, make([]byte, 48)))
	}
	for name := range spellings {
		for _, order := range []string{"", "<", ">", "|", "="} {
			f.Add(file(1, "'"+order+name+"'", "False", "(1,)", make([]byte, 32)))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if a, err := read(data); err == nil {
			if len(a.Values) != a.Shape.Len()*a.Parts() || len(a.Values) > len(data) {
				t.Fatalf("%d values of shape %v from %d bytes", len(a.Values), a.Shape, len(data))
			}
			roundTrip(t, a)
		}
	})
}
