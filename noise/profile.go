package noise

import (
	"math"

	"chromadenoise/internal/kernel"
)

// nodes are the places where the spectrum is measured, from fine to coarse.
// frequency is in cycles per pixel.
var nodes = [...]struct {
	scale, band int
	frequency   float64
}{{0, 3, 7.5 / 16}, {0, 2, 5.2 / 16}, {0, 1, 3.3 / 16}, {1, 1, 3.3 / 32}, {2, 1, 3.3 / 64}, {2, 0, 1.6 / 64}}

// blotchNode is the first node at which a camera's colour noise shows in full.
const blotchNode = 3

// What counts as noise. Trust rises from 0 at each From to 1 at its To.
const (
	whiteFrom, whiteTo   = 1.3, 2.2 // the amplitude of white chroma noise
	blotchFrom, blotchTo = 1.5, 4.0 // that of blotches
	// Between these values of unevenness, fine intensity turns from grain to texture.
	grainFrom, grainTo = 1.35, 1.6
	// Blotches are doubted by unevenPower of their unevenness beyond evenUpTo,
	// and where intensity is more than noisyRatio times as strong.
	evenUpTo, unevenPower, noisyRatio = 2.2, 1.5, 5.0
)

// How noise may vary with frequency.
const (
	// From one node to the next coarser, chroma may grow by growthPower of its last
	// measured growth, at most maxGrowth, and by slowing of that each further time.
	growthPower, maxGrowth, slowing = 0.7, 2.2, 0.45
	// Blotches reach finer nodes as frequency^−leak, and by at least leakFloor.
	leak, subsampledLeak, leakFloor = 1.05, 0.7, 0.12
	// Calm blocks understate a camera's noise by about this much.
	blotchBoost, intensityBoost = 1.2, 1.2
)

// intensityRise is the most that blotchy intensity noise grows from the node before.
var intensityRise = spectrum{1, 3, 2.2, 1.5, 1.3, 1.1}

type spectrum [len(nodes)]float64

// Profile describes an image's noise. The zero value means that there is none.
type Profile struct {
	intensity, chroma         spectrum // amplitudes, as measured
	curve                     kernel.Curve
	unevenChroma, unevenGrain float64 // see unevenness
	strength                  float64
	unclipped                 float64 // the white noise before the range cut it short
}

// Scaled returns the profile of noise that is factor times as strong.
func (p Profile) Scaled(factor float64) Profile {
	p.strength *= factor
	return p
}

// Density returns the noise's amplitude at a frequency in cycles per pixel, along
// grey and along each direction across it. White noise of standard deviation σ
// in R, G and B gives σ for both at every frequency. Colour variation as faint or
// as uneven as a clean photo's does not count.
func (p Profile) Density(frequency float64) (intensity, chroma float64) {
	if p.strength == 0 {
		return 0, 0
	}
	return p.intensityNoise().at(frequency), p.chromaNoise().at(frequency)
}

// Sigma returns the noise's standard deviations, in the terms of Density.
func (p Profile) Sigma() (intensity, chroma float64) {
	if p.strength == 0 {
		return 0, 0
	}
	const n = 24
	intensityNoise, chromaNoise := p.intensityNoise(), p.chromaNoise()
	for i := range n * n {
		frequency := math.Hypot(float64(i%n)+0.5, float64(i/n)+0.5) / (2 * n)
		a, b := intensityNoise.at(frequency), chromaNoise.at(frequency)
		intensity, chroma = intensity+a*a, chroma+b*b
	}
	return math.Sqrt(intensity) / n, math.Sqrt(chroma) / n
}

// Unclipped returns the standard deviation that white noise had before it was
// clipped at black and white. It is near zero for a camera's blotchy noise.
func (p Profile) Unclipped() float64 {
	return p.strength * max(p.unclipped, p.Subsampled()*p.intensity[0]/lumaGain)
}

// lumaGain is the amplitude along grey of a JPEG's luma noise, for unit noise in
// R, G and B. It is 1.16 before quantising, which adds a little.
const lumaGain = 1.3

// Subsampled says, from 0 to 1, how surely the noise was white until a codec
// halved the chroma's resolution, as a 4:2:0 JPEG does. Then intensity has a
// strong, even, white grain of which chroma shows nothing.
func (p Profile) Subsampled() float64 {
	grain := p.intensity[0]
	return ramp(grain, 4, 6) * ramp(p.unevenGrain, 2.8, 2.1) * ramp(grain/(p.intensity[2]+1e-6), 0.38, 0.48) * ramp(grain/(p.chroma[0]+1e-6), 5, 10)
}

// Gain returns the factor on the noise where the mean of R, G and B is brightness.
func (p Profile) Gain(brightness float64) float64 {
	if p.strength == 0 {
		return 1
	}
	return float64(p.curve.At(float32(brightness / 255 * kernel.White)))
}

// chromaNoise splits the spectrum into a white part and blotches on top of it,
// and keeps as much of each as is credible.
func (p Profile) chromaNoise() spectrum {
	s := p.chroma.levelled(p.intensity)
	white := min(s[0], s[1])
	excess := func(i int) float64 { return math.Sqrt(max(s[i]*s[i]-white*white, 0)) }
	blotches := max(excess(blotchNode), excess(blotchNode+1)/maxGrowth)
	whiteTrust := ramp(p.strength*white, whiteFrom, whiteTo)
	// Colour texture is patchy, and rides on much stronger texture in intensity.
	doubt := math.Pow(max(p.unevenChroma/evenUpTo, 1), unevenPower) * max(p.intensity[blotchNode]/(s[blotchNode]+1e-6)/noisyRatio, 1)
	blotchTrust := blotchBoost * ramp(p.strength*blotches/doubt, blotchFrom, blotchTo)
	// White grain vouches for the blotches, and says where they level off.
	subsampled := p.Subsampled()
	blotchTrust = mix(blotchTrust, 1, subsampled)
	for i, growth := range [...]float64{1.8, 1.1} {
		at := blotchNode + 1 + i
		s[at] = mix(s[at], min(s[at], growth*s[at-1]), subsampled)
	}
	var kept spectrum
	for i := range s {
		part := excess(i)
		if i < blotchNode {
			// Cameras smooth fine colour noise in calm areas, and leave more of it near edges.
			part = max(part, excess(blotchNode)*max(leakFloor, math.Pow(nodes[blotchNode].frequency/nodes[i].frequency, mix(leak, subsampledLeak, subsampled))))
		}
		kept[i] = p.strength * math.Hypot(whiteTrust*white, blotchTrust*part)
	}
	return kept
}

// intensityNoise trusts only the fine frequencies, where texture is weakest, and
// takes the shape of the rest from chroma: white if that is white, and rising if it is blotchy.
func (p Profile) intensityNoise() spectrum {
	s, chroma := p.intensity, p.chroma.levelled(p.intensity)
	white := min(chroma[0], chroma[1])
	blotchiness := 1 - square(white+1e-6)/square(max(chroma[blotchNode], white)+1e-6)
	// Noise that is independent in R, G and B shows in chroma too, with less texture.
	// What intensity has beyond that is grain only if it is strong and even.
	texture := 1.0
	if s[0] > 1.25*white {
		texture = ramp(white, whiteFrom, whiteTo) * ramp(p.unevenGrain, grainFrom, grainTo) * (1 - square(blotchiness))
	}
	s[0] -= texture * max(s[0]-white, 0)
	for i := 1; i < len(s); i++ {
		limit := 1 + blotchiness*blotchiness*(intensityRise[i]-1)
		s[i] = max(min(s[i], s[i-1]*limit), s[i-1])
	}
	// A codec thins the finest band of white grain, and texture swells the next.
	grain, subsampled := math.Sqrt(p.intensity[0]*p.intensity[1]), p.Subsampled()
	for i := range s {
		s[i] = p.strength * mix(s[i]*mix(1, intensityBoost, blotchiness), grain, subsampled)
	}
	return s
}

// levelled caps the coarse end of a chroma spectrum, where few blocks are calm.
// Noise levels off towards low frequencies, while a scene keeps growing. A scene
// is also stronger in intensity than in chroma, so where the rise is already as
// steep as only blotches make it, chroma above intensity is noise.
func (s spectrum) levelled(intensity spectrum) spectrum {
	s[blotchNode] = max(s[blotchNode], s[blotchNode-1])
	growth := min(math.Pow((s[blotchNode]+1e-6)/(s[blotchNode-1]+1e-6), growthPower), maxGrowth)
	steep := growth == maxGrowth
	for i := blotchNode + 1; i < len(s); i++ {
		limit := s[i-1] * growth
		if steep {
			limit = max(limit, math.Sqrt(max(s[i]*s[i]-intensity[i]*intensity[i], 0)))
		}
		s[i] = max(min(s[i], limit), s[i-1])
		growth = math.Pow(growth, slowing)
	}
	return s
}

// at interpolates between nodes by powers of the frequency, and is level beyond them.
func (s spectrum) at(frequency float64) float64 {
	for i, n := range nodes {
		if frequency < n.frequency {
			continue
		}
		if i == 0 {
			return s[0]
		}
		t := math.Log(frequency/n.frequency) / math.Log(nodes[i-1].frequency/n.frequency)
		return math.Pow(s[i], 1-t) * math.Pow(s[i-1], t)
	}
	return s[len(s)-1]
}

// ramp rises from 0 to 1 as v goes from low to high.
func ramp(v, low, high float64) float64 { return min(max((v-low)/(high-low), 0), 1) }

// mix goes from a to b as share goes from 0 to 1.
func mix(a, b, share float64) float64 { return a + share*(b-a) }
