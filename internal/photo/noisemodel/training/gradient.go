package training

import (
	"math"

	"chromadenoise/internal/kernel"
	nm "chromadenoise/internal/photo/noisemodel"
)

// importance weighs the error of each output.
var importance = [nm.OutputCount]float32{
	0.7, 0.7, 1.2, 1.5, 1.5, 1, 0.7, // chroma, from fine to coarse
	0.5, 0.5, 0.6, 0.5, 0.3, 0.2, 0.1, // intensity
	0.2, 0.2, 0.5, 0.7, 0.7, // tails
	0.6, 0.6, 0.45, 0.2, 0.45, // skew, white, subsampled and shift
	0.5, 0.8, // trough and peak
}

// Amplitudes are fitted by quantile regression (Koenker and Bassett's pinball loss), since too weak
// a smoothing costs more than one that is as much too strong. That goes most for noise that is
// not white, since a camera leaves more of it in texture, where it does not show.
const whiteQuantile, otherQuantile = 0.7, 0.8

// These round the tip of the absolute error (Charbonnier), so that training can settle. The outputs after
// the amplitudes are mostly 0, and with a sharp tip their rare other values would not be learned.
const amplitudeSoftness, otherSoftness = 0.02, 0.2

// shard finds the gradient of the loss for its part of a minibatch, by backpropagation.
type shard struct {
	pass     nm.Pass
	gradient *nm.Network
	// deltas are the loss's derivatives by each layer's output before it is rectified.
	deltas                           [nm.LayerCount][]float32
	context, pooled, spread, flipped []float32
}

// loss returns the summed error of the examples' patches, and how many count.
func (l *shard) loss(n *nm.Network, examples []*Example) (sum float64, patches int) {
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

	deltas := p.Resize(l.deltas[nm.Output], nm.OutputWidth)
	clear(deltas)
	l.deltas[nm.Output], row = deltas, 0
	for _, e := range examples {
		for i := range e.Targets {
			if e.Features[i][0] == 0 {
				continue
			}
			patches++
			quantile := float32(otherQuantile)
			if e.Targets[i][nm.WhiteOutput] == 1 {
				quantile = whiteQuantile
			}
			for k, want := range e.Targets[i] {
				at := (row+i)*nm.OutputWidth + k
				miss := p.Outputs[nm.Output][at] - want
				lean, softness := float32(0), float32(otherSoftness)
				if k < nm.TailOutput {
					lean, softness = 1-2*quantile, amplitudeSoftness
				}
				size := float32(math.Sqrt(float64(miss*miss + softness*softness)))
				sum += float64(importance[k] * (size - softness + lean*miss))
				deltas[at] = importance[k] * (miss/size + lean)
			}
		}
		row += len(e.Targets)
	}
	return sum, patches
}

// backpropagate sets l.gradient to that of the last loss.
func (l *shard) backpropagate(n *nm.Network) {
	p := &l.pass
	for i := nm.Output; i >= nm.Encoder1; i-- {
		layer, gradient, deltas := n.Layers[i], l.gradient.Layers[i], l.deltas[i]
		clear(gradient.Bias)
		for at := 0; at < len(deltas); at += layer.Out {
			row, out := deltas[at:][:layer.Out], p.Outputs[i][at:][:layer.Out]
			for j := range row {
				if nm.HasReLU(i) {
					// The output is zero or positive, so its negative has the sign bit only if it is positive.
					mask := uint32(-int32(math.Float32bits(out[j])) >> 31)
					row[j] = math.Float32frombits(math.Float32bits(row[j]) & mask)
				}
				gradient.Bias[j] += row[j]
			}
		}
		inputs := kernel.Dense(p.Input(i), layer.In).Transposed()
		kernel.Multiply(kernel.Dense(gradient.Weights, layer.Out), inputs,
			kernel.Dense(deltas, layer.Out), layer.In, p.Rows, layer.Out)
		switch i {
		case nm.Encoder1:
		case nm.Head1:
			l.context = l.throughWeights(l.context, layer, deltas)
			l.throughPooling()
		default:
			l.deltas[i-1] = l.throughWeights(l.deltas[i-1], layer, deltas)
		}
		if i == nm.Attention {
			for row := range p.Rows {
				addTo(l.deltas[nm.Encoder2][row*nm.Hidden:][:nm.Hidden], l.context[row*nm.ContextWidth:][:nm.Hidden], 1)
			}
		}
	}
}

// throughWeights returns the deltas by a layer's input, in dst if that has room.
func (l *shard) throughWeights(dst []float32, layer nm.Layer, deltas []float32) []float32 {
	if len(l.flipped) < len(layer.Weights) {
		l.flipped = make([]float32, len(layer.Weights))
	}
	for i := range layer.In {
		for j, w := range layer.Weights[i*layer.Out:][:layer.Out] {
			l.flipped[j*layer.In+i] = w
		}
	}
	dst = l.pass.Resize(dst, layer.In)
	from, weights := kernel.Dense(deltas, layer.Out), kernel.Dense(l.flipped, layer.In)
	kernel.Multiply(kernel.Dense(dst, layer.In), from, weights, l.pass.Rows, layer.Out, layer.In)
	return dst
}

// throughPooling turns the deltas by the context into those by the values.
func (l *shard) throughPooling() {
	const head = 1 + nm.ValueWidth
	p := &l.pass
	deltas, values := p.Resize(l.deltas[nm.Attention], nm.AttentionWidth), p.Outputs[nm.Attention]
	l.deltas[nm.Attention] = deltas
	l.pooled, l.spread = p.Resize(l.pooled, nm.AttentionWidth), p.Resize(l.spread, nm.AttentionWidth)
	clear(deltas)
	for k, radius := range nm.PoolRadii {
		for at := 0; at < len(deltas); at += head {
			sums, context := p.Pooled[k][at:][:head], l.context[nm.ContextIndex(k, at):]
			perWeight := 1 / (sums[0] + nm.Epsilon)
			l.pooled[at] = 0
			for i := 1; i < head; i++ {
				l.pooled[at+i] = context[i] * perWeight
				l.pooled[at] -= context[i] * sums[i] * perWeight * perWeight
			}
		}
		// The window is symmetric, so pooling is its own transpose.
		p.SumAround(l.spread, l.pooled, radius)
		addTo(deltas, l.spread, 1)
	}
	least, most := float32(math.Exp(-nm.MaxLogit)), float32(math.Exp(nm.MaxLogit))
	for at := 0; at < len(deltas); at += head {
		weight, byLogit := values[at], float32(0)
		for i := range head {
			byLogit += deltas[at+i] * values[at+i]
			deltas[at+i] *= weight
		}
		// A logit that was clamped may only move back into its range.
		if weight <= least && byLogit > 0 || weight >= most && byLogit < 0 {
			byLogit = 0
		}
		deltas[at] = byLogit
	}
}
