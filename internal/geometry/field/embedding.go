package field

import (
	"fmt"
	"math"

	"chromadenoise/internal/geometry/npyfile"
)

// An encoding converts between values as an array stores them, and points of their kind's space.
type encoding struct {
	space
	kind    Kind
	complex bool    // angles are the phases of complex numbers
	width   int     // the numbers in a stored value
	scale   float64 // for reals and angles, the stored size of 1; for tensors, see tensorOffset
	// low and high are the range of the stored numbers, within the mask.
	low, high float64
}

// flaws are the ways in which a stored value was not on its manifold.
type flaws uint8

const (
	notUnit flaws = 1 << iota
	asymmetric
	indefinite
)

// An embedding holds an array's values as points.
type embedding struct {
	encoding
	stored []float64
	u      []float64
	states []state
	flaws  []flaws
}

func embed(w workers, in *npyfile.Array, o Options) *embedding {
	e := &embedding{stored: in.Values, encoding: encoding{
		space: o.Kind.space(o.Symmetry), kind: o.Kind, complex: in.Complex,
		width: o.Kind.axes().Len() * in.Parts(), scale: 1, low: math.Inf(1), high: math.Inf(-1),
	}}
	nodes := len(in.Values) / e.width
	e.u, e.states, e.flaws = make([]float64, nodes*e.dim), make([]state, nodes), make([]flaws, nodes)
	for i := range nodes {
		if o.Mask.share(i) == 0 {
			e.states[i] = masked
			continue
		}
		for _, x := range e.value(in.Values, i) {
			if finite(x) {
				e.low, e.high = min(e.low, x), max(e.high, x)
			}
		}
	}
	if size := max(-e.low, e.high); o.Kind == Real && size > 0 { // squares must neither overflow nor vanish
		e.scale = math.Ldexp(1, math.Ilogb(size))
	}
	if o.Kind == Tensor {
		e.scale = tensorOffset(in.Values, e.states)
	}
	w.bands(nodes, 4096, e.decodeRange)
	return e
}

func (e *embedding) decodeRange(from, to int) {
	for i := from; i < to; i++ {
		if e.states[i] != masked {
			e.states[i], e.flaws[i] = e.decode(e.at(e.u, i), e.value(e.stored, i))
		}
	}
}

func (e *encoding) value(stored []float64, i int) []float64 { return stored[i*e.width : (i+1)*e.width] }

func finite(x float64) bool { return x-x == 0 }

// decode sets u to the point for the stored value v.
func (e *encoding) decode(u, v []float64) (_ state, found flaws) {
	const rounding = 1e-3 // as in a text file with few digits
	size := 0.0
	for _, x := range v {
		size = max(size, math.Abs(x))
	}
	switch {
	case !finite(size):
		return missing, 0
	case e.kind == Real:
		u[0] = v[0] / e.scale
	case e.kind == Angle && !e.complex:
		u[1], u[0] = math.Sincos(v[0] / e.scale)
	case size == 0:
		return masked, 0
	case e.kind == Tensor:
		if max(math.Abs(v[1]-v[3]), math.Abs(v[2]-v[6]), math.Abs(v[5]-v[7])) > rounding*size {
			found |= asymmetric
		}
		raised := symmetricPart(v).logarithm(u, e.scale)
		if raised > 0 {
			found |= indefinite
		}
		if raised == 3 || !finite(dot(u, u)) {
			clear(u)
			return missing, found
		}
	default:
		for c, x := range v {
			u[c] = x / size
		}
		if !e.complex && math.Abs(size*math.Sqrt(dot(u, u))-1) > rounding {
			found |= notUnit
		}
		e.project(u)
	}
	return known, found
}

// encode is the inverse of decode: it overwrites the stored value v. source is the nearest value
// that was known, perhaps v's own. Reals and wrapped angles keep to the input's range, and
// other angles stay on the source's turn. A complex number keeps its magnitude, or takes the source's.
func (e *encoding) encode(v, u, source []float64) {
	const rounding = 1e-6 // float32's π is greater than π
	switch {
	case e.kind == Real:
		v[0] = min(max(u[0]*e.scale, e.low), e.high)
	case e.complex:
		magnitude := math.Hypot(v[0], v[1])
		if !finite(magnitude) {
			magnitude = math.Hypot(source[0], source[1])
		}
		v[0], v[1] = magnitude*u[0], magnitude*u[1]
	case e.kind == Angle:
		near, half := source[0], math.Pi*e.scale
		if max(-e.low, e.high) <= half*(1+rounding) {
			near = 0
		} else if e.low >= 0 && e.high <= 2*half*(1+rounding) {
			near = half
		}
		v[0] = near + math.Remainder(math.Atan2(u[1], u[0])*e.scale-near, 2*half)
	case e.kind == Tensor:
		m := exponential(u, e.scale)
		copy(v, m[:])
	default:
		copy(v, u)
	}
}

// inDegrees reports whether angles seem to be degrees: they reach past two turns
// of radians but not far past 360, and either jump by about 360 or, as radians,
// hardly resemble their neighbours. Unwrapped radians do neither.
func (e *embedding) inDegrees(g *graph) bool {
	if size := max(-e.low, e.high); e.kind != Angle || e.complex || size < 4*math.Pi || size > 450 {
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

// readAsDegrees decodes the angles anew.
func (e *embedding) readAsDegrees() {
	e.scale = 180 / math.Pi
	e.decodeRange(0, len(e.states))
}

// size turns a distance between points into the unit of reports.
func (e *encoding) size(distance float64) float64 {
	degrees := 2 * math.Asin(min(distance/2, 1)) * 180 / math.Pi
	switch e.kind {
	case Real:
		return distance * e.scale
	case Tensor:
		return distance
	case Rotation:
		return 2 * degrees
	}
	return degrees
}

// warnings say what had to be corrected in the stored values.
func (e *embedding) warnings() (warnings []string) {
	count := func(flaw flaws) (n int) {
		for _, found := range e.flaws {
			if found&flaw != 0 {
				n++
			}
		}
		return n
	}
	for _, w := range []struct {
		count int
		text  string
	}{
		{count(notUnit), "not of unit length, and normalised"},
		{count(asymmetric), "not symmetric, and averaged with their transposes"},
		{count(indefinite), "not positive definite, and made so"},
	} {
		if w.count > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of %d %ss were %s", w.count, len(e.states), e.kind, w.text))
		}
	}
	if e.kind == Direction && e.low >= 0 && count(notUnit) > len(e.states)/2 {
		warnings = append(warnings,
			"no coordinate is negative: if these are a normal map's colours, rescale them from -1 to 1 first")
	}
	if e.kind == Angle && e.scale != 1 {
		warnings = append(warnings, fmt.Sprintf(
			"the angles, from %.4g to %.4g, seem to be degrees rather than radians, and are read and written so",
			e.low, e.high))
	}
	return warnings
}
