package repair

import (
	"math"
	"slices"

	"chromadenoise/internal/kernel"
)

// lostLength is a hole whose |I| must be estimated.
type lostLength struct {
	at              int
	floor, estimate float32
	// fitted is set if the tile holds all that the autoregressive model reads.
	fitted bool
}

// fitWindow weighs the equations of nearer pixels more.
var fitWindow = func() (window kernel.FitWindow) {
	for y := range window {
		for x := range len(window) {
			dx, dy := float64(x-kernel.FitRadius), float64(y-kernel.FitRadius)
			// A factor on an equation counts twice in its square.
			window[y][x] = float32(math.Exp(-(dx*dx + dy*dy) / (4 * fitWidth * fitWidth)))
		}
	}
	return window
}()

// rebuildLengths estimates |I| for the impulses that lost it: first as a mean, and then twice
// by the autoregressive model, since lost pixels may be each other's neighbours.
func (t *tile) rebuildLengths() {
	t.findLost()
	for i := range t.lost {
		t.lost[i].estimate = t.meanAround(t.lost[i].at)
	}
	t.acceptEstimates()
	t.lost = slices.DeleteFunc(t.lost, func(l lostLength) bool { return !l.fitted })
	for range 2 {
		for batch := range slices.Chunk(t.lost, kernel.Lanes) {
			t.predict(batch)
		}
		t.acceptEstimates()
	}
}

// findLost lists the holes that lost their length, and takes its weight away. A file cannot
// store a bright pixel turned pure red, so one that clipped was at least as bright as it looks.
// One far outside the range of its neighbours is a hot or dead pixel.
func (t *tile) findLost() {
	t.lost = t.lost[:0]
	offsets, fitted := t.neighbours(), t.core.Inset(-fitMargin)
	for _, h := range t.holes {
		// Other impulses count too, or a thin dark line could pass for dead pixels.
		length, low, high := t.lengths[h.at], float32(math.MaxFloat32), float32(0)
		for _, offset := range offsets {
			low, high = min(low, t.lengths[h.at+offset]), max(high, t.lengths[h.at+offset])
		}
		margin := high - low + outlierMargin
		lost := lostLength{at: h.at, fitted: h.In(fitted)}
		switch {
		case h.hot || length > high+margin:
		case h.clipped:
			lost.floor = length
		case length < low-margin:
		default:
			continue
		}
		t.lost = append(t.lost, lost)
		t.weights[h.at] = 0
	}
}

func (t *tile) acceptEstimates() {
	for _, l := range t.lost {
		t.lengths[l.at] = max(l.estimate, l.floor)
	}
}

// meanAround averages the known lengths of the 5×5 square by inverse distance
// weighting, with so high a power that the nearest count above all.
func (t *tile) meanAround(at int) float32 {
	sum, total := 1e-6*t.lengths[at], float32(1e-6)
	for row := range meanWeights {
		start := at + (row-patchRadius)*t.stride - patchRadius
		lengths, known := (*[patchSide]float32)(t.lengths[start:]), (*[patchSide]float32)(t.weights[start:])
		for i, w := range &meanWeights[row] {
			w *= known[i]
			sum, total = sum+w*lengths[i], total+w
		}
	}
	return sum / total
}

// meanWeights are the inverse sixth powers of the distances from the middle.
var meanWeights = [patchSide][patchSide]float32{
	{1. / 512, 1. / 125, 1. / 64, 1. / 125, 1. / 512},
	{1. / 125, 1. / 8, 1, 1. / 8, 1. / 125},
	{1. / 64, 1, 0, 1, 1. / 64},
	{1. / 125, 1. / 8, 1, 1. / 8, 1. / 125},
	{1. / 512, 1. / 125, 1. / 64, 1. / 125, 1. / 512},
}

// predict learns by least squares how the pixels near each hole follow from their neighbours, and
// applies that, as Li and Orchard's edge-directed interpolation does. So it continues edges and fine texture.
func (t *tile) predict(batch []lostLength) {
	for i, l := range batch {
		kernel.NormalEquations(&t.systems[i], t.lengths, t.weights, l.at, t.stride, &fitWindow)
	}
	var coefficients kernel.Coefficients
	kernel.SolveNormal(&coefficients, &t.systems, fitRidge)
	for i := range batch {
		estimate, regressors := kernel.Regress(t.lengths, batch[i].at, t.stride)
		for k, regressor := range regressors {
			estimate += coefficients[k][i] * regressor
		}
		batch[i].estimate = estimate
	}
}
