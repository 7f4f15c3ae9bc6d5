package noisemodel

import (
	"math"
	"slices"
)

// levelFunction is a noise level function that all channels share. At a height h above black, the variance is
//
//	σ² (1 + h/knee₁)(1 + h/knee₂)
//
// With both knees infinite that is read noise. One finite knee adds photon noise (the Poissonian-Gaussian model
// of Foi and others), and two add noise in proportion to the signal, such as the grain of a linear film scan.
type levelFunction struct {
	black [3]float64
	sigma float64
	knees [2]float64
	// misfit is the standard deviation of the logarithm of the measured noise about the function.
	misfit float64
}

func constantFunction(channels []channelLevels, sigma float64) levelFunction {
	f := levelFunction{sigma: sigma, knees: [2]float64{math.Inf(1), math.Inf(1)}}
	for _, l := range channels {
		f.black[l.channel] = l.black
	}
	return f
}

func (f *levelFunction) rises() bool { return !math.IsInf(f.knees[0], 1) }

// at returns the standard deviation.
func (f *levelFunction) at(height float64) float64 {
	height = max(height, 0)
	return f.sigma * math.Sqrt((1+height/f.knees[0])*(1+height/f.knees[1]))
}

// fitSigma sets sigma and misfit by least squares on logarithms. Each channel may have its own factor on the noise.
func (f *levelFunction) fitSigma(channels []channelLevels) {
	var logSigma, variance float64
	f.sigma = 1
	for _, l := range channels {
		var sum, squares float64
		for _, n := range l.noise {
			log := math.Log(n.sigma / f.at(n.level-f.black[l.channel]))
			sum, squares = sum+log, squares+log*log
		}
		mean := sum / float64(len(l.noise))
		logSigma, variance = logSigma+mean, variance+squares/float64(len(l.noise))-mean*mean
	}
	f.sigma = math.Exp(logSigma / float64(len(channels)))
	f.misfit = math.Sqrt(max(variance, 0) / float64(len(channels)))
}

// fitRising tries knees an octave apart, from the least noise up to beyond white.
func fitRising(channels []channelLevels, black [3]float64) levelFunction {
	const mostOctaves = 30
	least, most := math.Inf(1), 0.0
	for _, l := range channels {
		least, most = min(least, l.noise[0].sigma), max(most, l.white-black[l.channel])
	}
	knees := []float64{math.Inf(1)}
	for knee := least; knee < 2*max(most, least) && len(knees) <= mostOctaves; knee *= 2 {
		knees = append(knees, knee)
	}
	best := levelFunction{misfit: math.Inf(1)}
	for i, first := range knees[1:] {
		for _, second := range knees[:i+2] {
			f := levelFunction{black: black, knees: [2]float64{first, second}}
			f.fitSigma(channels)
			if f.misfit < best.misfit {
				best = f
			}
		}
	}
	return best
}

// fitLevelFunction prefers constant noise, then noise that rises from a black that all channels
// share, as in linear light or a negative, and then from each one's own, as over the sky of a stack.
func fitLevelFunction(channels []channelLevels) levelFunction {
	best := constantFunction(channels, 1)
	best.fitSigma(channels)
	// Impulses grow with brightness too, but they are repaired in the picture's own terms.
	if best.misfit < evenEnough || slices.ContainsFunc(channels, func(l channelLevels) bool { return l.sparse }) {
		return best
	}
	own, lowest := best.black, math.Inf(1)
	for _, l := range channels {
		lowest = min(lowest, l.black)
	}
	for _, black := range [][3]float64{{lowest, lowest, lowest}, own} {
		if f := fitRising(channels, black); f.misfit < worthBending*best.misfit {
			best = f
		}
	}
	return best
}
