package noisemodel

// The constants that were chosen by measurement or by judgement. White is 255.

// Of the tone curve.
const (
	// outliers is the share of samples that may lie beyond black, and beyond white.
	outliers = 0.004
	// Noise whose logarithm has a standard deviation over brightness of less than evenEnough needs no curve.
	evenEnough = 0.18
	// A curve must leave at most worthBending of that, since averaging under a curve shifts the mean.
	worthBending = 0.5
	// Noise of which more than sparseShare is under a quarter of its deviation is not Gaussian.
	sparseShare = 0.225
	// Above the measured levels, the curve stays about straight for kneeInSigmas times the noise.
	kneeInSigmas = 64
	// usualLight is the upper quartile of a photo's samples, and clearNoise a deviation that no one calls clean.
	usualLight, clearNoise = 128, 6
	// A picture is taken as it is stored if its white is below brightestOrdinary, and it
	// would be stretched by less than mostOrdinaryGain.
	brightestOrdinary, mostOrdinaryGain = 400, 2.5
)

// Of the estimate.
const (
	// maxPatches bounds the time that measuring takes. A larger picture has gaps between them.
	maxPatches = 320
	// A cell is synthetic if so many of its pixels repeat the one before, beside a step of that size.
	syntheticRepeats, syntheticStep = 3, 96
	// nearStep is the step between two pixels below which they count as nearly equal.
	nearStep = 6
	// A picture whose upper quartile is below underExposed counts as too dark, by leastExposure at most.
	underExposed, leastExposure = 96, 1.0 / 8
	// anisotropic is the length of Site.Skew from which one channel is much the noisiest.
	anisotropic = 0.5
	// quietestChannel is the least variance that a channel is then taken to have, beside their mean.
	quietestChannel = 0.03
	// curveWindow is the width, in knots, of the regression of noise on brightness.
	curveWindow = 0.6
	// steepestRise is the most that noise is taken to grow beyond the outermost patch.
	steepestRise = 1.4
	// A picture whose chroma noise is under cleanUpTo is left alone. From noisyFrom it counts in full.
	cleanUpTo, noisyFrom = 3, 4
	// Noise whose highest and lowest levels near a place differ by less than evenRatio is
	// interpolated. From unevenRatio it is measured cell by cell.
	evenRatio, unevenRatio = 2, 3
	// A cell counts as one of the noisiest nearby from matchFrom of their amplitude, and surely from matchInFull.
	matchFrom, matchInFull = 0.5, 0.75
)

// faint is the noise that Scale adds for each unit of strength above 1: light blotches and grain.
var faint = Spectrum{2, 2, 2.5, 3, 4, 4, 4}
