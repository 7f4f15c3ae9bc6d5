package field

import (
	"iter"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A subband describes the detail of angles at one scale.
type subband struct {
	density  []float64 // for each patch, the variance of white noise that has as much detail
	removed  float64   // the variance of white noise that the flow would have moved as far, up to this scale
	residues []float64 // for each patch, those that are left after this scale
}

// measureCorrelatedNoise looks for noise that has been interpolated, as that of a resampled
// interferogram has. Such noise is weak at the finest scales, where measureNoise looks. If it is
// found, the variance becomes that of white noise with the same density at the noise's own scale.
func (d *denoiser) measureCorrelatedNoise(u []float64) {
	band, gain := d.noiseScale(u)
	if !(gain > flatSpectrum) {
		return
	}
	for number, variance := range d.variance {
		// Noise is correlated alike everywhere, so a far greater gain is the signal's.
		d.variance[number] = max(variance, min(band.density[number], 2*gain*variance))
	}
	d.noise = max(d.noise, band.removed)
}

// flatSpectrum is the greatest rise in density, from one scale to the next, that counts as none.
// That of terrain or of the atmosphere is 2 or more.
const flatSpectrum = 1.25

// noiseScale returns the noise's own scale, and how many times its density there typically exceeds the
// measured variance; 0 if nothing tells the noise from the signal. There are two signs. Faint noise leaves
// a plateau in the spectrum. Strong noise leaves phase residues, which vanish as the flow passes its scale.
func (d *denoiser) noiseScale(u []float64) (found subband, gain float64) {
	const (
		faint        = 0.3  // past this variance, any spectrum of angles flattens as they wrap
		residuesLeft = 0.25 // the share that is left at the scale before the noise's own
	)
	residues := d.residues(u)
	noisy, decorrelated := d.noisyPatches(residues)
	sum := func(counts []float64) (total float64) {
		for _, number := range decorrelated {
			total += counts[number]
		}
		return total
	}
	var last subband
	for band := range d.subbands(u) {
		if last.density != nil {
			lastGain := d.gain(last, noisy)
			if last.removed < faint && d.gain(band, noisy) < flatSpectrum*lastGain {
				return last, lastGain
			}
			if gain == 0 && sum(last.residues) < residuesLeft*sum(residues) {
				found, gain = band, d.gain(band, decorrelated)
			}
		}
		if band.removed >= faint && (gain > 0 || decorrelated == nil) {
			break
		}
		last = band
	}
	return found, gain
}

// noisyPatches lists the patches that have noise, and those of them that are full of residues.
// The second list is nil if they are so few that they may only lie along faults.
func (d *denoiser) noisyPatches(residues []float64) (noisy, decorrelated []int) {
	for number, count := range d.patches.pooled(residues) {
		if d.variance[number] > 0 {
			noisy = append(noisy, number)
			if count >= 2 {
				decorrelated = append(decorrelated, number)
			}
		}
	}
	if 20*len(decorrelated) < len(noisy) {
		return noisy, nil
	}
	return noisy, decorrelated
}

// gain returns the median, over some patches, of a subband's density over the measured variance.
func (d *denoiser) gain(band subband, numbers []int) float64 {
	ratios := make([]float64, len(numbers))
	for k, number := range numbers {
		ratios[k] = band.density[number] / d.variance[number]
	}
	return median(ratios)
}

// subbands flows a copy of u along its fringes, and describes the finer scales in turn.
func (d *denoiser) subbands(u []float64) iter.Seq[subband] {
	const scales = 6 // to a Gaussian's deviation of five nodes
	return func(yield func(subband) bool) {
		flowing, before := slices.Clone(u), make([]float64, len(u))
		probe, probeBefore := d.newProbe(), d.newPlane()
		typical := func(x func(i int) float64) float64 { return median(d.patches.sample().mediansOf(d.workers, x)) }
		for _, steps := range scaleCycles[:scales] {
			copy(before, flowing)
			copy(probeBefore.at, probe.at)
			d.advanceFringes(flowing, steps)
			d.scalar.advance(steps, probe)

			density := d.patches.pooled(d.patches.mediansOf(d.workers, func(i int) float64 {
				return tangentialEnergy(phasorAt(before, i), phasorAt(flowing, i))
			}))
			unit := typical(func(i int) float64 { return square(float64(probe.at[i] - probeBefore.at[i])) })
			floats.Scale(1/unit, density)
			removed := typical(func(i int) float64 {
				z := phasorAt(flowing, i)
				return 2 - 2*real(phasorAt(u, i)*cmplx.Conj(z))/math.Sqrt(squaredAbs(z))
			})
			removed /= typical(func(i int) float64 { return square(float64(probe.at[i]) - d.white[i]) })
			if !yield(subband{density, removed, d.residues(flowing)}) {
				return
			}
		}
	}
}

// tangentialEnergy returns the square of the part of a move, in the complex plane, that changes the phase.
func tangentialEnergy(from, to complex128) float64 {
	return square(imag(from*cmplx.Conj(to))) / (squaredAbs(to) + 1e-30)
}

// residues counts in each patch the cells, of the last two axes, round which the phase winds.
func (d *denoiser) residues(u []float64) []float64 {
	counts := make([]float64, len(d.patches.members))
	if len(d.strides) < 2 {
		return counts
	}
	row, of := d.strides[len(d.strides)-2], d.patches.of
	// crossing is ±1 if the shorter arc from one node to another crosses the positive real axis.
	crossing := func(i, j int) int {
		a, b := phasorAt(u, i), phasorAt(u, j)
		switch turn := imag(b * cmplx.Conj(a)); {
		case imag(a) < 0 && imag(b) >= 0 && turn > 0:
			return 1
		case imag(a) >= 0 && imag(b) < 0 && turn < 0:
			return -1
		}
		return 0
	}
	d.bands(len(counts), 16, func(from, to int) {
		for number := from; number < to; number++ {
			for _, member := range d.patches.members[number] {
				i := int(member)
				if !d.startsCell(i) || min(of[i+1], of[i+row], of[i+row+1]) < 0 {
					continue
				}
				if crossing(i, i+1)+crossing(i+1, i+row+1)+crossing(i+row+1, i+row)+crossing(i+row, i) != 0 {
					counts[number]++
				}
			}
		}
	})
	return counts
}

// startsCell reports whether a node has links forwards along both of the last two axes.
func (g *graph) startsCell(i int) bool {
	directions, last := g.direction[g.start[i]:g.start[i+1]], uint8(2*len(g.strides)-2)
	farCorner := i + g.offset(int(last-2)) + 1
	return slices.Contains(directions, last) && slices.Contains(directions, last-2) && farCorner < g.nodes()
}
