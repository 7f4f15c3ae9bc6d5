package field

import (
	"math"
	"slices"

	"gonum.org/v1/plot/palette/moreland"

	"chromadenoise/internal/geometry/render"
)

var missingColour, maskedColour = render.Colour{0.5, 0.5, 0.5}, render.Colour{}

// palette returns the usual colours of the result's kind, for values as an array
// stores them. A missing value is grey, and a masked one black.
func (r *Result) palette() func(v []float64) render.Colour {
	var colour func(u []float64) render.Colour
	switch r.options.Kind {
	case Real:
		colour = ramp(r.valuesInMask(), r.encoding.scale)
	case Angle:
		colour = hue
	case Direction:
		colour = normalColour
	case Rotation:
		colour = r.options.Symmetry.poleColour
	case Tensor:
		colour = fibreColour
	}
	return func(v []float64) render.Colour {
		u := make([]float64, r.encoding.dim)
		switch state, _ := r.encoding.decode(u, v); state {
		case missing:
			return missingColour
		case masked:
			return maskedColour
		}
		return colour(u)
	}
}

// valuesInMask returns a copy of the finite reals that were smoothed.
func (r *Result) valuesInMask() (values []float64) {
	for i, v := range r.Array.Values {
		if finite(v) && r.options.Mask.share(i) > 0 {
			values = append(values, v)
		}
	}
	return values
}

// ramp rises evenly in lightness over the values, less the hundredth at each end. It sorts them.
func ramp(sorted []float64, unit float64) func(u []float64) render.Colour {
	slices.Sort(sorted)
	last := len(sorted) - 1
	low, high := sorted[last/100]/unit, sorted[last-last/100]/unit
	if low == high {
		low, high = sorted[0]/unit, sorted[last]/unit
	}
	scale := moreland.ExtendedBlackBody()
	scale.SetMax(1)
	return func(u []float64) render.Colour {
		share := 0.5
		if high > low {
			share = min(max((u[0]-low)/(high-low), 0), 1)
		}
		c, err := scale.At(0.05 + 0.9*share) // neither the black of a mask nor the white of the page
		if err != nil {
			return missingColour
		}
		red, green, blue, _ := c.RGBA()
		return render.Colour{float32(red) / 0xffff, float32(green) / 0xffff, float32(blue) / 0xffff}
	}
}

// hue goes round the colour wheel: red at 0, green at 120° and blue at 240°.
func hue(u []float64) (c render.Colour) {
	for k := range c {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / 3)
		c[k] = float32(1+u[0]*cos+u[1]*sin) / 2
	}
	return c
}

// normalColour is that of a normal map.
func normalColour(u []float64) render.Colour {
	return render.Colour{float32(1+u[0]) / 2, float32(1+u[1]) / 2, float32(1+u[2]) / 2}
}

// poleColour is that of the inverse pole figure for z: it shows which of the
// crystal's directions points along z. Red, green and blue are [001], [101] and
// [111] of a cube, or [0001], [2-1-10] and [10-10] of a hexagonal prism.
func (s Symmetry) poleColour(u []float64) (c render.Colour) {
	q := quaternionAt(u, 0)
	pole := q.inverse().mul(quaternion{0, 0, 0, 1}).mul(q)
	x, y, z := math.Abs(pole.x), math.Abs(pole.y), math.Abs(pole.z)
	var shares [3]float64 // of the three corners' unit vectors, in the pole
	switch s {
	case Cubic:
		sorted := []float64{x, y, z}
		slices.Sort(sorted)
		shares = [3]float64{sorted[2] - sorted[1], math.Sqrt2 * (sorted[1] - sorted[0]), math.Sqrt(3) * sorted[0]}
	case Hexagonal:
		azimuth, radius := math.Abs(math.Remainder(math.Atan2(y, x), math.Pi/3)), math.Hypot(x, y)
		shares = [3]float64{z, 2 * radius * math.Sin(math.Pi/6-azimuth), 2 * radius * math.Sin(azimuth)}
	default:
		return normalColour([]float64{pole.x, pole.y, pole.z})
	}
	for k, share := range shares {
		c[k] = float32(math.Sqrt(max(0, share) / slices.Max(shares[:])))
	}
	return c
}

// fibreColour shows a tensor's principal direction, with red, green and blue for
// x, y and z, as brightly as its fractional anisotropy.
func fibreColour(u []float64) (c render.Colour) {
	logarithms, vectors := fromCoordinates(u).eigen()
	principal := slices.Index(logarithms[:], slices.Max(logarithms[:]))
	a := math.Expm1(logarithms[(principal+1)%3]) / math.Expm1(logarithms[principal])
	b := math.Expm1(logarithms[(principal+2)%3]) / math.Expm1(logarithms[principal])
	anisotropy := math.Sqrt(((1-a)*(1-a) + (1-b)*(1-b) + (a-b)*(a-b)) / (2 * (1 + a*a + b*b)))
	for k, x := range vectors[principal] {
		c[k] = float32(anisotropy * math.Abs(x))
	}
	return c
}
