package field

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"chromadenoise/internal/geometry/npyfile"
)

// Kind says what a field's values are.
type Kind string

// The kinds of value.
const (
	Real      Kind = "real"      // a number
	Angle     Kind = "angle"     // radians, on the circle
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
		return space{dim: 6} // logarithms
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
func (o Options) grid(shape npyfile.Shape) (npyfile.Shape, error) {
	last := o.Kind.axes()
	if o.Mesh != nil && last == nil && len(shape) == 2 { // a column
		last = npyfile.Shape{1}
	}
	grid := shape[:max(0, len(shape)-len(last))]
	hint := ""
	switch {
	case shape.Len() == 0:
		hint = "; the array is empty"
	case !slices.Equal(shape[len(grid):], last):
	case o.Mesh == nil && len(grid) == 1:
		hint = "; for values at vertices, give their mesh with -on"
	case o.Mesh == nil && (len(grid) == 2 || len(grid) == 3),
		o.Mesh != nil && slices.Equal(grid, []int{len(o.Mesh.Vertices)}):
		return grid, nil
	}
	return nil, fmt.Errorf("the shape is %v, but %s%s", shape, o.expected(), hint)
}

// An embedding holds an array's values as points of their kind's space.
type embedding struct {
	space
	kind   Kind
	stored []float64 // as the array has them
	width  int       // of a value there
	u      []float64
	states []state
	unit   float64 // for reals and angles, the stored size of 1 in u
	// low and high are the range of the stored numbers.
	low, high float64
	// These count the values that were not on the manifold.
	rescaled, asymmetric, indefinite int
}

func embed(ctx context.Context, stored []float64, kind Kind, symmetry Symmetry) *embedding {
	e := &embedding{space: kind.space(symmetry), kind: kind, stored: stored, width: kind.axes().Len(), unit: 1}
	nodes := len(stored) / e.width
	e.u, e.states = make([]float64, nodes*e.dim), make([]state, nodes)
	e.low, e.high = finiteRange(stored)
	if size := max(-e.low, e.high); kind == Real && size > 0 { // squares must neither overflow nor vanish
		e.unit = math.Ldexp(1, math.Ilogb(size))
	}
	for i := 0; i < nodes && (i%4096 != 0 || ctx.Err() == nil); i++ {
		e.states[i] = e.place(e.at(e.u, i), e.value(stored, i))
	}
	return e
}

func (e *embedding) value(stored []float64, i int) []float64 {
	return stored[i*e.width : (i+1)*e.width]
}

func finite(x float64) bool { return x-x == 0 }

func finiteRange(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if finite(x) {
			low, high = min(low, x), max(high, x)
		}
	}
	return low, high
}

// place sets u to the point for the stored value v.
func (e *embedding) place(u, v []float64) state {
	const rounding = 1e-3 // as in a text file with few digits
	size := 0.0
	for _, x := range v {
		size = max(size, math.Abs(x))
	}
	switch {
	case !finite(size):
		return missing
	case e.kind == Real:
		u[0] = v[0] / e.unit
	case e.kind == Angle:
		u[1], u[0] = math.Sincos(v[0] / e.unit)
	case size == 0:
		return masked
	case e.kind == Tensor:
		if max(math.Abs(v[1]-v[3]), math.Abs(v[2]-v[6]), math.Abs(v[5]-v[7])) > rounding*size {
			e.asymmetric++
		}
		if raised := symmetricPart(v).logarithm(u); raised > 0 {
			e.indefinite++
		}
		if !finite(dot(u, u)) { // no eigenvalue is positive
			clear(u)
			return missing
		}
	default:
		for c, x := range v {
			u[c] = x / size
		}
		if math.Abs(size*math.Sqrt(dot(u, u))-1) > rounding {
			e.rescaled++
		}
		e.project(u)
	}
	return known
}

// store is the inverse of place. Reals and angles keep to the input's range; an
// angle that was not wrapped stays on the same turn as near.
func (e *embedding) store(v, u []float64, near float64) {
	const rounding = 1e-6 // float32's π is greater than π
	switch e.kind {
	case Real:
		v[0] = min(max(u[0]*e.unit, e.low), e.high)
	case Angle:
		half := math.Pi * e.unit
		if max(-e.low, e.high) <= half*(1+rounding) {
			near = 0
		} else if e.low >= 0 && e.high <= 2*half*(1+rounding) {
			near = half
		}
		v[0] = near + math.Remainder(math.Atan2(u[1], u[0])*e.unit-near, 2*half)
	case Tensor:
		m := exponential(u)
		copy(v, m[:])
	default:
		copy(v, u)
	}
}

// inDegrees reports whether angles seem to be degrees: they reach past two turns
// of radians but not far past 360, and either jump by about 360 or, as radians,
// hardly resemble their neighbours. Unwrapped radians do neither.
func (e *embedding) inDegrees(g *graph) bool {
	if size := max(-e.low, e.high); e.kind != Angle || size < 4*math.Pi || size > 450 {
		return false
	}
	var links, likeness, wraps float64
	for l := range g.links {
		if step := e.stored[l.a] - e.stored[l.b]; finite(step) {
			links, likeness = links+1, likeness+math.Cos(step)
			if math.Abs(math.Abs(step)-360) < 30 {
				wraps++
			}
		}
	}
	return wraps > 0 || likeness < links/3
}

// readAsDegrees places the angles anew.
func (e *embedding) readAsDegrees() {
	e.unit = 180 / math.Pi
	for i := range e.states {
		e.place(e.at(e.u, i), e.value(e.stored, i))
	}
}

// size turns a distance between points into the unit of reports.
func (e *embedding) size(distance float64) float64 {
	if !e.spherical {
		return distance * e.unit
	}
	degrees := 2 * math.Asin(min(distance/2, 1)) * 180 / math.Pi
	if e.kind == Rotation {
		return 2 * degrees
	}
	return degrees
}

// warnings say what had to be corrected in the stored values.
func (e *embedding) warnings() (warnings []string) {
	for _, w := range []struct {
		count int
		text  string
	}{
		{e.rescaled, "not of unit length, and normalised"},
		{e.asymmetric, "not symmetric, and averaged with their transposes"},
		{e.indefinite, "not positive definite, and made so"},
	} {
		if w.count > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of %d %ss were %s", w.count, len(e.states), e.kind, w.text))
		}
	}
	if e.kind == Direction && e.low >= 0 && e.rescaled > len(e.states)/2 {
		warnings = append(warnings,
			"no coordinate is negative: if these are a normal map's colours, rescale them from -1 to 1 first")
	}
	if e.kind == Angle && e.unit != 1 {
		warnings = append(warnings, fmt.Sprintf(
			"the angles, from %.4g to %.4g, seem to be degrees rather than radians, and are read and written so",
			e.low, e.high))
	}
	return warnings
}
