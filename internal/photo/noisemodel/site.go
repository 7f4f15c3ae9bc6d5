package noisemodel

import "math"

// nodes are the places where the spectrum is known, from fine to coarse.
// frequency is in cycles per pixel.
var nodes = [...]struct {
	scale, band int
	frequency   float64
}{{0, 3, 7.5 / 16}, {0, 2, 5.2 / 16}, {0, 1, 3.3 / 16}, {1, 1, 3.3 / 32}, {2, 1, 3.3 / 64}, {3, 1, 3.3 / 128}, {3, 0, 1.6 / 128}}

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

// Site is the noise at one place.
type Site struct {
	Intensity, Chroma Spectrum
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

// OutputCount is how many numbers of the network's answer are used, and WhiteOutput the place of Site.White.
const OutputCount, WhiteOutput = 2*len(nodes) + 5, 2*len(nodes) + 2

// amplitudeFloor is where the network's scale turns from logarithmic to linear.
const amplitudeFloor = 0.3

// largeShift is the unit of the network's answer for Shift.
const largeShift = 8

// Encode returns the answer that the network should give for s.
func (s *Site) Encode() (answer [OutputCount]float32) {
	encode := func(amplitude float32) float32 { return float32(math.Log1p(float64(amplitude)/amplitudeFloor))/2 - 1 }
	for i := range nodes {
		answer[i], answer[len(nodes)+i] = encode(s.Chroma[i]), encode(s.Intensity[i])
	}
	copy(answer[2*len(nodes):], []float32{s.Skew[0], s.Skew[1], s.White, s.Subsampled, s.Shift / largeShift})
	return answer
}

// Decode is the inverse of Encode, for any numbers at all.
func Decode(answer []float32) (s Site) {
	within := func(v, low, high float32) float32 {
		if v > low {
			return min(v, high)
		}
		return low
	}
	decode := func(v float32) float32 { return amplitudeFloor * float32(math.Expm1(2*float64(within(v, -1, 4)+1))) }
	for i := range nodes {
		s.Chroma[i], s.Intensity[i] = decode(answer[i]), decode(answer[len(nodes)+i])
	}
	rest := answer[2*len(nodes):]
	s.Skew, s.White, s.Subsampled = [2]float32{within(rest[0], -1, 1), within(rest[1], -1, 1)}, within(rest[2], 0, 1), within(rest[3], 0, 1)
	s.Shift = largeShift * within(rest[4], -8, 8)
	return s
}
