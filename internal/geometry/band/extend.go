package band

import "chromadenoise/internal/kernel"

// cubicWeights returns the barycentric Lagrange weights of the nodes −1, 0, 1
// and 2 for a point t in [0, 1), or a little outside.
func cubicWeights(t float64) [4]float64 {
	// Each is βₖ/(t − k) with β = −1, 3, −3, 1, times t so that t = 0 is no pole.
	w := [4]float64{-t / (t + 1), 3, -3 * t / (t - 1), t / (t - 2)}
	sum := w[0] + w[1] + w[2] + w[3]
	for k := range w {
		w[k] /= sum
	}
	return w
}

// weights returns those of a point's stencil on each axis: cubic, or else linear.
func (at offset) weights(linear axes) (wx, wy, wz [4]float64) {
	along := func(axis int, t float64) [4]float64 {
		if linear>>axis&1 != 0 {
			return [4]float64{leastOffset, 1 - t, t, leastOffset}
		}
		return cubicWeights(t)
	}
	return along(0, at.x), along(1, at.y), along(2, at.z)
}

// interpolate sets value to the field's value at a point of the cell.
func (c *cell) interpolate(value, field []float64, at offset, linear axes) {
	wx, wy, wz := at.weights(linear)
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

func newNesting(at offset, linear axes) (n kernel.Nesting) {
	wx, wy, wz := at.weights(linear)
	for k := range 3 {
		n.Rows[k] = wy[k] / wy[k+1]
		n.Rows[3+k] = wx[k] * wy[3] / (wx[k+1] * wy[0])
		n.Along[k] = wz[k] / wz[k+1]
	}
	n.Scale = wx[3] * wy[3] * wz[3]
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
					f, k := &rows[r], w.Rows[kernel.RowRatio[r]]
					s0, s1, s2, s3 = s0*k+f[0], s1*k+f[1], s2*k+f[2], s3*k+f[3]
				}
				dst[n*int(b.nodes[m])+component] = w.Scale * (((s0*w.Along[0]+s1)*w.Along[1]+s2)*w.Along[2] + s3)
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
				kernel.LevelSum(value, &rows, &b.weights[m])
			} else {
				kernel.NestedSum(value, &rows, &b.weights[m])
			}
		}
	}
}
