package noisemodel

import (
	"cmp"
	"math"
	"slices"

	"chromadenoise/internal/photo/raster"
)

// This file measures how noise follows brightness in the stored samples: the noise level function
// of Liu, Szeliski, Kang, Zitnick and Freeman, taken from the lower envelope of small squares.

const (
	// swatchSize and maxSwatches say how much of the picture is looked at.
	swatchSize, maxSwatches = 8, 1024
	// levelBins is the number of brightnesses, in each channel, at which the noise is measured.
	levelBins = 12
	// A sample beyond farthestSample, like NaN, marks a gap in the data.
	farthestSample = 1e18
)

// noiseLevel is the standard deviation of the noise at one level of one channel.
type noiseLevel struct{ level, sigma float64 }

// channelLevels is what a sample of the picture shows of one channel.
type channelLevels struct {
	channel int
	// black and white leave out a few samples beyond them, and light is the upper quartile.
	black, light, white float64
	// step is the least difference between two of its values.
	step float64
	// sparse is set if most of its pixels have far less noise than the rest, as with impulses.
	sparse bool
	// noise goes from dark to light. It has at least one entry.
	noise []noiseLevel
}

// channelSample is what the swatches show of one channel.
type channelSample struct {
	// samples has a few from each swatch, and ceilings the most that each could be without its noise.
	samples, ceilings []float32
	// The swatches that touch black have lost a part of their noise, and are kept apart.
	whole, clipped []noiseLevel
	// small counts the Haar coefficients that are small, as in summary.
	small int
}

// sampleLevels describes the channels that vary.
func sampleLevels(img *raster.Image) (found []channelLevels) {
	if img.Width == 0 || img.Height == 0 {
		return nil
	}
	var channels [3]channelSample
	var s swatch
	across, down := max(img.Width/swatchSize, 1), max(img.Height/swatchSize, 1)
	for i := range min(across*down, maxSwatches) {
		column, row := i%across, i/across
		if across*down > maxSwatches {
			// Steps of the golden ratio spread evenly over any shape.
			_, share := math.Modf(float64(i) * math.Phi)
			column, row = int(share*float64(across)), i*down/maxSwatches
		}
		if s.read(img, column*swatchSize, row*swatchSize) {
			for c, summary := range s.summarise() {
				channels[c].add(&s[c], summary)
			}
		}
	}
	for c := range channels {
		if l, varies := channels[c].levels(c); varies {
			found = append(found, l)
		}
	}
	return found
}

// noiseReach is how many standard deviations noise moves a sample, at most.
const noiseReach = 3

func (s *channelSample) add(square *[swatchSize][swatchSize]float32, summary summary) {
	s.small += summary.small
	for _, v := range [...]float32{square[1][1], square[2][5], square[6][4]} {
		s.samples, s.ceilings = append(s.samples, v), append(s.ceilings, v+noiseReach*float32(summary.sigma))
	}
	if slices.ContainsFunc(square[:], func(row [swatchSize]float32) bool { return slices.Contains(row[:], 0) }) {
		s.clipped = append(s.clipped, summary.noiseLevel)
	} else {
		s.whole = append(s.whole, summary.noiseLevel)
	}
}

func (s *channelSample) levels(channel int) (l channelLevels, varies bool) {
	if len(s.samples) == 0 {
		return l, false
	}
	quantile := func(sorted []float32, q float64) float64 { return float64(sorted[int(q*float64(len(sorted)-1)+0.5)]) }
	slices.Sort(s.samples)
	slices.Sort(s.ceilings)
	l.channel, l.step = channel, math.Inf(1)
	l.black, l.white = quantile(s.samples, outliers), quantile(s.samples, 1-outliers)
	l.light = quantile(s.samples, 0.75)
	if l.white == l.black {
		return l, false
	}
	for i, v := range s.samples[1:] {
		if v > s.samples[i] {
			l.step = min(l.step, float64(v)-float64(s.samples[i]))
		}
	}
	l.sparse = float64(s.small) > sparseShare*quads*float64(len(s.whole)+len(s.clipped))
	swatches := s.whole
	if len(swatches) == 0 {
		swatches = s.clipped
	}
	// Noise under two steps of the samples has been shaped by rounding or by a codec, and cannot be measured.
	l.noise = lowerEnvelope(swatches, 2*l.step)
	// The noise of a far brighter part reaches a long way below the black of the rest.
	least := slices.MinFunc(l.noise, func(a, b noiseLevel) int { return cmp.Compare(a.sigma, b.sigma) }).sigma
	l.black = min(max(l.black, quantile(s.ceilings, outliers)-2*noiseReach*least), (l.black+l.white)/2)
	return l, true
}

// lowerEnvelope sorts swatches into bins of equal count by level, and gives each bin the
// lower quartile of their noise, since the others may hold texture.
func lowerEnvelope(swatches []noiseLevel, least float64) (bins []noiseLevel) {
	const fewestInBin = 16
	slices.SortFunc(swatches, func(a, b noiseLevel) int { return cmp.Compare(a.level, b.level) })
	count := min(max(len(swatches)/fewestInBin, 1), levelBins)
	for i := range count {
		bin := swatches[i*len(swatches)/count : (i+1)*len(swatches)/count]
		level := bin[len(bin)/2].level
		slices.SortFunc(bin, func(a, b noiseLevel) int { return cmp.Compare(a.sigma, b.sigma) })
		bins = append(bins, noiseLevel{level, max(bin[len(bin)/4].sigma, least)})
	}
	return bins
}
