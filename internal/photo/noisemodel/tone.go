package noisemodel

import (
	"math"

	"chromadenoise/internal/photo/raster"
)

// FindTone returns the curve under which a picture looks as the network and the flow expect: it is
// exposed like a print, its noise is about even from dark to light, and no channel is empty. That is
// nil for an ordinary photo.
//
// The curve is a variance-stabilising transform (Bartlett's, of which Anscombe's is the case for photon
// noise): the integral of 1/σ, where σ is the noise that was measured at each level.
func FindTone(img *raster.Image) *raster.Tone {
	var tone *raster.Tone
	if channels := sampleLevels(img); len(channels) > 0 {
		tone = stabilising(channels, fitLevelFunction(channels))
	}
	return withEmptyChannels(tone, img)
}

// ToneForSigma is FindTone for noise that is known to have one standard deviation throughout.
func ToneForSigma(img *raster.Image, sigma float64) *raster.Tone {
	var tone *raster.Tone
	if channels := sampleLevels(img); len(channels) > 0 {
		sigma = min(max(sigma, 1/farthestSample), farthestSample)
		tone = stabilising(channels, constantFunction(channels, sigma))
	}
	return withEmptyChannels(tone, img)
}

func withEmptyChannels(tone *raster.Tone, img *raster.Image) *raster.Tone {
	empty := emptyChannels(img)
	if empty == [3]bool{} {
		return tone
	}
	if tone == nil {
		tone = raster.NewTone([3]float64{}, 1, func(float64) float64 { return 1 })
	}
	tone.Empty = empty
	return tone
}

// stabilising returns the curve for a noise level function, or nil if the picture needs none.
func stabilising(channels []channelLevels, f levelFunction) *raster.Tone {
	var top, step, white float64
	for _, l := range channels {
		top = max(top, l.noise[len(l.noise)-1].level-f.black[l.channel])
		step, white = max(step, l.step), max(white, l.white, -l.black)
	}
	// Above the levels that were measured lie stars and lamps. The curve goes on as the
	// inverse hyperbolic sine of Lupton and others, which is straight at first and then a logarithm.
	knee := max(top, kneeInSigmas*f.at(top))
	tone := func(sigmaSeen float64) *raster.Tone {
		t := raster.NewTone(f.black, 4*f.at(0), func(height float64) float64 {
			return sigmaSeen / f.at(height) / math.Hypot(1, max(height-top, 0)/knee)
		})
		for _, l := range channels {
			t.Offset[l.channel] = t.Seen(l.black, l.channel)
		}
		return t
	}

	// The picture is made to fill the range. Where a few bright things have set its white,
	// it is brightened until the rest is exposed normally or its noise shows clearly.
	inSigmas := tone(1)
	var span, light float64
	for _, l := range channels {
		span, light = max(span, inSigmas.Seen(l.white, l.channel)), max(light, inSigmas.Seen(l.light, l.channel))
	}
	sigmaSeen := max(255/span, min(usualLight/light, clearNoise))

	// Values that lie a whole level apart came from eight bits, and have no finer steps to bring out.
	ordinary := white < brightestOrdinary && (step > 0.99 || sigmaSeen/f.at(0) < mostOrdinaryGain)
	if !f.rises() && ordinary {
		return nil
	}
	return tone(sigmaSeen)
}
