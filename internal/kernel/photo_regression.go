package kernel

// These kernels fit an autoregressive model to the pixels round a hole. It predicts
// how far a value lies from the mean of its four neighbours, from how far the means
// of opposite pairs of pixels do.

const (
	// Regressors is the number of opposite pairs that the model weighs.
	Regressors = 5
	// FitRadius is the radius of the square of pixels that it is fitted to.
	FitRadius = 3
	// FitHalo is how far from a hole the fit reads, and one more to the right.
	FitHalo = FitRadius + 2
)

// pairOffsets has one pixel of each pair.
var pairOffsets = [Regressors][2]int{{1, 0}, {1, 1}, {-1, 1}, {2, 0}, {0, 2}}

// FitWindow has a factor on the equation of each pixel of the square. The last
// column, which fills the vector, lies outside it and should be zero.
type FitWindow [2*FitRadius + 1][Lanes]float32

// Normal holds normal equations: for each regressor in turn, its products with itself,
// with the later ones and with the target. The rest is padding.
type Normal [3 * Lanes]float32

// Regress returns the mean of a pixel's four neighbours, and how far each pair lies from it.
func Regress(values []float32, at, stride int) (base float32, regressors [Regressors]float32) {
	base = (values[at-1] + values[at+1] + values[at-stride] + values[at+stride]) / 4
	for i, d := range pairOffsets {
		offset := d[0] + d[1]*stride
		regressors[i] = (values[at-offset]+values[at+offset])/2 - base
	}
	return base, regressors
}

// NormalEquations runs [normalEquations].
func NormalEquations(dst *Normal, values, weights []float32, at, stride int, window *FitWindow) {
	if !vectorised {
		normalEquations(dst, values, weights, at, stride, window)
		return
	}
	first, last := at-FitHalo*stride-FitHalo, at+FitHalo*stride+FitHalo+1
	_, _, _, _ = values[first], values[last], weights[first], weights[last]
	corner := at - FitRadius*stride - FitRadius
	normalEquationsVector(&dst[0], &values[corner-2*stride], &weights[corner], &window[0][0], stride)
}

// normalEquations sums the equations of the pixels round at. Each is multiplied
// by its weight and by the window.
func normalEquations(dst *Normal, values, weights []float32, at, stride int, window *FitWindow) {
	*dst = Normal{}
	for y, factors := range window {
		for x, factor := range factors {
			other := at + (y-FitRadius)*stride + x - FitRadius
			base, regressors := Regress(values, other, stride)
			var equation [Regressors + 1]float32
			copy(equation[:], regressors[:])
			equation[Regressors] = values[other] - base
			weight, next := square(factor*weights[other]), 0
			for i, a := range regressors {
				for _, b := range equation[i:] {
					dst[next] += weight * a * b
					next++
				}
			}
		}
	}
}

// Coefficients has each regressor's coefficient in each of Lanes fits.
type Coefficients [Regressors][Lanes]float32

// SolveNormal runs [solveNormal].
func SolveNormal(dst *Coefficients, systems *[Lanes]Normal, ridge float32) {
	if !vectorised {
		solveNormal(dst, systems, ridge)
		return
	}
	solveNormalVector(&dst[0][0], &systems[0][0], ridge)
}

// solveNormal is ridge regression: Gaussian elimination with ridge added to the diagonal.
func solveNormal(dst *Coefficients, systems *[Lanes]Normal, ridge float32) {
	for lane := range systems {
		var m [Regressors][Regressors + 1]float32
		rest := systems[lane][:]
		for i := range m {
			rest = rest[copy(m[i][i:], rest):]
		}
		for i := range m {
			m[i][i] = max(m[i][i], 0) + ridge
			for j := i + 1; j < Regressors; j++ {
				factor := m[i][j] / m[i][i]
				for k := j; k <= Regressors; k++ {
					m[j][k] -= factor * m[i][k]
				}
			}
		}
		for i := Regressors - 1; i >= 0; i-- {
			sum := m[i][Regressors]
			for j := i + 1; j < Regressors; j++ {
				sum -= m[i][j] * dst[j][lane]
			}
			dst[i][lane] = sum / m[i][i]
		}
	}
}
