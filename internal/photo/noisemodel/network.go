package noisemodel

import (
	"math"

	"chromadenoise/internal/kernel"
)

// The network encodes each patch on its own, pools the encodings of the patches around it by
// attention (as in Ilse, Tomczak and Welling's attention-based pooling), and gives both to a head:
//
//	features → Encoder1 → Encoder2 → ┬───────────────────────────────────┬→ Head1 → Head2 → Output
//	                                 └→ Attention → near and wide pooling ┘
const (
	Encoder1 = iota
	Encoder2
	Attention
	Head1
	Head2
	Output
	LayerCount
)

const (
	// Hidden is the width of most layers.
	Hidden = 128
	// Each attention head gives a patch a logit and a value of ValueWidth numbers. A pool is the
	// softmax-weighted mean of the values. So a plain patch, which shows its noise best, can count most.
	Heads, ValueWidth = 4, 15
	// AttentionWidth holds, for each head, its logit and then its value.
	AttentionWidth = Heads * (1 + ValueWidth)
	// ContextWidth holds the patch's own encoding and then each pool.
	ContextWidth = Hidden + len(PoolRadii)*AttentionWidth
	// OutputWidth is the length of an encoded Site, rounded up for kernel.Multiply.
	OutputWidth = 32
)

// PoolRadii are how many patches away, in each direction, the pools reach.
var PoolRadii = [2]int{1, 4}

// Layer computes x·Weights + Bias.
type Layer struct {
	In, Out       int
	Weights, Bias []float32
}

// Network is the model. All its layers lie in Parameters.
type Network struct {
	Parameters []float32
	Layers     [LayerCount]Layer
}

// NewNetwork returns a network whose parameters are zero.
func NewNetwork() *Network {
	n := &Network{Layers: [LayerCount]Layer{
		Encoder1:  {In: FeatureCount, Out: Hidden},
		Encoder2:  {In: Hidden, Out: Hidden},
		Attention: {In: Hidden, Out: AttentionWidth},
		Head1:     {In: ContextWidth, Out: Hidden},
		Head2:     {In: Hidden, Out: Hidden},
		Output:    {In: Hidden, Out: OutputWidth},
	}}
	size := 0
	for _, l := range n.Layers {
		size += (l.In + 1) * l.Out
	}
	n.Parameters = make([]float32, size)
	rest := n.Parameters
	for i := range n.Layers {
		l := &n.Layers[i]
		l.Weights, l.Bias, rest = rest[:l.In*l.Out], rest[l.In*l.Out:][:l.Out], rest[(l.In+1)*l.Out:]
	}
	return n
}

// Lattice is the shape of a picture's patches, which are stored row by row.
type Lattice struct{ Across, Down int }

// Count is the number of patches.
func (l Lattice) Count() int { return l.Across * l.Down }

// Pass holds what the network computes for some pictures, with a row for each patch.
type Pass struct {
	Pictures []Lattice
	// Rows is the number of patches, rounded up to whole tiles.
	Rows     int
	Features []float32
	// Outputs are those of each layer. Attention's has exp(logit), and the values multiplied by that.
	Outputs [LayerCount][]float32
	Context []float32
	// Pooled are the numerators and denominators of the softmax.
	Pooled [len(PoolRadii)][]float32
}

// Reset makes room for the patches of these pictures. The caller then fills Features.
func (p *Pass) Reset(pictures ...Lattice) {
	p.Pictures, p.Rows = pictures, 0
	for _, l := range pictures {
		p.Rows += l.Count()
	}
	p.Rows = (p.Rows + kernel.TileRows - 1) / kernel.TileRows * kernel.TileRows
	p.Features = p.Resize(p.Features, FeatureCount)
	clear(p.Features)
}

// Resize returns s, or a new slice, with width numbers for each row.
func (p *Pass) Resize(s []float32, width int) []float32 {
	if cap(s) < p.Rows*width {
		return make([]float32, p.Rows*width)
	}
	return s[:p.Rows*width]
}

// Input returns what a layer reads.
func (p *Pass) Input(layer int) []float32 {
	switch layer {
	case Encoder1:
		return p.Features
	case Head1:
		return p.Context
	}
	return p.Outputs[layer-1]
}

// HasReLU reports whether a layer's negative outputs become zero.
func HasReLU(layer int) bool { return layer != Attention && layer != Output }

// Run fills p from its features.
func (n *Network) Run(p *Pass) {
	for i, l := range n.Layers {
		out := p.Resize(p.Outputs[i], l.Out)
		p.Outputs[i] = out
		inputs, weights := kernel.Dense(p.Input(i), l.In), kernel.Dense(l.Weights, l.Out)
		kernel.Multiply(kernel.Dense(out, l.Out), inputs, weights, p.Rows, l.In, l.Out)
		var sign int32
		if HasReLU(i) {
			sign = -1
		}
		for ; len(out) > 0; out = out[l.Out:] {
			for j, bias := range l.Bias {
				// Masking by the sign takes no branch, which would be wrong half the time.
				bits := int32(math.Float32bits(out[j] + bias))
				out[j] = math.Float32frombits(uint32(bits &^ (bits >> 31 & sign)))
			}
		}
		if i == Attention {
			p.pool()
		}
	}
}

// ContextIndex returns where pool k keeps, in Context, what is at that index of Attention's outputs.
func ContextIndex(k, index int) int {
	return index/AttentionWidth*ContextWidth + Hidden + k*AttentionWidth + index%AttentionWidth
}

// MaxLogit bounds a logit, so that the softmax needs no rescaling.
const MaxLogit = 5

// Epsilon is added to the softmax's denominator, so that an empty pool gives zero.
const Epsilon = 1e-4

func (p *Pass) pool() {
	values := p.Outputs[Attention]
	for at := 0; at < len(values); at += 1 + ValueWidth {
		// The first feature is 0 for a blank patch, and 1 for any other.
		logit := min(max(values[at], -MaxLogit), MaxLogit)
		weight := p.Features[at/AttentionWidth*FeatureCount] * float32(math.Exp(float64(logit)))
		values[at] = 1
		for i := range 1 + ValueWidth {
			values[at+i] *= weight
		}
	}
	p.Context = p.Resize(p.Context, ContextWidth)
	for row := range p.Rows {
		copy(p.Context[row*ContextWidth:], p.Outputs[Encoder2][row*Hidden:][:Hidden])
	}
	for k, radius := range PoolRadii {
		p.Pooled[k] = p.Resize(p.Pooled[k], AttentionWidth)
		p.SumAround(p.Pooled[k], values, radius)
		for at := 0; at < len(values); at += 1 + ValueWidth {
			sums, context := p.Pooled[k][at:][:1+ValueWidth], p.Context[ContextIndex(k, at):]
			perWeight := 1 / (sums[0] + Epsilon)
			context[0] = 0
			for i := 1; i < len(sums); i++ {
				context[i] = sums[i] * perWeight
			}
		}
	}
}

// SumAround sets each patch's row of dst to the sum of the values within radius of it.
func (p *Pass) SumAround(dst, values []float32, radius int) {
	type row = [AttentionWidth]float32
	sum := func(dst, src []float32, i, n, stride int) {
		total := (*row)(dst[i*stride:])
		for j := max(i-radius, 0); j <= min(i+radius, n-1); j++ {
			for k, v := range (*row)(src[j*stride:]) {
				total[k] += v
			}
		}
	}
	clear(dst)
	for _, l := range p.Pictures {
		across := make([]float32, l.Count()*AttentionWidth)
		for i := range l.Count() {
			first := i / l.Across * l.Across * AttentionWidth
			sum(across[first:], values[first:], i%l.Across, l.Across, AttentionWidth)
		}
		for i := range l.Count() {
			first := i % l.Across * AttentionWidth
			sum(dst[first:], across[first:], i/l.Across, l.Down, l.Across*AttentionWidth)
		}
		dst, values = dst[len(across):], values[len(across):]
	}
}
