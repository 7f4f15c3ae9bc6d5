package field

import (
	"math"
	"slices"
)

// The lengths of successive cycles of the flow.
var (
	edgeCycles  = []int{1, 1, 2, 2, 3, 3, 4}
	scaleCycles = []int{1, 2, 3, 4, 6, 8, 11, 16, 23} // each about doubles the time
)

// denoiseSteps returns the steps that findEdges and shrink take, for progress.
func denoiseSteps() (steps int) {
	for _, n := range edgeCycles {
		steps += 2 * n
	}
	for _, n := range scaleCycles {
		steps += 2*n + 2*window(n)
	}
	return steps
}

// steepest is the squared jump, over a patch's typical squared step, that a slope can explain.
const steepest = 8

// conductance is the edge-stopping function of Perona and Malik's anisotropic diffusion.
// It falls from 1 to 0 as a squared jump passes the limit of what noise and slope explain.
func conductance(jump, limit float64) float64 {
	if jump == 0 {
		return 1
	}
	x := jump / limit
	y := max(0, 1-x*x/4)
	return y * y * y * y // near exp(−x²), but it ends
}

// A denoiser removes noise of a measured size from the linked nodes of a graph.
type denoiser struct {
	*flow
	patches  *patches
	variance []float64 // of the noise, in each patch
}

func newDenoiser(c workers, g *graph, s space, u []float64) *denoiser {
	d := &denoiser{flow: newFlow(c, g, s, g.linked(nil))}
	d.patches = g.patches(d.moving, patchSize)
	d.variance = measureNoise(d.flow, d.patches, u)
	return d
}

func (d *denoiser) foundNoise() bool { return len(d.moving) > 0 && slices.Max(d.variance) > 0 }

func (d *denoiser) noiseAt(i int) float64 { return d.variance[d.patches.of[i]] }

// slopes returns each patch's typical squared step from one node to the next. It
// counts a step only as far as another, on the far side of the node, continues it;
// neither noise nor an edge does that.
func (d *denoiser) slopes(u []float64) []float64 {
	d.align(u)
	slopes := d.patches.medians(d.workers, func(samples []float64, i int) []float64 {
		var step, sum [maxDim]float64
		var squares, weights float64
		for l := d.start[i]; l < d.start[i+1]; l++ {
			d.difference(step[:d.dim], u, i, l)
			w := float64(d.weight[l])
			for c, x := range step[:d.dim] {
				sum[c], squares = sum[c]+w*x, squares+w*w*x*x
			}
			weights += w * w
		}
		return append(samples, 2*(squares-dot(sum[:], sum[:]))/weights)
	})
	for number, slope := range slopes {
		slopes[number] = max(0, slope)
	}
	return slopes
}

// mean returns the mean of x over the nodes that move.
func (d *denoiser) mean(x func(i int) float64) (sum float64) {
	count := 0.0
	for i := range d.moving.all {
		sum, count = sum+x(i), count+1
	}
	return sum / count
}

// flowFor returns the flow for a field whose noise has fallen as far as the probe's.
// Until the noise is well within the sphere's radius, nothing is projected: the closest
// point to a mean near the centre is arbitrary, and would leave a singularity.
func (d *denoiser) flowFor(probe []float64) *flow {
	const within = 0.2
	if !d.spherical || d.mean(func(i int) float64 { return probe[i] * probe[i] * d.noiseAt(i) }) < within*within {
		return d.flow
	}
	unprojected := *d.flow
	unprojected.spherical = false
	return &unprojected
}

// findEdges closes the links across which u jumps, by anisotropic diffusion of a copy:
// as its noise falls, fainter edges stand out. A probe, which is a field of pure noise,
// goes through the same flow as a Monte Carlo estimate of how much noise is left.
func (d *denoiser) findEdges(u []float64) {
	// Noise of n dimensions is longer than √n + k deviations no more often than
	// exp(−k²/2), so this squared length, over the mean one, is all but never met.
	threshold := math.Pow(1+4.5/math.Sqrt(float64(d.intrinsicDim())), 2)
	u = slices.Clone(u)
	probe, plain := whiteNoise(d.nodes()), d.of(realLine)
	closeEdges := func() {
		left := d.mean(func(i int) (sum float64) {
			for l := d.start[i]; l < d.start[i+1]; l++ {
				step := probe[d.to[l]] - probe[i]
				sum += float64(d.rate[l]) * step * step
			}
			return sum
		})
		limit := d.slopes(u)
		for number, variance := range d.variance {
			limit[number] = steepest*limit[number] + threshold*left*variance
		}
		d.conduct(func(i, l int) float64 {
			return conductance(d.jump(u, i, l), max(limit[d.patches.of[i]], limit[d.patches.of[d.to[l]]]))
		})
	}
	closeEdges()
	for _, steps := range edgeCycles {
		d.flowFor(probe).advance(u, steps)
		plain.advance(probe, steps)
		closeEdges()
	}
}

// window is the length of the two cycles that average a scale's energy, over
// enough nodes that noise seldom passes for detail.
func window(steps int) int { return 5 + steps/2 }

// shrink removes the noise from u by empirical Wiener shrinkage in a Laplacian scale space.
// What one cycle of the flow takes away is the detail of one scale. It is removed where
// its local energy is near the probe's, and kept where it is much greater.
func (d *denoiser) shrink(u []float64) {
	const margin = 1.8 // energy up to this many times the noise's is wholly removed
	flowing, before := slices.Clone(u), make([]float64, len(u))
	probe, plain := whiteNoise(d.nodes()), d.of(realLine)
	energy := make([]float64, d.nodes())
	projectAll := func(u []float64) { d.share(d.moving, func(from, to int) { d.project(u[from*d.dim : to*d.dim]) }) }
	last := d.flow
	for _, steps := range scaleCycles {
		f := d.flowFor(probe)
		if f.spherical && !last.spherical {
			projectAll(u)
			projectAll(flowing)
		}
		last = f

		copy(energy, probe)
		plain.advance(probe, steps)
		expected := d.mean(func(i int) float64 { return (energy[i] - probe[i]) * (energy[i] - probe[i]) })

		copy(before, flowing)
		f.advance(flowing, steps)
		d.each(d.moving, func(i int) { energy[i] = squaredDistance(d.at(before, i), d.at(flowing, i)) })
		plain.advance(energy, window(steps))
		plain.advance(energy, window(steps))

		d.each(d.moving, func(i int) {
			if noise := margin * expected * d.noiseAt(i); noise > 0 {
				share := noise / max(noise, energy[i])
				for c := i * d.dim; c < (i+1)*d.dim; c++ {
					u[c] -= share * share * (before[c] - flowing[c])
				}
			}
		})
	}
	projectAll(u)
}
