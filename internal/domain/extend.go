package domain

// cubicWeights returns the barycentric Lagrange weights of the nodes −1, 0, 1
// and 2 for a point t in [0, 1).
func cubicWeights(t float64) [4]float64 {
	// Each is βₖ/(t − k) with β = −1, 3, −3, 1, times t so that t = 0 is no pole.
	w := [4]float64{-t / (t + 1), 3, -3 * t / (t - 1), t / (t - 2)}
	sum := w[0] + w[1] + w[2] + w[3]
	for k := range w {
		w[k] /= sum
	}
	return w
}

// interpolate sets value to the field's value at a point of the cell.
func (c *cell) interpolate(value, field []float64, at offset) {
	wx, wy, wz := cubicWeights(at.x), cubicWeights(at.y), cubicWeights(at.z)
	n := len(value)
	for component := range value {
		sum := 0.0
		for r, row := range &c.rows {
			f := field[n*int(row)+component:]
			sum += wx[r/4] * wy[r%4] * (wz[0]*f[0] + wz[1]*f[n] + wz[2]*f[2*n] + wz[3]*f[3*n])
		}
		value[component] = sum
	}
}

// nesting holds the weights of one point as ratios of consecutive weights:
//
//	w₀f₀ + w₁f₁ + w₂f₂ + w₃f₃ = w₃(((f₀·w₀/w₁ + f₁)·w₁/w₂ + f₂)·w₂/w₃ + f₃).
//
// That needs no register beyond the running sum. As in Horner's rule, each term
// keeps its relative accuracy, however large or small the ratios are.
type nesting struct {
	rows  [6]float64 // three from one row to the next along y, then three across x
	along [3]float64 // within a row
	scale float64
}

// rowRatio says which of nesting.rows leads into each row after the first.
var rowRatio = [16]uint8{1: 0, 1, 2, 3, 0, 1, 2, 4, 0, 1, 2, 5, 0, 1, 2}

func newNesting(at offset) (n nesting) {
	wx, wy, wz := cubicWeights(at.x), cubicWeights(at.y), cubicWeights(at.z)
	for k := range 3 {
		n.rows[k] = wy[k] / wy[k+1]
		n.rows[3+k] = wx[k] * wy[3] / (wx[k+1] * wy[0])
		n.along[k] = wz[k] / wz[k+1]
	}
	n.scale = wx[3] * wy[3] * wz[3]
	return n
}

// extend is the closest point extension for any number of components.
func (b *band) extend(cells []cell, dst, src []float64, n int) {
	var rows [16][4]float64
	for i := range cells {
		c := &cells[i]
		for component := range n {
			for r, row := range &c.rows {
				f := src[n*int(row)+component:]
				rows[r] = [4]float64{f[0], f[n], f[2*n], f[3*n]}
			}
			for m := c.from; m < c.to; m++ {
				w := &b.weights[m]
				s0, s1, s2, s3 := rows[0][0], rows[0][1], rows[0][2], rows[0][3]
				for r := 1; r < 16; r++ {
					f, k := &rows[r], w.rows[rowRatio[r]]
					s0, s1, s2, s3 = s0*k+f[0], s1*k+f[1], s2*k+f[2], s3*k+f[3]
				}
				dst[n*int(b.nodes[m])+component] = w.scale * (((s0*w.along[0]+s1)*w.along[1]+s2)*w.along[2] + s3)
			}
		}
	}
}

// extendVectors is extend for three components, where nearly all of a solver's
// time goes.
func (b *band) extendVectors(cells []cell, dst, src []float64) {
	var rows [16]*[12]float64
	for i := range cells {
		c := &cells[i]
		for r, row := range &c.rows {
			rows[r] = (*[12]float64)(src[3*int(row) : 3*int(row)+12])
		}
		for m := c.from; m < c.to; m++ {
			node := int(b.nodes[m])
			if value := (*[3]float64)(dst[3*node : 3*node+3]); c.level {
				b.weights[m].sumLevel(value, &rows)
			} else {
				b.weights[m].sum(value, &rows)
			}
		}
	}
}

// sum interpolates between rows of four vectors each. Its twelve running sums
// are independent and fit in registers, which keeps the arithmetic units busy.
func (n *nesting) sum(value *[3]float64, rows *[16]*[12]float64) {
	f := rows[0]
	s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11 := f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], f[8], f[9], f[10], f[11]
	for r := 1; r < 16; r++ {
		f, k := rows[r], n.rows[rowRatio[r]]
		s0 = s0*k + f[0]
		s1 = s1*k + f[1]
		s2 = s2*k + f[2]
		s3 = s3*k + f[3]
		s4 = s4*k + f[4]
		s5 = s5*k + f[5]
		s6 = s6*k + f[6]
		s7 = s7*k + f[7]
		s8 = s8*k + f[8]
		s9 = s9*k + f[9]
		s10 = s10*k + f[10]
		s11 = s11*k + f[11]
	}
	a, b, c := n.along[0], n.along[1], n.along[2]
	value[0], value[1], value[2] = n.scale*(((s0*a+s3)*b+s6)*c+s9), n.scale*(((s1*a+s4)*b+s7)*c+s10), n.scale*(((s2*a+s5)*b+s8)*c+s11)
}

// sumLevel is sum for a point at the height of each row's second node, where
// the other three weigh nothing. Any upright wall, such as a cylinder's, has only these.
func (n *nesting) sumLevel(value *[3]float64, rows *[16]*[12]float64) {
	s0, s1, s2 := rows[0][3], rows[0][4], rows[0][5]
	for r := 1; r < 16; r++ {
		f, k := rows[r], n.rows[rowRatio[r]]
		s0, s1, s2 = s0*k+f[3], s1*k+f[4], s2*k+f[5]
	}
	scale := n.scale * n.along[1] * n.along[2]
	value[0], value[1], value[2] = scale*s0, scale*s1, scale*s2
}
