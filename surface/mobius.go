package surface

import "math"

// Mobius is the strip swept by a segment of length Width whose middle goes
// round a circle of the given Radius while it makes half a turn. It is not
// orientable. Width must be less than twice the Radius.
type Mobius struct{ Radius, Width float64 }

// Bounds implements [Surface].
func (m Mobius) Bounds() (lo, hi []float64) {
	return centred(m.Radius+m.Width/2, m.Radius+m.Width/2, m.Width/2)
}

// Project implements [Surface].
func (m Mobius) Project(x []float64) {
	// Each segment's closest point is known, which leaves a search over angles.
	_, _, fromAxis := polar(x[0], x[1])
	best := m.foot(x, math.Atan2(x[1], x[0]))
	searchBetween := func(a, b mobiusFoot) bool {
		if a.slope > 0 || b.slope < 0 {
			return false
		}
		if f := m.minimum(x, a, b); f.square <= best.square*(1+1e-12) {
			best = f
		}
		return true
	}
	// Near the strip, a closer point can only lie within a narrow wedge.
	wedge := 1.5*math.Sqrt(best.square)/fromAxis + 1e-12
	if !(wedge < 0.1 && searchBetween(m.foot(x, best.angle-wedge), m.foot(x, best.angle+wedge))) {
		const sectors = 64
		from := m.foot(x, 0)
		for i := 1.0; i <= sectors+1; i++ { // one over, lest rounding hide a minimum at the seam
			to := m.foot(x, 2*math.Pi*i/sectors)
			searchBetween(from, to)
			from = to
		}
	}
	x[0], x[1], x[2] = best.x, best.y, best.z
}

// mobiusFoot is the point of one segment that is closest to a given point.
type mobiusFoot struct {
	angle   float64
	x, y, z float64
	square  float64 // of the distance
	slope   float64 // half the derivative of square by angle
}

func (m Mobius) foot(x []float64, angle float64) mobiusFoot {
	up, out := math.Sincos(angle / 2)
	cos, sin := out*out-up*up, 2*up*out
	radial, ahead := x[0]*cos+x[1]*sin-m.Radius, x[1]*cos-x[0]*sin
	v := clamp(radial*out+x[2]*up, -m.Width/2, m.Width/2)
	radius, dr, dz := m.Radius+v*out, v*out-radial, v*up-x[2]
	return mobiusFoot{
		angle: angle, x: radius * cos, y: radius * sin, z: v * up,
		square: dr*dr + dz*dz + ahead*ahead,
		slope:  v/2*(dz*out-dr*up) - ahead*radius,
	}
}

// minimum finds where the slope rises through zero between a and b, by the
// Illinois variant of false position.
func (m Mobius) minimum(x []float64, a, b mobiusFoot) mobiusFoot {
	for range 60 {
		if a.slope == b.slope {
			break
		}
		step := b.slope * (a.angle - b.angle) / (b.slope - a.slope)
		if math.Abs(step) < 1e-14 {
			break
		}
		next := m.foot(x, b.angle+step)
		if (next.slope < 0) == (b.slope < 0) {
			a.slope /= 2
		} else {
			a = b
		}
		b = next
	}
	return b
}
