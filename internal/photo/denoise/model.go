package denoise

import (
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
)

func boundedNoise(sigma float64) float64 { return min(max(sigma, faintestNoise), strongestNoise) }

// model holds what the kernels need to know of the noise at one level of the pyramid.
type model struct {
	spectrum  kernel.Spectrum
	shrinkage kernel.Shrinkage
	terms     kernel.TermWeights
	// wiener and patches are for Options.Luma.
	wiener  kernel.Spectrum
	patches kernel.PatchWeights
	// angle is the deviation of one chroma sample, as a change of direction.
	angle float32
	// perSpot is that of kernel.Correction.
	perSpot float32
	// intensityEnergy and chromaEnergy are the sums of the variances of a block's coefficients.
	intensityEnergy, chromaEnergy float64
	// smoothing and slack are those of pharmonic.Guide.
	smoothing, slack float32
	// All that is the picture's typical noise, which the gains scale from place to
	// place. They go by the picture's own pixels, of which this level's are scale wide.
	intensityGain, chromaGain *noisemodel.Field
	scale                     float32
	// textureGain is the constant, or has no bound if there is no colour noise to go by.
	textureGain float32
}

func newModel(noise *noisemodel.Estimate, level int, opts Options) *model {
	settled := min(max(float64(opts.Steps-defaultSteps)/(settledSteps-defaultSteps), 0), 1)
	tuning, scale := fineTuning, float64(int(1)<<level)
	tuning.lambda *= 1 + settled*(settledLambda-1)
	if level > 0 {
		tuning = coarseTuning
	}
	// amplitude goes by the number of half cycles across a block. Halving a picture
	// halves both the frequency of each coefficient and the noise.
	amplitude := func(s *noisemodel.Spectrum, radius float64) float64 {
		return boundedNoise(s.At(radius/16/scale) / scale)
	}
	lumaVariance := func(intensity float64) float64 { return math.Pow(boundedNoise(opts.Luma*intensity), 2) }
	typical := &noise.Typical

	m := &model{shrinkage: guideShrinkage, scale: float32(scale)}
	m.slack = tuning.slackShare * slack / (pedestal + kernel.White)
	m.intensityGain, m.chromaGain = noise.Gains(flowBand / 16 / scale)
	m.textureGain = math.MaxFloat32
	if typical.Chroma.Sigma() > faintestNoise {
		m.textureGain = textureGain
	}
	for k := 1; k < 64; k++ {
		radius := math.Hypot(float64(k%8), float64(k/8))
		intensity, chroma := amplitude(&typical.Intensity, radius), amplitude(&typical.Chroma, radius)
		m.spectrum.Intensity[k] = float32(pivotBand / radius / (tuning.guideVariance * intensity * intensity))
		m.spectrum.Chroma[k] = float32(1 / (tuning.guideVariance * chroma * chroma))
		m.wiener.Intensity[k] = float32(1 / lumaVariance(intensity))
		m.intensityEnergy += intensity * intensity
		m.chromaEnergy += 2 * chroma * chroma
	}
	// Undoing the blur of subsampling pays where the noise was white. A camera's colour was blurred before.
	subsampled := float64(typical.Subsampled*typical.White) * min(opts.Strength, 1)
	m.spectrum.Response = subsamplingResponse(subsampled, scale)

	sigma, broad := amplitude(&typical.Chroma, flowBand), amplitude(&typical.Chroma, detailBand)
	m.angle = float32(sigma / (pedestal + kernel.White/2))
	m.smoothing = m.angle * float32(smoothing*(1+settled*(settledSmoothing-1)))
	m.perSpot = float32(1 / (clearSpot * sigma * sigma))
	m.terms = kernel.TermWeights{
		Noise:         noise.Curve,
		Pedestal:      pedestal,
		IntensityEdge: float32(intensityEdge / (m.intensityEnergy / 63)),
		ChromaEdge:    float32(chromaEdge / (sigma * sigma)),
		Detail:        float32(detail * (1 - subsampledDetail*subsampled) / (broad * broad)),
		DataWeight:    dataWeight,
		Stiffness:     equalGradient * m.angle / float32(tuning.lambda*sigma),
	}
	m.patches = kernel.PatchWeights{
		Noise:      noise.Curve,
		Precision:  float32(patchPrecision / lumaVariance(amplitude(&typical.Intensity, detailBand))),
		NoisyShare: noisyShare,
		Window:     searchWindow(),
	}
	return m
}

// searchWindow returns a Gaussian, which keeps more texture than an even window.
func searchWindow() (window [7][7]float32) {
	for y := range window {
		for x := range window {
			distance := math.Hypot(float64(x-len(window)/2), float64(y-len(window)/2)) / searchRadius
			window[y][x] = float32(math.Exp(-distance * distance / 2))
		}
	}
	return window
}

// subsamplingResponse returns what is left of each frequency of a block, at a level whose pixels are scale wide.
// Halving chroma and interpolating it again multiplies a frequency f by cos⁴(πf). share is how much of that counts.
func subsamplingResponse(share, scale float64) (response [64]float32) {
	turn := math.Pi / 16 / scale
	for k := range response {
		response[k] = float32(math.Pow(math.Cos(turn*float64(k%8))*math.Cos(turn*float64(k/8)), 4*share))
	}
	return response
}

// energyAt returns the sum of the noise's squares over a block of three channels, at a place and an intensity.
func (m *model) energyAt(x, y, intensity float32) float64 {
	level := float64(m.terms.Noise.At(intensity))
	inIntensity, inChroma := level*float64(m.intensityGain.At(x, y)), level*float64(m.chromaGain.At(x, y))
	return m.intensityEnergy*inIntensity*inIntensity + m.chromaEnergy*inChroma*inChroma
}
