// Package sphere has the closest point function of the unit sphere S², angles on
// it, and fields of its points over a grid of pixels.
package sphere

import "math"

// Vector is a point of ℝ³, such as a colour or its direction.
type Vector [3]float32

// Length returns |v|.
func (v Vector) Length() float32 {
	return float32(math.Sqrt(float64(v[0]*v[0] + v[1]*v[1] + v[2]*v[2])))
}

// Project returns v/|v|, the closest point of the sphere. Zero has no closest
// point, and stays zero.
func Project(v Vector) Vector {
	length := v.Length()
	if length == 0 {
		return Vector{}
	}
	return Vector{v[0] / length, v[1] / length, v[2] / length}
}

// Angle returns the angle between two vectors in radians, or 0 if either is
// zero. Unlike an arc cosine it stays accurate for tiny angles.
func Angle(a, b Vector) float64 {
	var dot, cross2 float64
	for i := range a {
		j := (i + 1) % 3
		cross := float64(a[i])*float64(b[j]) - float64(a[j])*float64(b[i])
		dot, cross2 = dot+float64(a[i])*float64(b[i]), cross2+cross*cross
	}
	return math.Atan2(math.Sqrt(cross2), dot)
}
