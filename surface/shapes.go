package surface

import (
	"math"
	"slices"
)

// Box is the solid box from Min to Max, in any dimension. A side may have no
// length: the rectangle from (−1, −1, 0) to (1, 1, 0) is a plane in space.
type Box struct{ Min, Max []float64 }

// Project implements [Surface].
func (b Box) Project(x []float64) {
	for i := range x {
		x[i] = clamp(x[i], b.Min[i], b.Max[i])
	}
}

// Bounds implements [Surface].
func (b Box) Bounds() (lo, hi []float64) { return slices.Clone(b.Min), slices.Clone(b.Max) }

// Sphere is the set of points at one distance from the origin. The zero value
// is the unit sphere S² in space.
type Sphere struct {
	Radius float64 // 0 means 1
	Dim    int     // the n of Sⁿ⁻¹ ⊂ Rⁿ; 0 means 3
}

func (s Sphere) radius() float64 {
	if s.Radius == 0 {
		return 1
	}
	return s.Radius
}

// Project implements [Surface]. The centre goes to the first axis.
func (s Sphere) Project(x []float64) {
	if len(x) == 3 { // the usual case, without loops
		if square := x[0]*x[0] + x[1]*x[1] + x[2]*x[2]; square >= tinySquare {
			scale := s.radius() / math.Sqrt(square)
			x[0], x[1], x[2] = x[0]*scale, x[1]*scale, x[2]*scale
			return
		}
	}
	square := 0.0
	for _, c := range x {
		square += c * c
	}
	if square < tinySquare {
		clear(x)
		x[0] = s.radius()
		return
	}
	scale := s.radius() / math.Sqrt(square)
	for i := range x {
		x[i] *= scale
	}
}

// Bounds implements [Surface].
func (s Sphere) Bounds() (lo, hi []float64) {
	if s.Dim <= 0 {
		s.Dim = 3
	}
	return centred(slices.Repeat([]float64{s.radius()}, s.Dim)...)
}

// Circle is a circle in the plane z = 0, a manifold of codimension two.
type Circle struct{ Radius float64 }

// Project implements [Surface].
func (c Circle) Project(x []float64) {
	cos, sin, _ := polar(x[0], x[1])
	x[0], x[1], x[2] = c.Radius*cos, c.Radius*sin, 0
}

// Bounds implements [Surface].
func (c Circle) Bounds() (lo, hi []float64) { return centred(c.Radius, c.Radius, 0) }

// Cylinder is a tube without lids, with |z| ≤ Height/2.
type Cylinder struct{ Radius, Height float64 }

// Project implements [Surface].
func (c Cylinder) Project(x []float64) {
	cos, sin, _ := polar(x[0], x[1])
	x[0], x[1], x[2] = c.Radius*cos, c.Radius*sin, clamp(x[2], -c.Height/2, c.Height/2)
}

// Bounds implements [Surface].
func (c Cylinder) Bounds() (lo, hi []float64) { return centred(c.Radius, c.Radius, c.Height/2) }

// Zone is a sphere without its caps: the part with |z| ≤ Height/2.
type Zone struct{ Radius, Height float64 }

// Project implements [Surface].
func (z Zone) Project(x []float64) {
	top := z.Height / 2
	square := x[0]*x[0] + x[1]*x[1] + x[2]*x[2]
	if square < tinySquare {
		x[0], x[1], x[2] = z.Radius, 0, 0
		return
	}
	scale := z.Radius / math.Sqrt(square)
	if math.Abs(x[2])*scale <= top || top >= z.Radius {
		x[0], x[1], x[2] = x[0]*scale, x[1]*scale, x[2]*scale
		return
	}
	cos, sin, _ := polar(x[0], x[1])
	rim := math.Sqrt(z.Radius*z.Radius - top*top)
	x[0], x[1], x[2] = rim*cos, rim*sin, math.Copysign(top, x[2])
}

// Bounds implements [Surface].
func (z Zone) Bounds() (lo, hi []float64) {
	return centred(z.Radius, z.Radius, min(z.Radius, z.Height/2))
}

// Torus is the set of points at distance Minor from a circle of radius Major.
// Minor must be less than Major.
type Torus struct{ Major, Minor float64 }

// Project implements [Surface].
func (t Torus) Project(x []float64) {
	cos, sin, fromAxis := polar(x[0], x[1])
	out, up, _ := polar(fromAxis-t.Major, x[2])
	radius := t.Major + t.Minor*out
	x[0], x[1], x[2] = radius*cos, radius*sin, t.Minor*up
}

// Bounds implements [Surface].
func (t Torus) Bounds() (lo, hi []float64) {
	return centred(t.Major+t.Minor, t.Major+t.Minor, t.Minor)
}

// A vector whose squared length is below tinySquare has no reliable direction.
const tinySquare = 1e-290

// polar returns the direction and length of (x, y). The origin points along x.
func polar(x, y float64) (cos, sin, length float64) {
	square := x*x + y*y
	if square < tinySquare {
		return 1, 0, 0
	}
	length = math.Sqrt(square)
	return x / length, y / length, length
}

func clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}
