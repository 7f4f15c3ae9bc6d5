package field

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/geometry/npyfile"
)

// A Mask says how much of the smoothing each node gets. A node that gets none is
// outside the field: it keeps its every bit, and has no effect on the others.
// The nil Mask gives every node all.
type Mask struct {
	shape  npyfile.Shape
	shares []float32
}

// NewMask makes a mask that is outside where a is zero or NaN. If all of a lies from 0 to 1,
// the fractions blend the result with the input. Otherwise its values are labels, and all alike.
func NewMask(a *npyfile.Array) *Mask {
	labels := slices.ContainsFunc(a.Values, func(v float64) bool { return v < 0 || v > 1 })
	m := &Mask{a.Shape, make([]float32, len(a.Values))}
	for i, v := range a.Values {
		switch {
		case v == 0 || math.IsNaN(v):
		case labels:
			m.shares[i] = 1
		default:
			m.shares[i] = max(float32(v), math.SmallestNonzeroFloat32)
		}
	}
	return m
}

// ReadMask reads the mask for a field from a .npy file.
func (o Options) ReadMask(ctx context.Context, r io.Reader, field *npyfile.Array) (*Mask, error) {
	grid, err := o.grid(field)
	if err != nil {
		return nil, err
	}
	array, err := npyfile.Read(ctx, r, func(header *npyfile.Array) error {
		if header.Complex {
			return errors.New("a mask cannot be complex")
		}
		return (&Mask{shape: header.Shape}).check(grid)
	})
	if err != nil {
		return nil, err
	}
	m := NewMask(array)
	if slices.Max(m.shares) == 0 {
		return nil, errors.New("the mask is zero everywhere, so there is nothing to smooth")
	}
	return m, nil
}

// check accepts the shape of a field's nodes, with or without axes of length 1.
func (m *Mask) check(grid npyfile.Shape) error {
	squeezed := func(s npyfile.Shape) npyfile.Shape {
		return slices.DeleteFunc(slices.Clone(s), func(n int) bool { return n == 1 })
	}
	if m != nil && !slices.Equal(squeezed(m.shape), squeezed(grid)) {
		return fmt.Errorf("the mask's shape is %v, but it needs one value for each of the field's nodes: %v",
			m.shape, grid)
	}
	return nil
}

func (m *Mask) share(i int) float64 {
	if m == nil {
		return 1
	}
	return float64(m.shares[i])
}
