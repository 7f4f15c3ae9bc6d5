package field

import (
	"math"
	"slices"
)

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

// tensorOffset returns the multiple of the identity that is added to each tensor before its
// logarithm is taken: the median of their mean eigenvalues.
//
// A fitted tensor's error does not shrink with its eigenvalues, so the smallest often lands near
// zero, where a plain logarithm makes an outlier of it. This generalised logarithm is nearly linear
// for those, and is the log-Euclidean metric of Arsigny and others for tensors that are far larger.
func tensorOffset(stored []float64, states []state) float64 {
	var means []float64
	for i, state := range states {
		m := stored[9*i:]
		if mean := m[0]/3 + m[4]/3 + m[8]/3; state != masked && mean > 0 && finite(mean) {
			means = append(means, mean)
		}
	}
	if len(means) == 0 {
		return 1
	}
	// A background that a fit has clamped to nearly zero may be most of the field.
	slices.Sort(means)
	background, _ := slices.BinarySearch(means, means[len(means)*99/100]/1000)
	return median(means[background:])
}

// tensorDim is the number of coordinates of a symmetric matrix. They are orthonormal under the
// Frobenius norm. The first is its isotropic part, and the rest its deviatoric part.
const tensorDim = 6

var sqrt3, sqrt6 = math.Sqrt(3), math.Sqrt(6)

// leastEigenvalue, as a share of the largest, replaces one that is not positive.
// Rounding to float32 leaves it positive.
const leastEigenvalue = 1e-6

// logarithm sets u to the coordinates of log(I + m/offset). It reports how many eigenvalues
// it had to raise first; after three, u means nothing.
func (m matrix) logarithm(u []float64, offset float64) (raised int) {
	values, vectors := m.eigen()
	largest := max(values[0], values[1], values[2])
	for k, v := range values {
		if v <= max(0, 1e-14*largest) { // zero, but for rounding
			v, raised = leastEigenvalue*largest, raised+1
		}
		values[k] = math.Log1p(v / offset)
	}
	l := compose(values, vectors)
	u[0], u[1], u[2] = (l[0]+l[4]+l[8])/sqrt3, (l[0]-l[4])/math.Sqrt2, (l[0]+l[4]-2*l[8])/sqrt6
	u[3], u[4], u[5] = math.Sqrt2*l[1], math.Sqrt2*l[2], math.Sqrt2*l[5]
	return raised
}

// deviatoric returns a field's coordinates without their isotropic parts.
func deviatoric(u []float64) []float64 {
	u = slices.Clone(u)
	for i := 0; i < len(u); i += tensorDim {
		u[i] = 0
	}
	return u
}

func fromCoordinates(u []float64) matrix {
	xy, xz, yz := u[3]/math.Sqrt2, u[4]/math.Sqrt2, u[5]/math.Sqrt2
	mean, a, b := u[0]/sqrt3, u[1]/math.Sqrt2, u[2]/sqrt6
	return matrix{mean + a + b, xy, xz, xy, mean - a + b, yz, xz, yz, mean - 2*b}
}

// exponential is the inverse of logarithm, followed by the projection onto the positive definite matrices.
func exponential(u []float64, offset float64) matrix {
	values, vectors := fromCoordinates(u).eigen()
	for k, v := range values {
		values[k] = offset * math.Expm1(v)
	}
	least := leastEigenvalue * max(values[0], values[1], values[2], leastEigenvalue*offset)
	for k, v := range values {
		values[k] = max(v, least)
	}
	return compose(values, vectors)
}
