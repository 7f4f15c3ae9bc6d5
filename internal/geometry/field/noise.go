package field

import (
	"math"
	"math/rand/v2"
	"slices"
)

// patchSize is the number of nodes from which a local statistic is taken.
const patchSize = 128

// whiteNoise returns the same n samples of unit variance every time.
func whiteNoise(n int) []float64 {
	random, samples := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range samples {
		samples[i] = random.NormFloat64()
	}
	return samples
}

// median reorders x, and returns the median of what is not NaN: NaN if nothing is.
func median(x []float64) float64 {
	x = slices.DeleteFunc(x, math.IsNaN)
	if len(x) == 0 {
		return math.NaN()
	}
	slices.Sort(x)
	return x[(len(x)-1)/2]
}

// medians returns for each patch the median of the samples that add appends for its nodes.
func (p *patches) medians(c workers, add func(samples []float64, i int) []float64) []float64 {
	result := make([]float64, len(p.members))
	c.bands(len(p.members), 16, func(from, to int) {
		var samples []float64
		for number := from; number < to; number++ {
			samples = samples[:0]
			for _, i := range p.members[number] {
				samples = add(samples, int(i))
			}
			result[number] = median(samples)
		}
	})
	return result
}

// pooled returns for each patch the median of x over it and the patches round it.
func (p *patches) pooled(x []float64) []float64 {
	result := make([]float64, len(x))
	var samples []float64
	for number, near := range p.around {
		samples = samples[:0]
		for _, other := range near {
			samples = append(samples, x[other])
		}
		result[number] = median(samples)
	}
	return result
}

// roughness returns each patch's median square of three differences of u: along a
// link, the Laplacian, and the Laplacian of that. Nodes inside a region of one
// value, such as a background, say nothing about the noise beside them.
func roughness(f *flow, p *patches, u []float64) (orders [3][]float64) {
	f.align(u)
	flat := make([]bool, f.nodes())
	orders[0] = p.medians(f.workers, func(samples []float64, i int) []float64 {
		before := len(samples)
		for l := f.start[i]; l < f.start[i+1]; l++ {
			samples = append(samples, f.jump(u, i, l))
		}
		flat[i] = slices.Max(samples[before:]) == 0
		if flat[i] {
			return samples[:before]
		}
		return samples
	})
	for order := 1; order < len(orders); order++ {
		next := make([]float64, len(u))
		f.share(f.moving, func(from, to int) { f.addLaplacian(next[from*f.dim:], 1, u, from, to) })
		u = next
		orders[order] = p.medians(f.workers, func(samples []float64, i int) []float64 {
			if flat[i] {
				return samples
			}
			return append(samples, dot(f.at(u, i), f.at(u, i)))
		})
	}
	return orders
}

// syntheticPatches reports the patches that hold line art or labels: most links near a
// change in value have no change themselves, whereas noise would change them all.
func syntheticPatches(f *flow, p *patches, u []float64) []bool {
	varies := make([]bool, f.nodes())
	f.each(f.moving, func(i int) {
		for l := f.start[i]; l < f.start[i+1] && !varies[i]; l++ {
			varies[i] = f.jump(u, i, l) > 0
		}
	})
	mostlyFlat := make([]bool, len(p.members))
	f.bands(len(p.members), 16, func(from, to int) {
		for number := from; number < to; number++ {
			links, changes := 0, 0
			for _, i := range p.members[number] {
				if !slices.ContainsFunc(f.neighbours(int(i)), func(j int32) bool { return varies[j] }) {
					continue
				}
				for l := f.start[i]; l < f.start[i+1]; l++ {
					links++
					if f.jump(u, int(i), l) > 0 {
						changes++
					}
				}
			}
			mostlyFlat[number] = 2*changes <= links
		}
	})
	// A patch with only a sliver of a noisy region follows its neighbours.
	surely := make([]bool, len(mostlyFlat))
	for number, near := range p.around {
		surely[number] = !slices.ContainsFunc(near, func(other int32) bool { return !mostlyFlat[other] })
	}
	return surely
}

// measureNoise returns, for each patch, the mean squared distance by which noise
// has moved u's values; 0 where there is none.
//
// It is a median absolute deviation estimate, from differences of three orders. Each,
// divided by what white noise gives on the same graph, is the variance plus a bias from
// the signal. Edges bias the first order least, and slopes the last, so the least is taken.
func measureNoise(f *flow, p *patches, u []float64) []float64 {
	// Noise this much smaller than the steps between nodes is rounding or curvature.
	const negligible = 0.02
	flatSpace := space{dim: f.intrinsicDim()}
	found, white := roughness(f, p, u), roughness(f.of(flatSpace), p, whiteNoise(f.nodes()*flatSpace.dim))
	for order := range found {
		unit := median(white[order]) / float64(flatSpace.dim)
		found[order] = p.pooled(found[order])
		for number := range found[order] {
			found[order][number] /= unit
		}
	}
	variance, mostlyFlat := make([]float64, len(p.members)), syntheticPatches(f, p, u)
	for number, steps := range found[0] {
		v := min(steps, found[1][number], found[2][number])
		if !mostlyFlat[number] && v > max(negligible*negligible*steps, f.resolution()) {
			variance[number] = v
		}
	}
	return variance
}
