package noisemodel

import (
	"math"

	"chromadenoise/internal/kernel"
)

// Basis is a change of opponent colours that evens out noise which is much stronger
// in one of R, G and B. Intensity leans on the quiet channels, and chroma is
// squeezed along the noisy direction. Greys stay as they are. A nil Basis changes nothing.
type Basis struct {
	// lean is how far intensity moves with chroma under this noise.
	lean [2]float32
	// squeeze is a symmetric matrix of determinant 1: uu, uv and vv.
	squeeze [3]float32
}

// Enter changes n opponent colours to the basis.
func (b *Basis) Enter(row kernel.Span, n int) {
	if b == nil {
		return
	}
	l, u, v := row.Channel(0, 0, n), row.Channel(1, 0, n), row.Channel(2, 0, n)
	for i := range l {
		l[i] = l[i] - b.lean[0]*u[i] - b.lean[1]*v[i]
		u[i], v[i] = b.squeeze[0]*u[i]+b.squeeze[1]*v[i], b.squeeze[1]*u[i]+b.squeeze[2]*v[i]
	}
}

// basisFor takes the noise of R, G and B to be independent, apart from any that
// they share. The chroma's skew then gives their variances.
func basisFor(skew [2]float32) *Basis {
	root3 := math.Sqrt(3)
	a, b := float64(skew[0]), float64(skew[1])
	red, blue := max(1+a+root3*b, quietestChannel), max(1+a-root3*b, quietestChannel)
	green := max(1-2*a, quietestChannel)
	// Intensity weighs each channel by the inverse of its variance.
	total := 1/red + 1/green + 1/blue
	lean := [2]float32{
		float32((1/blue - 1/red) / total * math.Sqrt(1.5)),
		float32((2/green - 1/red - 1/blue) / total / math.Sqrt2),
	}

	a, b = (red+blue-2*green)/(2*(red+green+blue)), root3*(red-blue)/(2*(red+green+blue))
	size := math.Hypot(a, b)
	stretch := math.Atanh(size) / 2
	even, odd := math.Cosh(stretch), math.Sinh(stretch)/size
	return &Basis{lean, [3]float32{float32(even - odd*a), float32(-odd * b), float32(even + odd*a)}}
}
