package score

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const degree = math.Pi / 180

// lab is a CIELAB colour under D65.
type lab struct{ l, a, b float64 }

func labFromSRGB(rgb r3.Vec) lab {
	r, g, b := linearLight(rgb.X), linearLight(rgb.Y), linearLight(rgb.Z)
	x := labCurve((0.4124564*r + 0.3575761*g + 0.1804375*b) / 0.95047)
	y := labCurve(relativeLuminance(r, g, b))
	z := labCurve((0.0193339*r + 0.1191920*g + 0.9503041*b) / 1.08883)
	return lab{116*y - 16, 500 * (x - y), 200 * (y - z)}
}

// lightness is the l of labFromSRGB alone.
func lightness(rgb r3.Vec) float64 {
	return 116*labCurve(relativeLuminance(linearLight(rgb.X), linearLight(rgb.Y), linearLight(rgb.Z))) - 16
}

func relativeLuminance(r, g, b float64) float64 { return 0.2126729*r + 0.7151522*g + 0.0721750*b }

// linearLight undoes the sRGB curve. A table serves 8-bit values.
func linearLight(v float64) float64 {
	if v >= 0 && v <= 255 && v == math.Trunc(v) {
		return linearBytes[int(v)]
	}
	return decodeSRGB(v / 255)
}

var linearBytes = func() (table [256]float64) {
	for i := range table {
		table[i] = decodeSRGB(float64(i) / 255)
	}
	return table
}()

func decodeSRGB(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}

func labCurve(t float64) float64 {
	const knee = 6.0 / 29
	if t > knee*knee*knee {
		return math.Cbrt(t)
	}
	return t/(3*knee*knee) + 4.0/29
}

// ciede2000 is the CIE's colour difference of 2000, as Sharma, Wu and Dalal (2005)
// state it, with all three parametric weights at 1.
func ciede2000(p, q lab) float64 {
	stretch := 1.5 - chromaFactor((math.Hypot(p.a, p.b)+math.Hypot(q.a, q.b))/2)/2
	c1, h1 := chromaAndHue(p.a*stretch, p.b)
	c2, h2 := chromaAndHue(q.a*stretch, q.b)

	// Go the short way round the hue circle. A grey has no hue, but then the hue
	// difference below is zero, and the mean hue weighs nothing else.
	hueDifference, hue := h2-h1, (h1+h2)/2
	if math.Abs(hueDifference) > math.Pi+1e-12 {
		hueDifference -= math.Copysign(2*math.Pi, hueDifference)
		hue = math.Mod(hue+math.Pi, 2*math.Pi)
	}
	chroma, fromMidGrey := (c1+c2)/2, (p.l+q.l)/2-50

	hueWeight := 1 - 0.17*math.Cos(hue-30*degree) + 0.24*math.Cos(2*hue) +
		0.32*math.Cos(3*hue+6*degree) - 0.20*math.Cos(4*hue-63*degree)
	dl := (q.l - p.l) / (1 + 0.015*fromMidGrey*fromMidGrey/math.Sqrt(20+fromMidGrey*fromMidGrey))
	dc := (c2 - c1) / (1 + 0.045*chroma)
	dh := 2 * math.Sqrt(c1*c2) * math.Sin(hueDifference/2) / (1 + 0.015*chroma*hueWeight)

	fromBlue := (hue/degree - 275) / 25
	rotation := -2 * chromaFactor(chroma) * math.Sin(60*degree*math.Exp(-fromBlue*fromBlue))
	return math.Sqrt(dl*dl + dc*dc + dh*dh + rotation*dc*dh)
}

// chromaFactor is √(C⁷ / (C⁷ + 25⁷)), which the terms G and R_C share.
func chromaFactor(chroma float64) float64 {
	c := chroma / 25
	seventh := c * c * c * c * c * c * c
	return math.Sqrt(seventh / (seventh + 1))
}

// chromaAndHue returns the hue from 0 to 2π.
func chromaAndHue(a, b float64) (chroma, hue float64) {
	hue = math.Atan2(b, a)
	if hue < 0 {
		hue += 2 * math.Pi
	}
	return math.Hypot(a, b), hue
}
