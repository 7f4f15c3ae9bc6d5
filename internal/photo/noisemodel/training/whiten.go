package training

import (
	"errors"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"chromadenoise/internal/kernel"
	nm "chromadenoise/internal/photo/noisemodel"
)

// whitening is a matrix before the network that centres and decorrelates the features
// (ZCA whitening). They all rise and fall together, and the small differences that tell
// noise from texture are learned much sooner once they are as large as the rest.
type whitening []float32

const (
	// whiteSpread is the deviation of a whitened feature.
	whiteSpread = 0.5
	// leastVariance keeps what hardly varies from being blown up.
	leastVariance = 0.05
	// whiteningSample is how many patches the covariance is taken from.
	whiteningSample = 20000
)

const width = nm.FeatureCount

func newWhitening(examples []Example) (whitening, error) {
	// The first feature marks blank patches, and passes through.
	const n = width - 1
	var rows []float64
	for _, e := range examples[:min(len(examples), whiteningSample)] {
		if f := &e.Features[len(e.Features)/2]; f[0] != 0 {
			for _, v := range f[1:] {
				rows = append(rows, float64(v))
			}
		}
	}
	if len(rows) < 2*n {
		return nil, errors.New("too few pictures to train on")
	}
	sample := mat.NewDense(len(rows)/n, n, rows)
	var covariance, root mat.SymDense
	stat.CovarianceMatrix(&covariance, sample, nil)
	for i := range n {
		covariance.SetSym(i, i, covariance.At(i, i)+leastVariance)
	}
	if err := root.PowPSD(&covariance, -0.5); err != nil {
		return nil, err
	}
	w := make(whitening, width*width)
	w[0] = 1
	for i := range n {
		mean := stat.Mean(mat.Col(nil, i, sample), nil)
		for j := range n {
			weight := whiteSpread * root.At(i, j)
			w[(i+1)*width+j+1] = float32(weight)
			// The bias goes by the first feature, so a blank patch stays zero.
			w[j+1] -= float32(mean * weight)
		}
	}
	return w, nil
}

// apply changes the examples' features in place.
func (w whitening) apply(examples []Example) {
	var in, out nm.Pass
	for _, e := range examples {
		in.Reset(e.Lattice)
		out.Reset(e.Lattice)
		for i := range e.Features {
			copy(in.Features[i*width:], e.Features[i][:])
		}
		from, to := kernel.Dense(in.Features, width), kernel.Dense(out.Features, width)
		kernel.Multiply(to, from, kernel.Dense(w, width), in.Rows, width, width)
		for i := range e.Features {
			copy(e.Features[i][:], out.Features[i*width:])
		}
	}
}

// foldedInto returns a copy of n, which reads whitened features, that reads plain ones.
func (w whitening) foldedInto(n *nm.Network) *nm.Network {
	folded := nm.NewNetwork()
	copy(folded.Parameters, n.Parameters)
	first := n.Layers[nm.Encoder1]
	to := kernel.Dense(folded.Layers[nm.Encoder1].Weights, first.Out)
	kernel.Multiply(to, kernel.Dense(w, width), kernel.Dense(first.Weights, first.Out), width, width, first.Out)
	return folded
}
