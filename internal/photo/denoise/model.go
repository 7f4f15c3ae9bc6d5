package denoise

import (
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
)

// The constants of the guided flow. docs/quality.md names the photos that they
// were tuned on. kernel.Steering says what each of the first five does.
const (
	pedestal      = 675.0
	intensityEdge = 1.0
	chromaEdge    = 7.0
	detail        = 0.06
	faith         = 0.45

	// fineLambda and coarseLambda are the weight of the energy against the pull,
	// in units of the noise, at the finest level and at the others.
	fineLambda, coarseLambda = 2.0, 0.85
	// smoothing and equalGradient are pharmonic.Guide's Smoothing and Scale, in units of the noise.
	smoothing, equalGradient = 0.08, 0.3
	// coarseCaution multiplies the variance that the guide assumes at coarse levels.
	coarseCaution = 1.5
	// fineWiener and coarseWiener divide the variance that the grain filter assumes.
	fineWiener, coarseWiener = 1.1, 2.0
	// patchPrecision, in units of the noise, and freshShare are those of kernel.Alike.
	patchPrecision, freshShare = 0.5, 0.33
	// flowBand and detailBand are the frequencies, in half cycles across a block,
	// whose noise the flow and the test for detail go by.
	flowBand, detailBand = 3.0, 1.3
)

var guideShrinkage = kernel.Shrinkage{Own: 0.12, Nearby: 0.03, ChromaOwn: 0.055, ChromaNearby: 0.014, Shared: 0.9, Ridge: 2}

const (
	// faintestNoise is the least that is worth a flow. It also keeps divisions finite.
	faintestNoise = 0.02
	// strongestNoise flattens any picture, and keeps squares finite.
	strongestNoise = 1e6
)

func boundedNoise(sigma float64) float64 { return min(max(sigma, faintestNoise), strongestNoise) }

// model holds what the kernels need to know of the noise at one level of the pyramid.
type model struct {
	spectrum kernel.Spectrum
	steering kernel.Steering
	// grain and alike are for Options.Luma.
	grain kernel.Spectrum
	alike kernel.Alike
	// guideStep is the distance between the blocks that make the guide.
	guideStep int
	// variance is that of one chroma sample, and angle its root as a change of direction.
	variance, angle float32
	// All that is the picture's usual noise, which the gains scale from place to
	// place. They go by the picture's own pixels, of which this level's are scale wide.
	intensityGain, chromaGain *noisemodel.Field
	scale                     float32
}

func newModel(noise *noisemodel.Estimate, level int, opts Options) *model {
	shrunk := float64(int(1) << level)
	// density is by the number of half cycles across a block. Halving a picture
	// halves both the frequency of each coefficient and the noise.
	density := func(radius float64) (intensity, chroma float64) {
		intensity, chroma = noise.Typical.Intensity.At(radius/16/shrunk), noise.Typical.Chroma.At(radius/16/shrunk)
		return boundedNoise(intensity / shrunk), boundedNoise(chroma / shrunk)
	}
	grainVariance := func(intensity float64) float64 { return math.Pow(boundedNoise(opts.Luma*intensity), 2) }
	caution, lambda, wienerGain := 1.0, fineLambda, fineWiener
	if level > 0 {
		caution, lambda, wienerGain = coarseCaution, coarseLambda, coarseWiener
	}
	m := &model{guideStep: 4, scale: float32(shrunk)}
	m.intensityGain, m.chromaGain = noise.Gains(flowBand / 16 / shrunk)
	// The flow forgives a rough guide, but the grain filter takes it for the truth.
	if opts.Luma > 0 && level == 0 {
		m.guideStep = 2
	}
	var intensityVariance float64
	for k := 1; k < 64; k++ {
		intensity, chroma := density(math.Hypot(float64(k%8), float64(k/8)))
		m.spectrum.Intensity[k], m.spectrum.Chroma[k] = float32(1/(caution*intensity*intensity)), float32(1/(caution*chroma*chroma))
		m.grain.Intensity[k] = float32(wienerGain / grainVariance(intensity))
		intensityVariance += intensity * intensity / 63
	}
	// Halving chroma and interpolating it again multiplies a frequency f by cos⁴(πf).
	// Undoing that pays where the noise was white. A camera's colour was blurred before.
	subsampled := float64(noise.Typical.Subsampled*noise.Typical.White) * min(opts.Strength, 1)
	turn := math.Pi / 16 / shrunk
	for k := range m.spectrum.Response {
		m.spectrum.Response[k] = float32(math.Pow(math.Cos(turn*float64(k%8))*math.Cos(turn*float64(k/8)), 4*subsampled))
	}
	_, sigma := density(flowBand)
	broadGrain, broad := density(detailBand)
	m.variance, m.angle = float32(sigma*sigma), float32(sigma/(pedestal+kernel.White/2))
	m.steering = kernel.Steering{
		Noise:         noise.Curve,
		Pedestal:      pedestal,
		IntensityEdge: float32(intensityEdge / intensityVariance),
		ChromaEdge:    float32(chromaEdge / (sigma * sigma)),
		Detail:        float32(detail * (1 - 0.6*subsampled) / (broad * broad)),
		Faith:         faith,
		Stiffness:     equalGradient * m.angle / float32(lambda*sigma),
	}
	m.alike = kernel.Alike{Noise: m.steering.Noise, Precision: float32(patchPrecision / grainVariance(broadGrain)), Fresh: freshShare}
	return m
}

// gamutFor describes what clipping did to the picture's noise. Only strong white
// noise is taken to have been clipped last. A camera's blotches have been through
// a tone curve since, and the bias of weak noise is too small to be worth moving a mean.
func gamutFor(low, high float32, noise *noisemodel.Estimate, opts Options) kernel.Gamut {
	sigma := float64(noise.Typical.Unclipped)
	belief := min(max((sigma-8)/3, 0), 1) * min(opts.Strength, 1)
	return kernel.Gamut{Low: low, High: high, Bias: float32(0.815 * sigma * belief), Reach: float32(1 / (3*sigma + 1e-3)), Settled: float32(min(opts.Luma, 1))}
}
