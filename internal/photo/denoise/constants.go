package denoise

import "chromadenoise/internal/kernel"

// This file has every tuned constant of the guided flow. docs/quality.md names the photos that they
// were tuned on. White is 255, and "in units of the noise" means as a multiple of its deviation.

// covarianceBlocks is about the most blocks from which the covariance of the channels is measured.
const covarianceBlocks = 4096

// typicalEnergy is the share of the estimated noise's energy at which a block counts for half in that covariance.
// It is under 1 because the estimate errs on the strong side.
const typicalEnergy = 0.5

// The quietest weights count in full if they take no more from the variance of the plain mean than
// the share harmlessChange of it, or lumaChange times what the weights of luma would take.
const harmlessChange, lumaChange = 0.06, 2

// The pyramid.
const (
	// levels is the number of scales, each half the size of the last.
	levels = 4
	// clearSpot is the squared second difference, in units of the noise's variance,
	// at which a coarse level passes on only half of its correction.
	clearSpot = 100.0
)

// scaleTuning holds the constants that differ between the finest level and the others.
type scaleTuning struct {
	// guideVariance multiplies the variance that the guide assumes.
	guideVariance float64
	// lambda is the weight of the energy against the pull, in units of the noise.
	lambda float64
	// slackShare multiplies slack. What coarse levels leave undone adds to the finest's, and they are cheap.
	slackShare float32
}

var (
	fineTuning   = scaleTuning{guideVariance: 1, lambda: 2.25, slackShare: 1}
	coarseTuning = scaleTuning{guideVariance: 1.5, lambda: 0.88, slackShare: 0.5}
)

// The guide's thresholds.
var guideShrinkage = kernel.Shrinkage{
	Own: 0.12, Nearby: 0.03,
	ChromaOwn: 0.055, ChromaNearby: 0.014,
	Shared: 1, Ridge: 2,
}

// pivotBand is the frequency, in half cycles across a block, at which guideShrinkage's threshold for intensity
// holds. Elsewhere the energy that a coefficient needs is in proportion to its frequency. Photos have little fine
// detail, so a fine coefficient that stands out is more often noise, which would show as a weave. A coarse one
// is more often texture.
const pivotBand = 4.7

// The metric and the pull. kernel.TermWeights says what each of the first five does.
const (
	pedestal      = 675.0
	intensityEdge = 1.0
	chromaEdge    = 5.0
	detail        = 0.12
	dataWeight    = 0.45
	// subsampledDetail is the share of detail that is dropped where chroma was subsampled.
	subsampledDetail = 0.6
	// flowBand and detailBand are the frequencies, in half cycles across a block,
	// whose noise the flow and the test for detail go by.
	flowBand, detailBand = 3.0, 1.3
)

// The flow.
const (
	// defaultSteps nearly settles the guided flow, which starts from the guide. Twice as many gain about 0.03 dB.
	defaultSteps = 6
	// smoothing and equalGradient are pharmonic.Guide's Smoothing and Scale, in units of the noise.
	smoothing, equalGradient = 0.08, 0.3
	// Those values suit a flow that stops before it settles. One of settledSteps or more does as well, and settles
	// sooner, with the finest level's lambda and every smoothing multiplied by these.
	settledSteps                    = 24
	settledLambda, settledSmoothing = 0.74, 1.3
)

// slack is how far the steps that a tile skips may be expected to move a colour.
// It is a variable so that tests can take every step.
var slack = float32(1)

// The denoising of intensity.
const (
	// patchPrecision, in units of the noise, and noisyShare are those of kernel.PatchWeights.
	patchPrecision, noisyShare = 0.3, 0.33
	// searchRadius is the deviation of the window of non-local means, in pixels.
	searchRadius = 1.5
	// textureGain is the most gain that noise in intensity is taken to have, unless that in chroma has more.
	textureGain = 0.85
	// coarseLumaShare is the part of its correction to intensity that a coarse level passes on.
	coarseLumaShare = 0.75
)

// The recombination.
const (
	// Clipping moves the mean of Gaussian noise by about clipBias·σ·(1 − d/(clipRange·σ))⁵,
	// where d is that mean's distance from the end of the range.
	clipBias, clipRange = 0.815, 3
	// faintestShift is the least shift of the mean intensity that is undone.
	faintestShift = 0.5
	// shortestFlatRun is the number of equal pixels in a row that noise is taken never to make.
	shortestFlatRun = 24
)

// The range of the noise.
const (
	// faintestNoise is the least that is worth a flow. It also keeps divisions finite.
	faintestNoise = 0.02
	// strongestNoise flattens any picture, and keeps squares finite.
	strongestNoise = 1e6
)
