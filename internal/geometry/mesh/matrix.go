package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Matrix is a 3×3 matrix by rows. Unlike r3.Mat it is a plain value, so a mesh
// can have one at each vertex.
type Matrix [3]r3.Vec

// Apply returns m p.
func (m *Matrix) Apply(p r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(m[0], p), Y: r3.Dot(m[1], p), Z: r3.Dot(m[2], p)}
}

// AddOuter adds to fromᵀ. The rotation nearest to a sum of these is the one that
// best takes each from to its to.
func (m *Matrix) AddOuter(to, from r3.Vec) {
	m[0] = r3.Add(m[0], r3.Scale(to.X, from))
	m[1] = r3.Add(m[1], r3.Scale(to.Y, from))
	m[2] = r3.Add(m[2], r3.Scale(to.Z, from))
}

// NearestRotation returns the rotation R with the largest trace of Rᵀm, which for
// a zero matrix is the identity. Its quaternion is the leading eigenvector of
// Horn's matrix, and repeated squaring finds that.
func (m *Matrix) NearestRotation() Matrix {
	x, y, z := m[0], m[1], m[2]
	shift := math.Sqrt(3 * (r3.Norm2(x) + r3.Norm2(y) + r3.Norm2(z))) // no eigenvalue is below minus this
	if !(shift > 0) {
		return Matrix{{X: 1}, {Y: 1}, {Z: 1}}
	}
	h := [4][4]float64{
		{shift + x.X + y.Y + z.Z, z.Y - y.Z, x.Z - z.X, y.X - x.Y},
		{z.Y - y.Z, shift + x.X - y.Y - z.Z, x.Y + y.X, x.Z + z.X},
		{x.Z - z.X, x.Y + y.X, shift - x.X + y.Y - z.Z, y.Z + z.Y},
		{y.X - x.Y, x.Z + z.X, y.Z + z.Y, shift - x.X - y.Y + z.Z},
	}
	for range 24 {
		var square [4][4]float64
		trace := h[0][0] + h[1][1] + h[2][2] + h[3][3]
		scale := 1 / (trace * trace)
		for i := range 4 {
			for j := range i + 1 {
				square[i][j] = scale * (h[i][0]*h[j][0] + h[i][1]*h[j][1] + h[i][2]*h[j][2] + h[i][3]*h[j][3])
				square[j][i] = square[i][j]
			}
		}
		h = square
		if h[0][0]+h[1][1]+h[2][2]+h[3][3] > 1-1e-6 { // only one eigenvalue is left
			break
		}
	}
	best := 0
	for i := range h {
		if h[i][i] > h[best][best] {
			best = i
		}
	}
	w, a, b, c := h[best][0], h[best][1], h[best][2], h[best][3]
	s := 2 / (w*w + a*a + b*b + c*c)
	return Matrix{
		{X: 1 - s*(b*b+c*c), Y: s * (a*b - c*w), Z: s * (a*c + b*w)},
		{X: s * (a*b + c*w), Y: 1 - s*(a*a+c*c), Z: s * (b*c - a*w)},
		{X: s * (a*c - b*w), Y: s * (b*c + a*w), Z: 1 - s*(a*a+b*b)},
	}
}
