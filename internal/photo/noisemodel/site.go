package noisemodel

import "math"

// nodes are the places where the spectrum is known, from fine to coarse.
// frequency is in cycles per pixel.
var nodes = [...]struct {
	scale, band int
	frequency   float64
}{
	{0, 3, 7.5 / 16}, {0, 2, 5.2 / 16}, {0, 1, 3.3 / 16},
	{1, 1, 3.3 / 32}, {2, 1, 3.3 / 64}, {3, 1, 3.3 / 128}, {3, 0, 1.6 / 128},
}

// Spectrum holds amplitudes from fine to coarse. White noise of standard
// deviation σ in R, G and B has σ throughout, in intensity and in chroma.
type Spectrum [len(nodes)]float32

// At interpolates by powers of the frequency, in cycles per pixel, and is level beyond the ends.
func (s *Spectrum) At(frequency float64) float64 {
	for i, n := range nodes {
		if frequency < n.frequency {
			continue
		}
		if i == 0 {
			return float64(s[0])
		}
		t := math.Log(frequency/n.frequency) / math.Log(nodes[i-1].frequency/n.frequency)
		return math.Pow(float64(s[i]), 1-t) * math.Pow(float64(s[i-1]), t)
	}
	return float64(s[len(s)-1])
}

// nodeShares are the parts of the plane of frequencies that lie nearest to each node.
var nodeShares = func() (shares Spectrum) {
	inside := 1.0
	for i := range shares {
		var next float64
		if i+1 < len(shares) {
			next = math.Pi * nodes[i].frequency * nodes[i+1].frequency
		}
		shares[i], inside = float32(inside-next), next
	}
	return shares
}()

// Sigma is the standard deviation of one pixel.
func (s *Spectrum) Sigma() float64 {
	var variance float32
	for i, v := range s {
		variance += nodeShares[i] * v * v
	}
	return math.Sqrt(float64(variance))
}

// coarseNode is the first node at which a camera's colour noise shows in full.
const coarseNode = 4

const tailNodes = 5

// Site is the noise at one place.
type Site struct {
	Intensity, Chroma Spectrum
	// Tail is the fourth root of the chroma's kurtosis over a Gaussian's, at the nodes that a patch
	// has enough coefficients of. It is above 1 where a codec has left few coefficients, but large ones.
	Tail [tailNodes]float32
	// Trough and Peak are the factors on the amplitudes in the patch's least and most noisy parts.
	Trough, Peak float32
	// Skew says how much stronger the chroma noise is along one direction than
	// across it: its length is (a² − b²)/(a² + b²), and its angle twice that direction's.
	Skew [2]float32
	// White is 1 if the noise came pixel by pixel, and 0 if it came through a mosaic or a blur.
	White float32
	// Unclipped is the standard deviation that White noise had before it was clipped
	// at black and white. It is not one of the network's answers.
	Unclipped float32
	// Subsampled is 1 if a codec has halved the chroma's resolution, and 0 if not.
	Subsampled float32
	// Shift is how far the noise has moved the mean intensity. A tone curve
	// darkens noisy shadows, and clipping lightens them.
	Shift float32
}

func (s *Site) scaleChroma(factor float32) {
	for node := range s.Chroma {
		s.Chroma[node] *= factor
	}
}

// raiseToTails raises the chroma to the size of its larger coefficients, which the filters must remove. Where a
// codec has kept one coefficient in n, the kurtosis is n times a Gaussian's, and those that it kept are √n times
// the root mean square. The part of the kurtosis that comes of uneven noise is left to the local gains.
func (s *Site) raiseToTails() {
	for node := range nodes {
		// A patch has few coarse coefficients, so those nodes share the last two tails.
		factor := s.Tail[min(node, tailNodes-2)] * s.Tail[min(node, tailNodes-1)]
		s.Chroma[node] *= max(factor/s.Peak, 1)
	}
}

// unclip sets Unclipped, given the share of the samples that are black or white. Normal noise around black
// is clipped half the time, and keeps a third of its variance. The node is the first that a codec leaves alone.
func (s *Site) unclip(clipped float32) {
	intensity, chroma := s.Intensity[coarseNode-1], s.Chroma[coarseNode-1]
	s.Unclipped = s.White * sqrt((intensity*intensity+2*chroma*chroma)/3/(1-4.0/3*min(clipped, 0.5)))
}

// The places of a Site's parts among the network's outputs.
const (
	ChromaOutput    = 0
	IntensityOutput = ChromaOutput + len(nodes)
	TailOutput      = IntensityOutput + len(nodes)
	SkewOutput      = TailOutput + tailNodes
)

const (
	WhiteOutput = SkewOutput + 2 + iota
	SubsampledOutput
	ShiftOutput
	TroughOutput
	PeakOutput
	// OutputCount is how many outputs are used.
	OutputCount
)

// amplitudeFloor is where the network's scale turns from logarithmic to linear.
const amplitudeFloor = 0.3

// largeShift is the unit of the network's answer for Shift.
const largeShift = 8

// Encode returns the outputs that the network should give for s.
func (s *Site) Encode() (out [OutputCount]float32) {
	log := func(v float32) float32 { return float32(math.Log(float64(v))) }
	for i := range nodes {
		out[ChromaOutput+i] = log(1+s.Chroma[i]/amplitudeFloor)/2 - 1
		out[IntensityOutput+i] = log(1+s.Intensity[i]/amplitudeFloor)/2 - 1
	}
	for i, tail := range s.Tail {
		out[TailOutput+i] = log(tail)
	}
	out[SkewOutput], out[SkewOutput+1] = s.Skew[0], s.Skew[1]
	out[WhiteOutput], out[SubsampledOutput], out[ShiftOutput] = s.White, s.Subsampled, s.Shift/largeShift
	out[TroughOutput], out[PeakOutput] = log(s.Trough)/2, log(s.Peak)
	return out
}

// Decode is the inverse of Encode, for any numbers at all.
func Decode(out []float32) (s Site) {
	within := func(output int, low, high float32) float32 {
		if out[output] > low {
			return min(out[output], high)
		}
		return low
	}
	exp := func(v float32) float32 { return float32(math.Exp(float64(v))) }
	for i := range nodes {
		s.Chroma[i] = amplitudeFloor * (exp(2*within(ChromaOutput+i, -1, 4)+2) - 1)
		s.Intensity[i] = amplitudeFloor * (exp(2*within(IntensityOutput+i, -1, 4)+2) - 1)
	}
	for i := range s.Tail {
		s.Tail[i] = exp(within(TailOutput+i, 0, 1))
	}
	s.Skew = [2]float32{within(SkewOutput, -1, 1), within(SkewOutput+1, -1, 1)}
	s.White, s.Subsampled = within(WhiteOutput, 0, 1), within(SubsampledOutput, 0, 1)
	s.Shift = largeShift * within(ShiftOutput, -8, 8)
	s.Trough, s.Peak = exp(2*within(TroughOutput, -2, 0)), exp(within(PeakOutput, 0, 2))
	return s
}
