// Package camera simulates the noise of a digital camera: its sensor, its
// demosaicing, its tone curve, its own smoothing and sharpening, and JPEG.
package camera

import (
	"math"
	"math/rand/v2"
	"sync"
)

// Camera describes one camera at one sensitivity.
type Camera struct {
	// Grain is the standard deviation of a green site's photon noise at mid grey, in
	// levels of sRGB. ReadShare is the electronics' noise, as a share of that.
	Grain, ReadShare float64
	// RedGain and BlueGain are the white balance.
	RedGain, BlueGain float32
	// Crosstalk is the share of each colour that the other two filters let through.
	// Undoing it raises the colour noise.
	Crosstalk float32
	// ClipsSites cuts samples off at black before they are demosaiced.
	ClipsSites bool
	Demosaic   Demosaic
	// Contrast bends the tone curve from sRGB's, at 0, to an S, at 1.
	Contrast float64
	// Chroma and Luma are the camera's own noise reduction.
	Chroma, Luma Smoothing
	// WideChroma and WideLuma follow those. They hold back in texture that is stronger than their Edge.
	WideChroma, WideLuma Smoothing
	// Sharpening is the amount of an unsharp mask, and SharpRadius its size in pixels.
	Sharpening  float32
	SharpRadius float64
}

// Smoothing takes away a Share of the detail finer than Radius pixels. Detail
// much stronger than Edge, in levels, stays.
type Smoothing struct {
	Radius      float64
	Share, Edge float32
}

// Typical returns an ordinary camera whose sensor has that much grain.
func Typical(grain float64) Camera {
	edge := float32(3*grain + 1)
	return Camera{Grain: grain, ReadShare: 0.15, RedGain: 2, BlueGain: 1.6, Crosstalk: 0.25, Demosaic: Gradient,
		Chroma: Smoothing{1.5, 0.85, 2 * edge}, Luma: Smoothing{1, 0.5, edge}, Sharpening: 0.5, SharpRadius: 1}
}

// Noise seeds and scales the noise of a shot.
type Noise struct {
	// Seed and the number of a row decide its noise. Top is that of the picture's first row.
	Seed uint64
	Top  int
	// Gain, if not nil, scales the noise pixel by pixel.
	Gain []float32
}

// Shoot returns what the camera makes of an sRGB scene, with noise and without.
func (c Camera) Shoot(scene *Picture, noise Noise) (noisy, clean *Picture) {
	light := scene.Clone()
	for _, plane := range light.Planes {
		ToLinear().Apply(plane)
	}
	light.Mix(greyKeeping(1 - 1.5*c.Crosstalk))
	mosaic := make([]float32, scene.Width*scene.Height)
	for y := range scene.Height {
		for x, at := 0, y*scene.Width; x < scene.Width; x, at = x+1, at+1 {
			mosaic[at] = light.Planes[filterAt(x, y)][at]
		}
	}
	tone := NewCurve(func(v float64) float64 {
		v = encodeSRGB(v)
		return v + c.Contrast*(v*v*(3-2*v)-v)
	})
	clean = c.develop(mosaic, scene.Width, tone)
	c.expose(mosaic, scene.Width, noise)
	return c.develop(mosaic, scene.Width, tone), clean
}

// expose adds photon and read noise to white-balanced sites. Photons are many,
// so their count is taken as normal.
func (c Camera) expose(mosaic []float32, width int, noise Noise) {
	const midGrey, slope = 0.18 * 255, 1.19 // sRGB's levels per linear level there
	deviation := c.Grain / slope
	perLevel, read := float32(deviation*deviation/midGrey), float32(c.ReadShare*deviation)
	balance := [3]float32{c.RedGain, 1, c.BlueGain}
	for y := range len(mosaic) / width {
		random := rand.New(rand.NewPCG(noise.Seed, uint64(noise.Top+y)))
		for x, at := 0, y*width; x < width; x, at = x+1, at+1 {
			gain := balance[filterAt(x, y)]
			draw := float32(random.NormFloat64() * math.Sqrt(float64(gain*(perLevel*mosaic[at]+gain*read*read))))
			if noise.Gain != nil {
				draw *= noise.Gain[at]
			}
			if mosaic[at] += draw; c.ClipsSites && mosaic[at] < 0 {
				mosaic[at] = 0
			}
		}
	}
}

func (c Camera) develop(mosaic []float32, width int, tone Curve) *Picture {
	p := c.Demosaic.apply(mosaic, width)
	p.Mix(greyKeeping(1 / (1 - 1.5*c.Crosstalk)))
	for _, plane := range p.Planes {
		tone.Apply(plane)
	}
	if c.Luma.Share == 0 && c.Chroma.Share == 0 && c.Sharpening == 0 {
		return p
	}
	p.Mix(ToYCbCr)
	c.Luma.Apply(p, p.Planes[0])
	c.Chroma.Apply(p, p.Planes[1])
	c.Chroma.Apply(p, p.Planes[2])
	if c.WideChroma.Share > 0 || c.WideLuma.Share > 0 {
		texture := p.texture(p.Planes[0])
		c.WideLuma.applyBeside(p, p.Planes[0], texture)
		c.WideChroma.applyBeside(p, p.Planes[1], texture)
		c.WideChroma.applyBeside(p, p.Planes[2], texture)
	}
	Smoothing{c.SharpRadius, -c.Sharpening, 100}.Apply(p, p.Planes[0])
	p.Mix(FromYCbCr)
	p.Clip()
	return p
}

// Apply smooths one plane of p, or sharpens it if Share is negative.
func (s Smoothing) Apply(p *Picture, plane []float32) {
	if s.Share == 0 {
		return
	}
	perEdge2 := 1 / (s.Edge * s.Edge)
	for i, smooth := range p.Blurred(plane, s.Radius) {
		detail := plane[i] - smooth
		plane[i] -= s.Share * detail / (1 + detail*detail*perEdge2)
	}
}

// applyBeside is Apply for a picture whose texture counts as detail too.
func (s Smoothing) applyBeside(p *Picture, plane, texture []float32) {
	if s.Share == 0 {
		return
	}
	perEdge2 := 1 / (s.Edge * s.Edge)
	for i, smooth := range p.Blurred(plane, s.Radius) {
		detail := plane[i] - smooth
		plane[i] -= s.Share * detail / (1 + (detail*detail+texture[i])*perEdge2)
	}
}

// texture returns the mean square of a plane's fine detail, around each pixel.
func (p *Picture) texture(plane []float32) []float32 {
	const radius = 3
	squares := p.Blurred(plane, radius)
	for i, smooth := range squares {
		squares[i] = (plane[i] - smooth) * (plane[i] - smooth)
	}
	return p.Blurred(squares, radius)
}

// greyKeeping multiplies saturation.
func greyKeeping(saturation float32) (m Mixing) {
	for c := range m {
		rest := (1 - saturation) / 3
		m[c] = [3]float32{rest, rest, rest}
		m[c][c] += saturation
	}
	return m
}

// ToSRGB applies the sRGB curve.
var ToSRGB = sync.OnceValue(func() Curve { return NewCurve(encodeSRGB) })

// ToLinear undoes it.
var ToLinear = sync.OnceValue(func() Curve {
	return NewCurve(func(v float64) float64 {
		if v <= 0.04045 {
			return v / 12.92
		}
		return math.Pow((v+0.055)/1.055, 2.4)
	})
})

func encodeSRGB(v float64) float64 {
	if v <= 0.0031308 {
		return 12.92 * v
	}
	return 1.055*math.Exp(math.Log(v)/2.4) - 0.055
}
