package field

import "math"

// A matrix is symmetric. Rows follow one another.
type matrix [9]float64

// eigen returns the eigenvalues, and a unit eigenvector for each, by Jacobi's
// rotations. gonum's general routine allocates, and takes several times as long.
func (m matrix) eigen() (values [3]float64, vectors [3][3]float64) {
	values, vectors = [3]float64{m[0], m[4], m[8]}, [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	off := [3]float64{m[5], m[2], m[1]} // off[r] joins the two axes other than r
	for turn := 0; turn < 60 && off != [3]float64{}; turn++ {
		r, p, q := turn%3, (turn+1)%3, (turn+2)%3
		if math.Abs(off[r]) > 1e-18*(math.Abs(values[p])+math.Abs(values[q])) {
			cotangent := (values[q] - values[p]) / off[r] / 2 // of twice the angle
			tan := math.Copysign(1, cotangent) / (math.Abs(cotangent) + math.Sqrt(cotangent*cotangent+1))
			cos := 1 / math.Sqrt(tan*tan+1)
			sin := tan * cos
			values[p], values[q] = values[p]-tan*off[r], values[q]+tan*off[r]
			off[q], off[p] = cos*off[q]-sin*off[p], sin*off[q]+cos*off[p]
			for c := range 3 {
				vectors[p][c], vectors[q][c] = cos*vectors[p][c]-sin*vectors[q][c], sin*vectors[p][c]+cos*vectors[q][c]
			}
		}
		off[r] = 0
	}
	return values, vectors
}

// compose is the inverse of eigen.
func compose(values [3]float64, vectors [3][3]float64) (m matrix) {
	for k, v := range vectors {
		for i := range m {
			m[i] += values[k] * (v[i/3] * v[i%3])
		}
	}
	return m
}

func symmetricPart(v []float64) (m matrix) {
	for i := range m {
		m[i] = v[i]/2 + v[i%3*3+i/3]/2
	}
	return m
}

// leastEigenvalue, as a share of the largest, replaces one that is not positive.
// It is near the least that tissue shows, so the logarithm is no outlier.
const leastEigenvalue = 0.05

// logarithm sets u to six coordinates of m's logarithm, in which distance is the
// Frobenius norm. It reports how many eigenvalues it had to raise first; after
// three, u means nothing.
func (m matrix) logarithm(u []float64) (raised int) {
	values, vectors := m.eigen()
	largest := max(values[0], values[1], values[2])
	for k, v := range values {
		if v <= max(0, 1e-14*largest) { // zero, but for rounding
			v, raised = leastEigenvalue*largest, raised+1
		}
		values[k] = math.Log(v)
	}
	l := compose(values, vectors)
	copy(u, []float64{l[0], l[4], l[8], math.Sqrt2 * l[1], math.Sqrt2 * l[2], math.Sqrt2 * l[5]})
	return raised
}

func fromCoordinates(u []float64) matrix {
	xy, xz, yz := u[3]/math.Sqrt2, u[4]/math.Sqrt2, u[5]/math.Sqrt2
	return matrix{u[0], xy, xz, xy, u[1], yz, xz, yz, u[2]}
}

// exponential is the inverse of logarithm.
func exponential(u []float64) matrix {
	values, vectors := fromCoordinates(u).eigen()
	for k, v := range values {
		values[k] = math.Exp(v)
	}
	return compose(values, vectors)
}
