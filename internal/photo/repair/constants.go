package repair

// These are all the tuned constants of the stage. Levels are those of the picture as
// it is read: white is 255 in an ordinary photo, and data under a tone may go far beyond.

// The search for pixels that stand apart.
const (
	// searchPedestal keeps the direction of dark pixels from being mostly noise.
	searchPedestal = 200.0
	// A dot is dotAngle from its nearest neighbour, in radians, after allowing for
	// dotRoughness times the squared steps round its ring.
	dotAngle, dotRoughness = 0.1, 2.0
	// The same holds for the middle of a blob, and the ring two pixels from it.
	blobAngle, blobRoughness = 0.07, 1.0
	// commonRate is the share of the pixels that are dots, from which every pixel is classified.
	commonRate = 0.0008
)

// Hot sites. These are shares of the excess of a blob's middle, in its hot channel.
const (
	// blobSides is the least mean excess of the four nearest neighbours.
	blobSides = 0.12
	// blobUnevenness is how far those may differ, and how far the ring may vary.
	blobUnevenness = 0.4
)

// Stars. Neighbours are lit if they are above the ground by starSpreads times its
// interquartile range, and by starShare of the excess of the star's middle.
const starSpreads, starShare = 1.5, 0.04

// singleSample multiplies those bounds for one sample, which is noisier than the median of four.
const singleSample = 1.5

// Synthetic content.
const (
	// roundedLength is the most that rounding to eight bits changes the lengths of two colours apart.
	roundedLength = 3.5
	// recurrenceRadius is how far away the next dot of a dotted line or of text is looked for.
	recurrenceRadius = 6
	// Dots are scattered like noise if, among squares of scatterSquare pixels, the busy ones have
	// at most scatterRatio times as many as the usual, and no hue has scatterHueShare of them.
	scatterSquare, scatterRatio, scatterHueShare = 24, 3, 0.7
	// A stroke has pixels within strokeAngle radians of each other, and so many that
	// impulses fall together like that with less than strokeChance.
	strokeAngle, strokeChance = 0.15, 1e-6
)

// The classifier. kernel.Prediction and kernel.Mixture say what the first four mean.
const (
	neighbourLikeness, nearestShare = 50.0, 0.8
	scaleFactor, scaleFloor         = 0.45, 0.3
	// It stops after maxRounds, or when a round changes under settledShare of the marks.
	maxRounds, settledShare = 4, 0.015
	// clearedShare stands for that in a round that suspects every primary, since clearing one changes little.
	clearedShare = 0.05
)

// Inpainting.
const (
	// flowPedestal is so high that a direction stands for a colour difference, not a ratio.
	flowPedestal = 1732.0
	// flowLikeness is the step in length that halves a neighbour's weight.
	flowLikeness = 25.0
	// flowDiagonal is the weight of a corner neighbour beside one at a side.
	flowDiagonal = 0.1
	// flowSmoothing is the turn, in radians, below which every p acts like 2.
	flowSmoothing = 0.015
	// flowSteps is the most that a hole takes.
	flowSteps = 5
	// outlierMargin is how much further than its neighbours' own range a hot or dead pixel lies from them.
	outlierMargin = 40.0
	// fitRidge keeps the autoregressive model near the plain mean where the neighbours are flat.
	fitRidge = 300.0
	// fitWidth is the standard deviation, in pixels, of the window that it is fitted in.
	fitWidth = 2.0
)

// Fireflies, which are taken only when the user asks, and so on less evidence.
const (
	// One lies above its neighbours by fireflyRange times their range, plus fireflyMargin.
	fireflyRange, fireflyMargin = 0.7, 15.0
	// fireflyWidth stands for starShare.
	fireflyWidth = 0.12
)
