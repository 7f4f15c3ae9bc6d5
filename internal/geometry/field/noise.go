package field

import (
	"math/rand/v2"
	"slices"
)

// negligible is the share of the steps between nodes below which roughness is
// rounding or curvature, and not noise.
const negligible = 0.02

// whiteNoise returns the same n samples of unit variance every time.
func whiteNoise(n int) []float64 {
	random, samples := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range samples {
		samples[i] = random.NormFloat64()
	}
	return samples
}

// newProbe returns a plane of white noise. Taken through the same flow as the field,
// it is a Monte Carlo estimate of what that flow does to the field's noise.
func (d *denoiser) newProbe() plane {
	probe := d.newPlane()
	for i := range probe.at {
		probe.at[i] = float32(d.white[i])
	}
	return probe
}

// roughness returns each patch's median square of three differences of u: along a
// link, the Laplacian, and the Laplacian of that. Nodes inside a region of one
// value, such as a background, say nothing about the noise beside them.
// It leaves u's jumps in f.
func roughness(f *flow, p *patches, u []float64) (orders [3][]float64) {
	f.measureJumps(u)
	orders[0] = p.medians(f.workers, func(samples []float64, i int) []float64 {
		if f.varies(i) {
			for _, jump := range f.jumpsAt(i) {
				samples = append(samples, float64(jump))
			}
		}
		return samples
	})
	for order := 1; order < len(orders); order++ {
		next := make([]float64, len(u))
		f.share(f.moving, func(from, to int) { f.addLaplacian(next[from*f.dim:], 1, u, from, to) })
		u = next
		orders[order] = p.eachMedian(f.workers, func(samples []float64, members []int32) []float64 {
			for _, i := range members {
				if v := f.at(u, int(i)); f.varies(int(i)) {
					samples = append(samples, dot(v, v))
				}
			}
			return samples
		})
	}
	return orders
}

// syntheticPatches reports, from f's jumps, the patches that hold line art or labels: most
// links near a change in value have no change themselves, whereas noise would change them all.
func syntheticPatches(f *flow, p *patches) []bool {
	mostlyFlat := make([]bool, len(p.members))
	f.bands(len(p.members), 16, func(from, to int) {
		for number := from; number < to; number++ {
			links, changes := 0, 0
			for _, i := range p.members[number] {
				if !slices.ContainsFunc(f.neighbours(int(i)), func(j int32) bool { return f.varies(int(j)) }) {
					continue
				}
				for _, jump := range f.jumpsAt(int(i)) {
					links++
					if jump > 0 {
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

// calibrate measures the roughness of white noise on this graph, for a mean squared length of 1.
func (d *denoiser) calibrate() {
	flat := space{dim: d.intrinsicDim()}
	d.white = whiteNoise(d.nodes() * flat.dim)
	for order, medians := range roughness(d.of(flat), d.patches.sample(), d.white) {
		d.whiteRoughness[order] = median(medians) / float64(flat.dim)
	}
}

// noiseBounds returns two upper bounds for the variance of the noise in each patch:
// that from the steps between nodes, and the least.
//
// They are median absolute deviation estimates, from differences of three orders. Each,
// divided by what white noise gives, is the variance plus a bias from the signal. Edges
// bias the first order least, and slopes the last.
func (d *denoiser) noiseBounds(u []float64) (steps, least []float64) {
	orders := roughness(d.flow, d.patches, u)
	for order := range orders {
		orders[order] = d.patches.pooled(orders[order])
		for number := range orders[order] {
			orders[order][number] /= d.whiteRoughness[order]
		}
	}
	least = make([]float64, len(d.patches.members))
	for number := range least {
		least[number] = min(orders[0][number], orders[1][number], orders[2][number])
	}
	return orders[0], least
}

// measureNoise finds, for each patch, the mean squared distance by which noise
// has moved u's values; 0 where there is none.
func (d *denoiser) measureNoise(u []float64) {
	d.calibrate()
	// A tensor's size has much more detail than its shape, so the shape gives the tighter bound.
	var ofShape []float64
	if d.dim == tensorDim {
		_, ofShape = d.noiseBounds(deviatoric(u))
	}
	steps, least := d.noiseBounds(u)
	for number, variance := range ofShape {
		if variance > negligible*negligible*least[number] { // else only the size is noisy
			least[number] = min(least[number], variance*tensorDim/(tensorDim-1))
		}
	}
	d.variance, d.faintest = make([]float64, len(least)), make([]float64, len(least))
	for number, synthetic := range syntheticPatches(d.flow, d.patches) {
		d.faintest[number] = d.resolution()
		if faintest := negligible * negligible * steps[number]; faintest > d.resolution() {
			d.faintest[number] = faintest
		}
		if !synthetic && least[number] > d.faintest[number] {
			d.variance[number] = least[number]
		}
	}
}

// scaleNoise multiplies the deviation of the noise. Above 1, a patch in which none
// was found is given some: the excess over 1, times the faintest that would have been.
func (d *denoiser) scaleNoise(strength float64) {
	strength = min(strength, 1e15) // squares must not overflow
	excess := max(0, strength-1)
	for number, variance := range d.variance {
		d.variance[number] = max(strength*strength*variance, excess*excess*d.faintest[number])
	}
}
