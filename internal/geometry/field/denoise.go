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
	for _, n := range slices.Concat(edgeCycles, scaleCycles) {
		steps += n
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
	if x >= 2 {
		return 0
	}
	y := 1 - x*x/4
	return y * y * y * y // near exp(−x²), but it ends
}

// A denoiser removes noise of a measured size from the linked nodes of a graph.
type denoiser struct {
	*flow
	scalar  *linearFlow // the same flow, for probes and statistics
	patches *patches
	scratch []float64 // a number for each node

	white          []float64  // white noise of unit variance
	whiteRoughness [3]float64 // see calibrate

	variance []float64 // of the noise in each patch; for correlated noise, see measureCorrelatedNoise
	faintest []float64 // the least variance that would count as noise there
	noise    float64   // the mean squared distance by which noise has moved the values
}

// newDenoiser measures the noise in u.
func newDenoiser(w workers, g *graph, s space, u []float64) *denoiser {
	d := &denoiser{flow: newFlow(w, g, s, g.linked(nil)), scalar: newLinearFlow(w, g)}
	d.scalar.setRates(d.flow)
	d.patches, d.scratch = g.patches(d.moving, patchSize), make([]float64, g.nodes())
	d.measureNoise(u)
	if d.foundNoise() {
		d.noise = d.mean(d.noiseAt)
		if d.mayHaveFringes() {
			d.findFringes(u)
		}
	}
	return d
}

// withoutFringes returns the denoiser with differences taken as they are.
func (d *denoiser) withoutFringes() *denoiser {
	plain, flow := *d, *d.flow
	plain.flow, flow.fringes = &flow, nil
	return &plain
}

func (d *denoiser) foundNoise() bool { return len(d.moving) > 0 && slices.Max(d.variance) > 0 }

func (d *denoiser) noiseAt(i int) float64 { return d.variance[d.patches.of[i]] }

// slopes returns each patch's typical squared step from one node to the next. It
// counts a step only as far as another, on the far side of the node, continues it;
// neither noise nor an edge does that. It leaves u's jumps in d.
func (d *denoiser) slopes(u []float64) []float64 {
	d.measureJumps(u)
	d.share(d.moving, func(from, to int) {
		var buffer [maxDim * longestRun]float64
		sums := buffer[:(to-from)*d.dim]
		d.addDifferences(sums, 1, d.weight, u, from, to)
		for i := from; i < to; i++ {
			var squares, weights float64
			jumps := d.jumpsAt(i)
			for l, weight := range d.weight[d.start[i]:d.start[i+1]] {
				w := square(float64(weight))
				squares, weights = squares+w*float64(jumps[l]), weights+w
			}
			sum := d.at(sums, i-from)
			d.scratch[i] = 2 * (squares - dot(sum, sum)) / weights
		}
	})
	slopes := d.patches.mediansOf(d.workers, func(i int) float64 { return d.scratch[i] })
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
func (d *denoiser) flowFor(probe plane) *flow {
	const within = 0.2
	left := func(i int) float64 { return float64(probe.at[i]*probe.at[i]) * d.noiseAt(i) }
	if !d.spherical || d.fringes == nil && d.mean(left) < within*within {
		return d.flow
	}
	unprojected := *d.flow
	unprojected.spherical = false
	return &unprojected
}

// stepsOf returns the probe's mean squared step over open links, by their direction.
func (d *denoiser) stepsOf(probe plane) (means [directions]float64) {
	var rates [directions]float64
	for _, members := range d.patches.sample().members {
		for _, i := range members {
			for l := d.start[i]; l < d.start[i+1]; l++ {
				step := probe.at[d.to[l]] - probe.at[i]
				means[d.direction[l]] += float64(d.rate[l] * step * step)
				rates[d.direction[l]] += float64(d.rate[l])
			}
		}
	}
	for k := 0; k < directions; k += 2 { // a link conducts alike both ways
		mean := (means[k] + means[k+1]) / max(rates[k]+rates[k+1], math.SmallestNonzeroFloat64)
		means[k], means[k+1] = mean, mean
	}
	return means
}

// findEdges closes the links across which u jumps, by anisotropic diffusion of a copy:
// as its noise falls, fainter edges stand out. A probe shows how much noise is left.
func (d *denoiser) findEdges(u []float64) {
	// Noise of n dimensions is longer than √n + k deviations no more often than
	// exp(−k²/2), so this squared length, over the mean one, is all but never met.
	threshold := math.Pow(1+4.5/math.Sqrt(float64(d.intrinsicDim())), 2)
	flowing, probe := slices.Clone(u), d.newProbe()
	closeEdges := func() {
		left, slopes := d.stepsOf(probe), d.slopes(flowing)
		d.conduct(func(i int, shares []float32) {
			first, last, here := d.start[i], d.start[i+1], d.patches.of[i]
			ends, jumps, direction := d.to[first:last], d.jumps[first:last], d.direction[first:last]
			slope, variance := slopes[here], d.variance[here]
			for l := range shares {
				bySlope, byNoise := steepest*d.squaredLength(first+l), threshold*left[direction[l]]
				limit := bySlope*slope + byNoise*variance
				if there := d.patches.of[ends[l]]; there != here {
					limit = max(limit, bySlope*slopes[there]+byNoise*d.variance[there])
				}
				shares[l] = float32(conductance(float64(jumps[l]), limit))
			}
		})
		d.scalar.setRates(d.flow)
	}
	closeEdges()
	for k, steps := range edgeCycles {
		d.flowFor(probe).advance(flowing, steps)
		d.scalar.advance(steps, probe)
		if d.fringes != nil && k%3 == 1 { // without the edges found so far, which bend the frequency
			d.followFringes(flowing, frequencyWindow)
		}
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
	probe, energy := d.newProbe(), d.newPlane()
	projectAll := func(u []float64) { d.share(d.moving, func(from, to int) { d.project(u[from*d.dim : to*d.dim]) }) }
	last := d.flow
	for _, steps := range scaleCycles {
		if d.fringes != nil && steps == 2*frequencyWindow { // or the flow would follow the noise of these scales
			d.followFringes(flowing, steps)
		}
		f := d.flowFor(probe)
		if f.spherical && !last.spherical {
			projectAll(u)
			projectAll(flowing)
		}
		last = f

		copy(energy.at, probe.at)
		d.scalar.advance(steps, probe)
		expected := d.mean(func(i int) float64 { return square(float64(energy.at[i] - probe.at[i])) })

		copy(before, flowing)
		f.advance(flowing, steps)
		for _, part := range d.parts() {
			d.measureEnergy(energy, before, flowing, part)
			d.scalar.advance(window(steps), energy)
			d.scalar.advance(window(steps), energy)
			d.removeDetail(u, before, flowing, part, energy, margin*expected)
		}
	}
	projectAll(u)
}

// measureEnergy sets the squared length of the detail in some coordinates.
func (d *denoiser) measureEnergy(energy plane, before, after []float64, part coordinates) {
	d.share(d.moving, func(from, to int) {
		for i := from; i < to; i++ {
			if d.fringes != nil {
				energy.at[i] = float32(tangentialEnergy(phasorAt(before, i), phasorAt(after, i)))
			} else {
				first, last := i*d.dim+part.from, i*d.dim+part.to
				energy.at[i] = float32(squaredDistance(before[first:last], after[first:last]))
			}
		}
	})
}

// removeDetail takes from u all of the detail whose energy is up to a limit times the
// noise's variance, and a falling share of what is stronger.
func (d *denoiser) removeDetail(u, before, after []float64, part coordinates, energy plane, limit float64) {
	limit *= float64(part.to-part.from) / float64(d.dim)
	d.share(d.moving, func(from, to int) {
		for i := from; i < to; i++ {
			noise, share := limit*d.noiseAt(i), 1.0
			if noise == 0 {
				continue
			}
			if found := float64(energy.at[i]); found > noise {
				share = square(noise / found)
			}
			for c := i*d.dim + part.from; c < i*d.dim+part.to; c++ {
				u[c] -= share * (before[c] - after[c])
			}
		}
	})
}

// averageIsolated denoises the nodes that edges have cut off from every neighbour, as along
// a diagonal line. Each is averaged with the like values within two links: Lee's sigma filter.
func (d *denoiser) averageIsolated(u []float64, states []state) {
	const nearlyClosed, deviations = 1e-3, 2
	var ring []int32
	for i := range d.moving.all {
		if d.scalar.step.main[i] < 1-nearlyClosed || d.noiseAt(i) == 0 {
			continue
		}
		ring = d.appendRing(ring[:0], i, states)
		total := 1.0
		for _, j := range ring {
			weight := conductance(d.squaredGap(u, i, int(j)), deviations*deviations*d.noiseAt(i))
			if weight > 0 {
				total += weight
				d.moveTowards(d.at(u, i), d.at(u, int(j)), weight/total)
			}
		}
	}
}

func square(x float64) float64 { return x * x }
