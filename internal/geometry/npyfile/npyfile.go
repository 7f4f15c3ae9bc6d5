// Package npyfile reads and writes NumPy's .npy arrays of real numbers.
package npyfile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

const (
	magic     = "\x93NUMPY"
	maxHeader = 10000 // as in NumPy, which writes about a hundred bytes
	maxAxes   = 32
	maxValues = math.MaxInt32
)

// Shape is the length of each axis.
type Shape []int

// String writes the shape as Python does.
func (s Shape) String() string {
	if len(s) == 1 {
		return fmt.Sprintf("(%d,)", s[0])
	}
	lengths := make([]string, len(s))
	for i, n := range s {
		lengths[i] = strconv.Itoa(n)
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

// Len returns the number of values.
func (s Shape) Len() int {
	product := 1
	for _, n := range s {
		product *= n
	}
	return product
}

// Array holds values in C order: the last axis varies fastest.
type Array struct {
	Shape  Shape
	Values []float64
	Single bool // stored as float32
}

// Read reads an array of floats, integers or booleans, in either byte order and
// either axis order. It passes the shape to accept before it allocates anything
// for the values, and stops if that returns an error.
func Read(ctx context.Context, r io.Reader, accept func(Shape) error) (*Array, error) {
	file, err := open(bufio.NewReaderSize(r, 1<<16))
	if err != nil {
		return nil, err
	}
	descr := file.Header.Descr
	name := strings.TrimLeft(strings.Trim(descr.Type, "'"), "<>|=")
	read := readers[name]
	if read == nil {
		return nil, wrongType(name)
	}
	if !plainType.MatchString(descr.Type) { // npyio panics on what it cannot scan
		return nil, fmt.Errorf("%w: it declares the type %.40q", errHeader, descr.Type)
	}
	a := &Array{Shape: descr.Shape, Single: name == "f4"}
	if err := a.Shape.check(); err != nil {
		return nil, err
	}
	if err := accept(a.Shape); err != nil {
		return nil, err
	}
	// The values grow as they arrive, so a short file never gets what it declares.
	for count := a.Shape.Len(); len(a.Values) < count; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(a.Values) == cap(a.Values) {
			a.Values = append(make([]float64, 0, min(count, max(1<<12, 8*len(a.Values)))), a.Values...)
		}
		if a.Values, err = read(file, a.Values, min(cap(a.Values)-len(a.Values), 1<<16)); errors.Is(err, errShort) {
			return nil, fmt.Errorf("%w: its header declares the shape %v", errShort, a.Shape)
		} else if err != nil {
			return nil, err
		}
	}
	if descr.Fortran {
		a.Values = fromFortran(a.Values, a.Shape)
	}
	return a, nil
}

var (
	errShort  = errors.New("the file is cut short")
	errHeader = errors.New("the .npy header is damaged")

	plainType = regexp.MustCompile(`^'[<>|=]?\w+'$`)
)

// open checks what npyio takes on trust, and has it parse the header.
func open(r *bufio.Reader) (file *npy.Reader, err error) {
	start, err := r.Peek(12)
	switch {
	case err != nil && err != io.EOF:
		return nil, err
	case bytes.HasPrefix(start, []byte("PK")):
		return nil, errors.New("this is a .npz archive; save one array with numpy.save")
	case !bytes.HasPrefix(start, []byte(magic)):
		return nil, errors.New("not a NumPy .npy file")
	case err != nil:
		return nil, errShort
	}
	version, length := start[len(magic)], binary.LittleEndian.Uint32(start[8:])
	if version == 1 {
		length &= 0xffff
	}
	if length > maxHeader {
		return nil, fmt.Errorf("%w: it claims to be %d bytes long", errHeader, length)
	}
	if version == 3 { // it differs from 2 only in how records' fields are named
		start[len(magic)] = 2
	}
	defer func() {
		if recover() != nil { // npyio slices the text without checking it
			file, err = nil, errHeader
		}
	}()
	if file, err = npy.NewReader(endless{r}); err != nil {
		return nil, fmt.Errorf("%w: %w", errHeader, err)
	}
	return file, nil
}

// endless makes the end of a file an error. npyio would take it for zeros.
type endless struct{ io.Reader }

func (e endless) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if err == io.EOF {
		err = errShort
	}
	return n, err
}

func (s Shape) check() error {
	if len(s) > maxAxes {
		return fmt.Errorf("%w: it declares %d axes", errHeader, len(s))
	}
	product := 1.0
	for _, n := range s {
		if n < 0 {
			return fmt.Errorf("%w: it declares the shape %v", errHeader, s)
		}
		product *= float64(max(n, 1))
	}
	if product > maxValues {
		return fmt.Errorf("the shape %v has more than %d values", s, maxValues)
	}
	return nil
}

// ErrType is wrapped by the error for an array whose values cannot be read.
var ErrType = errors.New("not floats of 32 or 64 bits or integers")

func wrongType(name string) error {
	held := fmt.Sprintf("values of type %.40q", name)
	for prefix, words := range map[string]string{
		"c": "complex numbers (numpy.angle gives their phase)", "f2": "floats of 16 bits",
		"O": "Python objects", "U": "text", "S": "text", "[": "records",
	} {
		if strings.HasPrefix(name, prefix) {
			held = words
		}
	}
	return fmt.Errorf("the array holds %s, %w", held, ErrType)
}

// readers append the file's next n values, by the name of their type.
var readers = map[string]func(file *npy.Reader, values []float64, n int) ([]float64, error){
	"f4": readNumbers[float32], "f8": readNumbers[float64], "b1": readBooleans,
	"i1": readNumbers[int8], "i2": readNumbers[int16], "i4": readNumbers[int32], "i8": readNumbers[int64],
	"u1": readNumbers[uint8], "u2": readNumbers[uint16], "u4": readNumbers[uint32], "u8": readNumbers[uint64],
}

type number interface {
	float32 | float64 | int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64
}

func readNumbers[T number](file *npy.Reader, values []float64, n int) ([]float64, error) {
	chunk := make([]T, n)
	err := file.Read(&chunk)
	for _, v := range chunk {
		values = append(values, float64(v))
	}
	return values, err
}

func readBooleans(file *npy.Reader, values []float64, n int) ([]float64, error) {
	chunk := make([]bool, n)
	err := file.Read(&chunk)
	for _, set := range chunk {
		if values = append(values, 0); set {
			values[len(values)-1] = 1
		}
	}
	return values, err
}

// fromFortran reorders values whose first axis varies fastest.
func fromFortran(values []float64, shape Shape) []float64 {
	ordered := make([]float64, len(values))
	for from, v := range values {
		to := 0
		for _, n := range shape {
			to, from = to*n+from%n, from/n
		}
		ordered[to] = v
	}
	return ordered
}

// Write writes a as little-endian floats. (npyio takes a shape only from a Go
// type, so it cannot write one that is known only at run time.)
func Write(w io.Writer, a *Array) error {
	name := "<f8"
	if a.Single {
		name = "<f4"
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %v, }", name, a.Shape)
	header += strings.Repeat(" ", 63-(len(magic)+4+len(header))%64) + "\n" // the values start at a multiple of 64
	data := append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header))), header...)
	for _, v := range a.Values {
		if a.Single {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(v)))
		} else {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
		if len(data) >= 1<<16 {
			if _, err := w.Write(data); err != nil {
				return err
			}
			data = data[:0]
		}
	}
	_, err := w.Write(data)
	return err
}
