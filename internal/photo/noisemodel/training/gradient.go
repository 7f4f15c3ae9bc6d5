package training

import (
	"math"

	"chromadenoise/internal/kernel"
	nm "chromadenoise/internal/photo/noisemodel"
)

// importance weighs the error of each answer: chroma from fine to coarse, intensity likewise, and the rest.
var importance = [nm.Answers]float32{0.7, 0.7, 1.2, 1.5, 1.5, 1, 0.7, 0.5, 0.5, 0.6, 0.5, 0.3, 0.2, 0.1, 0.6, 0.6, 0.45, 0.2, 0.45}

// quantile is what the network aims for, among the amplitudes that a patch could have. Too weak
// a smoothing costs more than one that is as much too strong. That goes most for grain
// that is not white, since a camera leaves more of it in texture, where it does not show.
const quantile, grainQuantile = 0.7, 0.85

// These round the tip of the absolute error, so that training can settle. The answers after
// the amplitudes are mostly 0, and with a sharp tip their rare other values would not be learned.
const amplitudeSoftness, otherSoftness = 0.02, 0.2

// learner finds the gradient of the loss for some examples, by backpropagation.
type learner struct {
	pass     nm.Pass
	gradient *nm.Network
	// slopes are the loss's derivatives by each layer's output before it is rectified.
	slopes                            [nm.LayerCount][]float32
	evidence, polled, spread, flipped []float32
}

// loss returns the summed error of the examples' patches, and how many count.
func (l *learner) loss(n *nm.Network, examples []*Example) (sum float64, patches int) {
	p := &l.pass
	var lattices []nm.Lattice
	for _, e := range examples {
		lattices = append(lattices, e.Lattice)
	}
	p.Reset(lattices...)
	row := 0
	for _, e := range examples {
		for i := range e.Features {
			copy(p.Features[(row+i)*nm.FeatureCount:], e.Features[i][:])
		}
		row += len(e.Features)
	}
	n.Run(p)

	slopes := p.Resize(l.slopes[nm.Answer], nm.AnswerWidth)
	clear(slopes)
	l.slopes[nm.Answer], row = slopes, 0
	for _, e := range examples {
		for i := range e.Answers {
			if e.Features[i][0] == 0 {
				continue
			}
			patches++
			for k, want := range e.Answers[i] {
				at := (row+i)*nm.AnswerWidth + k
				miss := p.Outputs[nm.Answer][at] - want
				lean, softness := float32(0), float32(otherSoftness)
				switch spectrum := k / len(nm.Spectrum{}); {
				case spectrum == 1 && e.Answers[i][nm.WhiteAnswer] == 0:
					lean, softness = 1-2*grainQuantile, amplitudeSoftness
				case spectrum <= 1:
					lean, softness = 1-2*quantile, amplitudeSoftness
				}
				size := float32(math.Sqrt(float64(miss*miss + softness*softness)))
				sum += float64(importance[k] * (size - softness + lean*miss))
				slopes[at] = importance[k] * (miss/size + lean)
			}
		}
		row += len(e.Answers)
	}
	return sum, patches
}

// backpropagate sets l.gradient to that of the last loss.
func (l *learner) backpropagate(n *nm.Network) {
	p := &l.pass
	for i := nm.Answer; i >= nm.Read; i-- {
		layer, gradient, slopes := n.Layers[i], l.gradient.Layers[i], l.slopes[i]
		clear(gradient.Bias)
		for at := 0; at < len(slopes); at += layer.Out {
			row, out := slopes[at:][:layer.Out], p.Outputs[i][at:][:layer.Out]
			for j := range row {
				if nm.Rectified(i) {
					// The output is zero or positive, so its negative has the sign bit only if it is positive.
					row[j] = math.Float32frombits(math.Float32bits(row[j]) & uint32(-int32(math.Float32bits(out[j]))>>31))
				}
				gradient.Bias[j] += row[j]
			}
		}
		kernel.Multiply(kernel.Dense(gradient.Weights, layer.Out), kernel.Dense(p.Input(i), layer.In).Transposed(), kernel.Dense(slopes, layer.Out), layer.In, p.Rows, layer.Out)
		switch i {
		case nm.Read:
		case nm.Weigh:
			l.evidence = l.throughWeights(l.evidence, layer, slopes)
			l.throughPolls()
		default:
			l.slopes[i-1] = l.throughWeights(l.slopes[i-1], layer, slopes)
		}
		if i == nm.Vote {
			for row := range p.Rows {
				addTo(l.slopes[nm.Think][row*nm.Hidden:][:nm.Hidden], l.evidence[row*nm.EvidenceWidth:][:nm.Hidden], 1)
			}
		}
	}
}

// throughWeights returns the slopes by a layer's input, in dst if that has room.
func (l *learner) throughWeights(dst []float32, layer nm.Layer, slopes []float32) []float32 {
	if len(l.flipped) < len(layer.Weights) {
		l.flipped = make([]float32, len(layer.Weights))
	}
	for i := range layer.In {
		for j, w := range layer.Weights[i*layer.Out:][:layer.Out] {
			l.flipped[j*layer.In+i] = w
		}
	}
	dst = l.pass.Resize(dst, layer.In)
	kernel.Multiply(kernel.Dense(dst, layer.In), kernel.Dense(slopes, layer.Out), kernel.Dense(l.flipped, layer.In), l.pass.Rows, layer.Out, layer.In)
	return dst
}

// throughPolls turns the slopes by the evidence into those by the votes.
func (l *learner) throughPolls() {
	const head = 1 + nm.Opinions
	p := &l.pass
	slopes, votes := p.Resize(l.slopes[nm.Vote], nm.VoteWidth), p.Outputs[nm.Vote]
	l.slopes[nm.Vote], l.polled, l.spread = slopes, p.Resize(l.polled, nm.VoteWidth), p.Resize(l.spread, nm.VoteWidth)
	clear(slopes)
	for k, radius := range nm.PollRadii {
		for at := 0; at < len(slopes); at += head {
			sums, evidence := p.Polls[k][at:][:head], l.evidence[at/nm.VoteWidth*nm.EvidenceWidth+nm.Hidden+k*nm.VoteWidth+at%nm.VoteWidth:]
			perSay := 1 / (sums[0] + nm.Abstention)
			l.polled[at] = 0
			for i := 1; i < head; i++ {
				l.polled[at+i] = evidence[i] * perSay
				l.polled[at] -= evidence[i] * sums[i] * perSay * perSay
			}
		}
		// A patch hears exactly those that hear it.
		p.SumAround(l.spread, l.polled, radius)
		addTo(slopes, l.spread, 1)
	}
	least, most := float32(math.Exp(-nm.MaxSay)), float32(math.Exp(nm.MaxSay))
	for at := 0; at < len(slopes); at += head {
		say, bySay := votes[at], float32(0)
		for i := range head {
			bySay += slopes[at+i] * votes[at+i]
			slopes[at+i] *= say
		}
		// A say that is at a bound may only come back from it.
		if say <= least && bySay > 0 || say >= most && bySay < 0 {
			bySay = 0
		}
		slopes[at] = bySay
	}
}
