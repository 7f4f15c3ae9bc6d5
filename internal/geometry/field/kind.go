package field

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"chromadenoise/internal/geometry/npyfile"
)

// Kind says what a field's values are.
type Kind string

// The kinds of value.
const (
	Real      Kind = "real"      // a number
	Angle     Kind = "angle"     // radians, or the phase of a complex number
	Direction Kind = "direction" // a unit vector
	Rotation  Kind = "rotation"  // a unit quaternion of either sign, with its scalar first
	Tensor    Kind = "tensor"    // a symmetric positive definite 3×3 matrix
)

// axes returns the last axes of an array of this kind, which hold one value.
func (k Kind) axes() npyfile.Shape {
	return map[Kind]npyfile.Shape{Direction: {3}, Rotation: {4}, Tensor: {3, 3}}[k]
}

func (k Kind) space(symmetry Symmetry) space {
	switch k {
	case Angle:
		return space{dim: 2, spherical: true}
	case Direction:
		return space{dim: 3, spherical: true}
	case Rotation:
		return space{dim: 4, spherical: true, group: symmetry.group()}
	case Tensor:
		return space{dim: tensorDim} // logarithms
	}
	return realLine
}

// expected says in words what shape of array the options call for.
func (o Options) expected() string {
	if o.Mesh != nil {
		return fmt.Sprintf("%s values on a mesh of %d vertices need the shape %v", o.Kind, len(o.Mesh.Vertices),
			append(npyfile.Shape{len(o.Mesh.Vertices)}, o.Kind.axes()...))
	}
	var last strings.Builder
	for _, n := range o.Kind.axes() {
		fmt.Fprintf(&last, ", %d", n)
	}
	return fmt.Sprintf("%s values on a grid need the shape (rows, columns%s) or (slices, rows, columns%[2]s)",
		o.Kind, &last)
}

// grid returns the axes of an array that count its nodes.
func (o Options) grid(a *npyfile.Array) (npyfile.Shape, error) {
	if a.Complex && o.Kind != Angle {
		return nil, fmt.Errorf("the array holds complex numbers, which can be smoothed as angles but not as %ss",
			o.Kind)
	}
	grid, err := o.nodeAxes(a.Shape)
	if err == nil && o.Spacing != nil && len(o.Spacing) != len(grid) {
		err = fmt.Errorf("the grid %v has %d axes, but the spacing has %d", grid, len(grid), len(o.Spacing))
	}
	return grid, err
}

// ErrNoMesh is wrapped by the error for a list of values that is given as a grid.
var ErrNoMesh = errors.New("for values at vertices, give their mesh")

func (o Options) nodeAxes(shape npyfile.Shape) (npyfile.Shape, error) {
	last := o.Kind.axes()
	if o.Mesh != nil && last == nil && len(shape) == 2 { // a column
		last = npyfile.Shape{1}
	}
	grid := shape[:max(0, len(shape)-len(last))]
	err := fmt.Errorf("the shape is %v, but %s", shape, o.expected())
	switch {
	case shape.Len() == 0:
		err = fmt.Errorf("%w; the array is empty", err)
	case !slices.Equal(shape[len(grid):], last):
	case o.Mesh == nil && len(grid) == 1:
		err = fmt.Errorf("%w; %w", err, ErrNoMesh)
	case o.Mesh == nil && (len(grid) == 2 || len(grid) == 3),
		o.Mesh != nil && slices.Equal(grid, []int{len(o.Mesh.Vertices)}):
		return grid, nil
	}
	return nil, err
}
