package noisemodel

import (
	"math"

	"chromadenoise/internal/kernel"
)

// The network reads each patch on its own, lets the patches around vote, and
// then judges each patch by its own reading and the votes:
//
//	features → Read → Think → ┬──────────────────────────┬→ Weigh → Judge → Answer
//	                          └→ Vote → near and wide polls ┘
const (
	Read = iota
	Think
	Vote
	Weigh
	Judge
	Answer
	LayerCount
)

const (
	// Hidden is the width of most layers.
	Hidden = 128
	// Each of Heads polls has Opinions numbers, and a say that the patch sets
	// itself: a calm patch knows more of the noise than a busy one.
	Heads, Opinions = 4, 15
	// VoteWidth holds, for each head, its say and then its opinions.
	VoteWidth = Heads * (1 + Opinions)
	// EvidenceWidth holds the patch's own reading and then each poll.
	EvidenceWidth = Hidden + len(PollRadii)*VoteWidth
	// AnswerWidth is the length of an encoded Site, in whole tiles.
	AnswerWidth = 32
)

// PollRadii are how many patches away, in each direction, the polls reach.
var PollRadii = [2]int{1, 4}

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
		Read: {In: FeatureCount, Out: Hidden}, Think: {In: Hidden, Out: Hidden}, Vote: {In: Hidden, Out: VoteWidth},
		Weigh: {In: EvidenceWidth, Out: Hidden}, Judge: {In: Hidden, Out: Hidden}, Answer: {In: Hidden, Out: AnswerWidth},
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
	// Outputs are those of each layer. Vote's has exp(say), and the opinions multiplied by that.
	Outputs  [LayerCount][]float32
	Evidence []float32
	// Polls are the sums of the votes.
	Polls [len(PollRadii)][]float32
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
	case Read:
		return p.Features
	case Weigh:
		return p.Evidence
	}
	return p.Outputs[layer-1]
}

// Rectified reports whether a layer's negative outputs become zero.
func Rectified(layer int) bool { return layer != Vote && layer != Answer }

// Run fills p from its features.
func (n *Network) Run(p *Pass) {
	for i, l := range n.Layers {
		out := p.Resize(p.Outputs[i], l.Out)
		p.Outputs[i] = out
		kernel.Multiply(kernel.Dense(out, l.Out), kernel.Dense(p.Input(i), l.In), kernel.Dense(l.Weights, l.Out), p.Rows, l.In, l.Out)
		var sign int32
		if Rectified(i) {
			sign = -1
		}
		for ; len(out) > 0; out = out[l.Out:] {
			for j, bias := range l.Bias {
				// Masking by the sign takes no branch, which would be wrong half the time.
				bits := int32(math.Float32bits(out[j] + bias))
				out[j] = math.Float32frombits(uint32(bits &^ (bits >> 31 & sign)))
			}
		}
		if i == Vote {
			p.poll()
		}
	}
}

// MaxSay bounds the logarithm of a say.
const MaxSay = 5

// Abstention is added to the say of every poll, so that an empty one gives zero.
const Abstention = 1e-4

func (p *Pass) poll() {
	votes := p.Outputs[Vote]
	for at := 0; at < len(votes); at += 1 + Opinions {
		// The first feature is 0 for a blank patch, and 1 for any other.
		say := p.Features[at/VoteWidth*FeatureCount] * float32(math.Exp(float64(min(max(votes[at], -MaxSay), MaxSay))))
		votes[at] = 1
		for i := range 1 + Opinions {
			votes[at+i] *= say
		}
	}
	p.Evidence = p.Resize(p.Evidence, EvidenceWidth)
	for row := range p.Rows {
		copy(p.Evidence[row*EvidenceWidth:], p.Outputs[Think][row*Hidden:][:Hidden])
	}
	for k, radius := range PollRadii {
		p.Polls[k] = p.Resize(p.Polls[k], VoteWidth)
		p.SumAround(p.Polls[k], votes, radius)
		for at := 0; at < len(votes); at += 1 + Opinions {
			sums, evidence := p.Polls[k][at:][:1+Opinions], p.Evidence[at/VoteWidth*EvidenceWidth+Hidden+k*VoteWidth+at%VoteWidth:]
			perSay := 1 / (sums[0] + Abstention)
			evidence[0] = 0
			for i := 1; i < len(sums); i++ {
				evidence[i] = sums[i] * perSay
			}
		}
	}
}

// SumAround sets each patch's row of dst to the sum of the votes within radius of it.
func (p *Pass) SumAround(dst, votes []float32, radius int) {
	type row = [VoteWidth]float32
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
		across := make([]float32, l.Count()*VoteWidth)
		for i := range l.Count() {
			first := i / l.Across * l.Across * VoteWidth
			sum(across[first:], votes[first:], i%l.Across, l.Across, VoteWidth)
		}
		for i := range l.Count() {
			first := i % l.Across * VoteWidth
			sum(dst[first:], across[first:], i/l.Across, l.Down, l.Across*VoteWidth)
		}
		dst, votes = dst[len(across):], votes[len(across):]
	}
}
