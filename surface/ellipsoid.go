package surface

import "math"

// Ellipsoid has the semi-axes A, B and C along x, y and z.
type Ellipsoid struct{ A, B, C float64 }

// Bounds implements [Surface].
func (e Ellipsoid) Bounds() (lo, hi []float64) { return centred(e.A, e.B, e.C) }

// Project implements [Surface].
func (e Ellipsoid) Project(x []float64) {
	// With m the shortest semi-axis and dᵢ = aᵢ² − m², the closest point is aᵢqᵢ,
	// where qᵢ = aᵢxᵢ/(s + dᵢ) and s > 0 makes |q| = 1. As 1/|q| is concave in s
	// and nearly linear, Newton's method on it is safe and takes few steps.
	m, thinnest := e.A, 0
	if e.B < m {
		m, thinnest = e.B, 1
	}
	if e.C < m {
		m, thinnest = e.C, 2
	}
	// The medial axis lies in the plane across the shortest axis. Step off it.
	if nudge := 1e-18 * m; math.Abs(x[thinnest]) < nudge {
		x[thinnest] = nudge
	}
	p0, p1, p2 := e.A*x[0], e.B*x[1], e.C*x[2]
	d0, d1, d2 := (e.A-m)*(e.A+m), (e.B-m)*(e.B+m), (e.C-m)*(e.C+m)
	least := max(math.Abs(p0)-d0, math.Abs(p1)-d1, math.Abs(p2)-d2) // here some |qᵢ| is 1
	s := max(m*m, least)
	for range 200 {
		r0, r1, r2 := 1/(s+d0), 1/(s+d1), 1/(s+d2)
		q0, q1, q2 := p0*r0, p1*r1, p2*r2
		square := q0*q0 + q1*q1 + q2*q2
		norm := math.Sqrt(square)
		x[0], x[1], x[2] = e.A*q0, e.B*q1, e.C*q2
		if math.Abs(norm-1) < 1e-14 {
			return
		}
		s = max(least, s+(norm-1)*square/(q0*q0*r0+q1*q1*r1+q2*q2*r2))
	}
}
