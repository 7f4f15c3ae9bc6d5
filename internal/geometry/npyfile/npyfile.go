// Package npyfile reads and writes NumPy's .npy arrays of numbers.
package npyfile

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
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
	Shape   Shape
	Values  []float64
	Single  bool // stored as floats of 32 bits or fewer
	Complex bool // each value is two of Values: its real part, then its imaginary part
}

// Parts returns how many of Values make one value.
func (a *Array) Parts() int {
	if a.Complex {
		return 2
	}
	return 1
}

// chunk is how many bytes are read or written at once.
const chunk = 1 << 16

// Read reads an array of any of NumPy's types of number, in either byte order and
// either axis order. Before it allocates anything for the values, it passes the array
// without them to accept, and stops if that returns an error.
func Read(ctx context.Context, r io.Reader, accept func(*Array) error) (*Array, error) {
	h, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	part := h.dtype.part()
	a := &Array{Shape: h.shape, Single: part.kind == 'f' && part.size <= 4, Complex: h.dtype.kind == 'c'}
	if err := accept(a); err != nil {
		return nil, err
	}
	buffer := make([]byte, chunk)
	// The values grow as they arrive, so a short file never gets what it declares.
	for count := a.Shape.Len() * a.Parts(); len(a.Values) < count; {
		if len(a.Values) == cap(a.Values) {
			a.Values = append(make([]float64, 0, min(count, max(1<<12, 8*len(a.Values)))), a.Values...)
		}
		data := buffer[:min(chunk, (cap(a.Values)-len(a.Values))*part.size)]
		err := cmp.Or(ctx.Err(), readFull(r, data))
		if errors.Is(err, errShort) {
			err = fmt.Errorf("%w: its header declares the shape %v", err, a.Shape)
		}
		if err != nil {
			return nil, err
		}
		for ; len(data) > 0; data = data[part.size:] {
			a.Values = append(a.Values, part.decode(data[:part.size]))
		}
	}
	if h.fortran {
		a.reorderFromFortran()
	}
	return a, nil
}

// reorderFromFortran reorders values whose first axis varies fastest.
func (a *Array) reorderFromFortran() {
	ordered, parts := make([]float64, len(a.Values)), a.Parts()
	for from := range a.Shape.Len() {
		to, rest := 0, from
		for _, n := range a.Shape {
			to, rest = to*n+rest%n, rest/n
		}
		copy(ordered[to*parts:], a.Values[from*parts:(from+1)*parts])
	}
	a.Values = ordered
}

// Write writes a as little-endian floats or complex numbers.
func Write(w io.Writer, a *Array) error {
	kind, size := 'f', 8
	if a.Complex {
		kind = 'c'
	}
	if a.Single {
		size = 4
	}
	data := appendHeader(nil, fmt.Sprintf("<%c%d", kind, size*a.Parts()), a.Shape)
	for _, v := range a.Values {
		if a.Single {
			data = binary.LittleEndian.AppendUint32(data, narrow(v))
		} else {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
		if len(data) >= chunk {
			if _, err := w.Write(data); err != nil {
				return err
			}
			data = data[:0]
		}
	}
	_, err := w.Write(data)
	return err
}

// WriteBytes writes an array of uint8.
func WriteBytes(w io.Writer, shape Shape, values []uint8) error {
	_, err := w.Write(append(appendHeader(nil, "|u1", shape), values...))
	return err
}
