package noisemodel

import (
	"math"

	"chromadenoise/internal/kernel"
)

// bands is the number of rings that a block's frequencies are sorted into.
const bands = 4

// inBand lists the frequencies of each ring, from low to high. The mean is in none.
var inBand = func() (in [bands][]uint8) {
	for k := 1; k < 64; k++ {
		band := 0
		for _, edge := range []float64{2.3, 4.2, 6.1} {
			if math.Hypot(float64(k%8), float64(k/8)) > edge {
				band++
			}
		}
		in[band] = append(in[band], uint8(k))
	}
	return in
}()

// moments are the mean products of intensity l and chroma u, v over one band of
// a block. White noise of variance s gives s for ll, uu and vv at every scale.
type moments struct {
	ll, lu, lv, uu, uv, vv float32
	// l4 is the mean of l⁴, and c4 that of (u² + v²)².
	l4, c4 float32
}

func (m *moments) add(n *moments, weight float32) {
	m.ll, m.lu, m.lv = m.ll+weight*n.ll, m.lu+weight*n.lu, m.lv+weight*n.lv
	m.uu, m.uv, m.vv = m.uu+weight*n.uu, m.uv+weight*n.uv, m.vv+weight*n.vv
	m.l4, m.c4 = m.l4+weight*n.l4, m.c4+weight*n.c4
}

func (m *moments) chroma() float32 { return (m.uu + m.vv) / 2 }

// unexplained is the chroma that does not move in step with intensity, as a scene's mostly does.
func (m *moments) unexplained() float32 {
	return max(m.chroma()-(m.lu*m.lu+m.lv*m.lv)/(2*m.ll+1e-6), 0)
}

func (m *moments) energies() [kinds]float32 { return [kinds]float32{m.ll, m.chroma(), m.unexplained()} }

// skew is zero for chroma that is equally strong in all directions, and has
// length 1 if it lies along one. Its angle is twice that direction's.
func (m *moments) skew() [2]float32 {
	total := m.uu + m.vv + 2*energyFloor
	return [2]float32{(m.uu - m.vv) / total, 2 * m.uv / total}
}

// tail is the fourth root of chroma's kurtosis, over that of Gaussian noise. It is at least 1.
func (m *moments) tail() float32 {
	energy := m.uu + m.vv + 2*energyFloor
	return sqrt(sqrt(max(m.c4/(2*energy*energy), 1)))
}

// block sums up 8×8 pixels at one scale.
type block [bands]moments

func summarise(t *kernel.Block, scale int) (b block) {
	// Halving a picture leaves a quarter of white noise's variance.
	gain := float32(int(1) << (2 * scale))
	for band, frequencies := range inBand {
		var ll, lu, lv, uu, uv, vv, l4, c4 float32
		for _, k := range frequencies {
			l, u, v := t[0][k&63], t[1][k&63], t[2][k&63]
			l2, u2, v2 := l*l, u*u, v*v
			ll, lu, lv, uu, uv, vv = ll+l2, lu+l*u, lv+l*v, uu+u2, uv+u*v, vv+v2
			l4, c4 = l4+l2*l2, c4+(u2+v2)*(u2+v2)
		}
		w := gain / float32(len(frequencies))
		b[band] = moments{w * ll, w * lu, w * lv, w * uu, w * uv, w * vv, gain * w * l4, gain * w * c4}
	}
	return b
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }
