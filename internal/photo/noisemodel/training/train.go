// Package training makes the weights of the noise model, from clean photos and a seed.
// It simulates noisy pictures whose noise is known, and fits the network to them.
package training

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/stat/distuv"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/noisemodel"
)

const (
	// Each step is shared among this many shards, whatever the number of
	// threads, and each of them takes this many examples.
	shardCount, examplesEach = 2, 16
	// The settings of Adam, with decoupled weight decay (AdamW, by Loshchilov and Hutter).
	peakLearningRate, warmUp, weightDecay = 1.5e-3, 0.03, 0.03
	beta1, beta2                          = 0.9, 0.99
)

// Fit trains a new network on the examples, and calls report after each pass over them.
// It uses up their features.
func Fit(
	ctx context.Context, examples []Example, epochs int, seed uint64, threads int,
	report func(epoch int, n *noisemodel.Network),
) (*noisemodel.Network, error) {
	random := rand.New(rand.NewPCG(seed, math.MaxUint64))
	n := randomNetwork(random)
	white, err := newWhitening(examples)
	if err != nil {
		return nil, err
	}
	white.apply(examples)
	var shards [shardCount]shard
	for i := range shards {
		shards[i].gradient = noisemodel.NewNetwork()
	}
	order := pointers(examples)
	optimiser := adam{mean: make([]float32, len(n.Parameters)), square: make([]float32, len(n.Parameters))}
	steps := len(order) / (shardCount * examplesEach)
	for epoch := range epochs {
		random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		for step := range steps {
			err := parallel.For(ctx, threads, shardCount, func(_, i int) {
				shards[i].loss(n, order[(step*shardCount+i)*examplesEach:][:examplesEach])
				shards[i].backpropagate(n)
			})
			if err != nil {
				return nil, err
			}
			for i := 1; i < shardCount; i++ {
				addTo(shards[0].gradient.Parameters, shards[i].gradient.Parameters, 1)
			}
			done := float64(epoch*steps+step+1) / float64(epochs*steps)
			rate := float32(peakLearningRate * min(done/warmUp, (1-done)/(1-warmUp)))
			optimiser.step(n.Parameters, shards[0].gradient.Parameters, rate)
		}
		report(epoch+1, white.foldedInto(n))
	}
	return white.foldedInto(n), nil
}

// Loss is the mean error of a network's answers for a patch.
func Loss(n *noisemodel.Network, examples []Example) float64 {
	var l shard
	sum, patches := l.loss(n, pointers(examples))
	return sum / float64(patches)
}

func pointers(examples []Example) []*Example {
	all := make([]*Example, len(examples))
	for i := range all {
		all[i] = &examples[i]
	}
	return all
}

func randomNetwork(random *rand.Rand) *noisemodel.Network {
	n := noisemodel.NewNetwork()
	for _, layer := range n.Layers {
		normal := distuv.Normal{Sigma: 0.8 / math.Sqrt(float64(layer.In)), Src: random}
		for i := range layer.Weights {
			layer.Weights[i] = float32(normal.Rand())
		}
	}
	return n
}

// adam is the optimiser of Kingma and Ba.
type adam struct {
	mean, square []float32
	steps        float64
}

func (a *adam) step(parameters, gradient []float32, rate float32) {
	a.steps++
	unbiased := rate * float32(math.Sqrt(1-math.Pow(beta2, a.steps))/(1-math.Pow(beta1, a.steps)))
	blas32.Scal(1-rate*weightDecay, vector(parameters))
	for i, g := range gradient {
		// The tiny terms keep the moments of an idle unit from becoming denormal.
		mean, square := beta1*a.mean[i]+(1-beta1)*g+1e-20, beta2*a.square[i]+(1-beta2)*g*g+1e-12
		a.mean[i], a.square[i] = mean, square
		parameters[i] -= unbiased * mean / float32(math.Sqrt(float64(square)))
	}
}

func vector(s []float32) blas32.Vector { return blas32.Vector{N: len(s), Inc: 1, Data: s} }

func addTo(dst, src []float32, weight float32) { blas32.Axpy(weight, vector(src), vector(dst)) }
