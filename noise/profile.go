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

var (
	whiteFrom, whiteTo   = 1.3, 2.2
	blotchFrom, blotchTo = 1.5, 4.0
	evenUpTo             = 2.2
	unevenPower          = 1.0
	growthPower          = 0.7
	maxGrowth            = 2.2
	slowing              = 0.45
	leak                 = 2.0
	leakFloor            = 0.12
	blotchBoost          = 1.2
	intensityGrowth      = 1.0
	intensityBoost       = 1.0
	intensityBlotch      = 2.0
)

type spectrum [len(nodes)]float64

// Profile describes an image's noise. The zero value means that there is none.
type Profile struct {
	intensity, chroma spectrum // amplitudes, as measured
	curve             kernel.Curve
	unevenness        float64
	strength          float64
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
	const n = 24
	for i := range n * n {
		a, b := p.Density(math.Hypot(float64(i%n)+0.5, float64(i/n)+0.5) / (2 * n))
		intensity, chroma = intensity+a*a, chroma+b*b
	}
	return math.Sqrt(intensity) / n, math.Sqrt(chroma) / n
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
	blotchTrust := blotchBoost * ramp(p.strength*blotches/math.Pow(max(p.unevenness/evenUpTo, 1), unevenPower), blotchFrom, blotchTo)
	var kept spectrum
	for i := range s {
		part := excess(i)
		if i < blotchNode {
			// Cameras smooth fine colour noise in calm areas, and leave more of it near edges.
			part = max(part, excess(blotchNode)*max(leakFloor, math.Pow(nodes[blotchNode].frequency/nodes[i].frequency, leak)))
		}
		kept[i] = p.strength * math.Hypot(whiteTrust*white, blotchTrust*part)
	}
	return kept
}

// intensityNoise trusts only the fine frequencies, where texture is weakest.
// Below those, intensity noise is taken to grow no more than chroma noise does.
func (p Profile) intensityNoise() spectrum {
	s, chroma := p.intensity, p.chroma.levelled(p.intensity)
	white := min(chroma[0], chroma[1])
	blotchiness := 1 - square(white+1e-6)/square(max(chroma[blotchNode], white)+1e-6)
	s[2] = min(s[2], s[1]*max(1, s[1]/(s[0]+1e-6)))
	for i := blotchNode; i < len(s); i++ {
		limit := 1 + blotchiness*(intensityBlotch-1)/math.Pow(3, float64(i-blotchNode))
		s[i] = max(min(s[i], s[i-1]*limit), s[i-1])
	}
	for i := range s {
		s[i] *= p.strength * (1 + blotchiness*(intensityBoost-1))
	}
	return s
}

// levelled caps the coarse end of a chroma spectrum, where few blocks are calm.
// Noise levels off towards low frequencies, while a scene keeps growing. A scene
// is also stronger in intensity than in chroma, so chroma above that is noise.
func (s spectrum) levelled(intensity spectrum) spectrum {
	s[blotchNode] = max(s[blotchNode], s[blotchNode-1])
	growth := min(math.Pow((s[blotchNode]+1e-6)/(s[blotchNode-1]+1e-6), growthPower), maxGrowth)
	for i := blotchNode + 1; i < len(s); i++ {
		beyondScene := math.Sqrt(max(s[i]*s[i]-intensity[i]*intensity[i], 0))
		s[i] = max(min(s[i], max(s[i-1]*growth, beyondScene)), s[i-1])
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
