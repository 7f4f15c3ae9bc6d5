package training

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/noisemodel"
)

func simulated(t *testing.T, count, threads int) []Example {
	t.Helper()
	picture, err := imagefile.Read(t.Context(), "../../../../samples/coffee.png", imagefile.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	examples, err := Simulate(t.Context(), []Photo{NewPhoto(picture.Image)}, count, 7, threads)
	if err != nil {
		t.Fatal(err)
	}
	return examples
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	examples, n := pointers(simulated(t, 4, 0)), randomNetwork(rand.New(rand.NewPCG(1, 1)))
	l := shard{gradient: noisemodel.NewNetwork()}
	l.loss(n, examples)
	l.backpropagate(n)
	for i, layer := range n.Layers {
		got := l.gradient.Layers[i]
		pairs := map[string][2][]float32{"weights": {layer.Weights, got.Weights}, "bias": {layer.Bias, got.Bias}}
		for name, pair := range pairs {
			// Along the gradient itself, the slope must be its length.
			parameters, gradient, start := pair[0], pair[1], slices.Clone(pair[0])
			var length float64
			for _, g := range gradient {
				length = math.Hypot(length, float64(g))
			}
			const step = 2e-3
			at := func(distance float64) float64 {
				defer copy(parameters, start)
				addTo(parameters, gradient, float32(distance/length))
				sum, _ := l.loss(n, examples)
				return sum
			}
			if slope := (at(step) - at(-step)) / (2 * step); !(math.Abs(slope/length-1) < 0.03) {
				t.Errorf("layer %d, %s: the slope is %.4g, and backpropagation says %.4g", i, name, slope, length)
			}
		}
	}
}

func TestATinyTrainingLearns(t *testing.T) {
	examples := simulated(t, 260, 0)
	heldOut, untrained := examples[:36], randomNetwork(rand.New(rand.NewPCG(1, 1)))
	n, err := Fit(t.Context(), examples[36:], 40, 1, 0, func(int, *noisemodel.Network) {})
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := n.Write(&file); err != nil || file.Len() >= 500_000 {
		t.Fatalf("wrote %d bytes, error %v", file.Len(), err)
	}
	if n, err = noisemodel.ReadNetwork(&file); err != nil {
		t.Fatal(err)
	}
	// To have learnt is to beat the best answer that ignores the picture.
	blind := noisemodel.NewNetwork()
	for k := range noisemodel.OutputCount {
		var all []float32
		for _, e := range heldOut {
			for _, answer := range e.Targets {
				all = append(all, answer[k])
			}
		}
		slices.Sort(all)
		blind.Layers[noisemodel.Output].Bias[k] = all[len(all)/2]
	}
	if got, guess := Loss(n, heldOut), Loss(blind, heldOut); got > 0.7*guess {
		t.Errorf("the loss is %.2f; a blind guess has %.2f, and no training %.2f", got, guess, Loss(untrained, heldOut))
	}
}

func TestTrainingDoesNotDependOnThreads(t *testing.T) {
	var parameters [2][]float32
	for i, threads := range []int{1, 3} {
		n, err := Fit(t.Context(), simulated(t, 32, threads), 2, 1, threads, func(int, *noisemodel.Network) {})
		if err != nil {
			t.Fatal(err)
		}
		parameters[i] = n.Parameters
	}
	if !slices.Equal(parameters[0], parameters[1]) {
		t.Error("the weights differ")
	}
}
