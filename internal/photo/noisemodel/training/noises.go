package training

import (
	"math"
	"slices"

	"chromadenoise/internal/photo/camera"
	"chromadenoise/internal/photo/raster"
)

// shot is a picture with noise, and what the same steps give without.
type shot struct {
	noisy, clean *camera.Picture
	coding       raster.Coding
	// gain scales the noise pixel by pixel.
	gain []float32
	// white is as in noisemodel.Site. bare is a camera's noise that nothing has smoothed:
	// one that smooths also sets its tones right.
	white, bare bool
}

// take makes a scene, gives it one kind of noise or none, and perhaps saves it as JPEG.
func (c sampler) take(from material, width, height int) shot {
	const cameras = 0.46
	kind := c.Float64()
	// A camera's noise is mostly seen at its own resolution, and seldom on a drawing.
	scene, drawn := c.scene(from, width, height, c.bernoulli(0.15) || kind < cameras && c.bernoulli(0.5))
	if drawn {
		kind = float64(c.uniform(cameras-0.1, 1))
	}
	s := shot{clean: scene, gain: c.unevenness(scene)}
	coded := 0.3
	switch {
	case kind < cameras:
		c.shoot(&s)
		coded = 0.6
	case kind < 0.64:
		c.addWhite(&s)
	case kind < 0.68:
		c.addPhotons(&s)
	case kind < 0.74:
		c.addMottle(&s)
	default:
		s.noisy = scene.Clone()
		if c.bernoulli(0.25) {
			c.addGrain(&s, c.logUniform(0.5, 8))
		}
	}
	s.noisy.Clip()
	if c.bernoulli(coded) {
		// A camera's own fine JPEG is often saved again.
		if c.bernoulli(0.2) {
			s.save(c.coding(0.03, 0.15))
		}
		s.save(c.coding(0.04, 0.8))
	}
	return s
}

func (s *shot) save(coding raster.Coding) {
	s.noisy.JPEG(coding)
	s.clean.JPEG(coding)
	s.coding = coding
}

// unevenness is 1 in most pictures. Others have lifted corners, or parts from different sources.
func (c sampler) unevenness(p *camera.Picture) []float32 {
	gain := slices.Repeat([]float32{1}, p.Width*p.Height)
	if !c.bernoulli(0.25) {
		return gain
	}
	x0, y0 := c.place(p)
	s, k := math.Sincos(math.Pi / 2 * (float64(c.IntN(4)) + float64(c.IntN(2))*c.Float64()))
	ratio, width, collage := float32(c.logUniform(0.08, 0.7)), float32(c.logUniform(150, 600)), c.bernoulli(0.5)
	for i := range gain {
		dx, dy := float32(i%p.Width)-x0, float32(i/p.Width)-y0
		switch {
		case !collage:
			gain[i] = 0.6 + min((dx*dx+dy*dy)/(width*width), 2)
		case float32(k)*dx+float32(s)*dy > 0:
			gain[i] = ratio
		}
	}
	return gain
}

// shoot takes the scene with a camera. Some also weaken colour noise at every
// scale, and some soften the whole frame by resampling it.
func (c sampler) shoot(s *shot) {
	s.bare = c.bernoulli(0.3)
	s.noisy, s.clean = c.camera(s.bare).Shoot(s.clean, camera.Noise{Seed: c.Uint64(), Gain: s.gain})
	if !s.bare && c.bernoulli(0.6) {
		lost := c.uniform(0, 0.55)
		r, g, b := s.noisy.Row(0, 0, len(s.gain))
		cleanR, cleanG, cleanB := s.clean.Row(0, 0, len(s.gain))
		for i := range r {
			dr, dg, db := r[i]-cleanR[i], g[i]-cleanG[i], b[i]-cleanB[i]
			luma := 0.299*dr + 0.587*dg + 0.114*db
			r[i], g[i], b[i] = r[i]+lost*(luma-dr), g[i]+lost*(luma-dg), b[i]+lost*(luma-db)
		}
	}
	if radius := c.logUniform(0.35, 0.9); c.bernoulli(0.25) {
		for channel := range 3 {
			for _, p := range []*camera.Picture{s.noisy, s.clean} {
				p.Planes[channel] = p.Blurred(p.Planes[channel], radius)
			}
		}
	}
}

// addPhotons adds a sensor's noise with no mosaic, as in a scan or a reduced photo.
func (c sampler) addPhotons(s *shot) {
	s.noisy, s.white = s.clean.Clone(), true
	perLevel := 255 / c.logUniform(40, 3000)
	floor := perLevel * c.logUniform(0.1, 10)
	for _, plane := range s.noisy.Planes {
		camera.ToLinear().Apply(plane)
		for i, v := range plane {
			plane[i] += s.gain[i] * c.normal() * float32(math.Sqrt(perLevel*float64(v)+floor))
		}
		camera.ToSRGB().Apply(plane)
	}
}

// camera returns anything from a phone's bare raw data to a heavily smoothed JPEG.
func (c sampler) camera(bare bool) camera.Camera {
	grain := c.logUniform(1.5, 18)
	if bare {
		grain = c.logUniform(2, 36)
	}
	k := camera.Camera{Grain: grain, ReadShare: c.logUniform(0.04, 0.6), RedGain: c.uniform(1.2, 2.6), BlueGain: c.uniform(1.2, 2.8),
		Crosstalk: max(c.uniform(-0.1, 0.36), 0), Demosaic: camera.Demosaic(c.IntN(3)), Contrast: float64(max(c.uniform(-0.5, 0.8), 0))}
	if k.ClipsSites = c.bernoulli(0.5); bare {
		return k
	}
	widest := 7.0
	if c.bernoulli(0.7) {
		widest = 3
		k.WideChroma = camera.Smoothing{Radius: c.logUniform(2.5, 12), Share: c.uniform(0.3, 0.97), Edge: float32(grain * c.logUniform(1, 8))}
		k.WideLuma = camera.Smoothing{Radius: c.logUniform(2, 6), Share: max(c.uniform(-0.4, 0.6), 0), Edge: float32(grain * c.logUniform(0.7, 3))}
	}
	k.Chroma = camera.Smoothing{Radius: c.logUniform(0.8, widest), Share: 1 - float32(c.logUniform(0.005, 0.5)), Edge: float32(grain * c.logUniform(3, 40))}
	if c.bernoulli(0.8) {
		k.Luma = camera.Smoothing{Radius: c.logUniform(0.6, 2), Share: c.uniform(0.3, 0.95), Edge: float32(grain * c.logUniform(1.5, 8))}
	}
	if c.bernoulli(0.6) {
		k.Sharpening, k.SharpRadius = c.uniform(0.2, 1.2), c.logUniform(0.7, 2)
	}
	return k
}

// addWhite adds noise that is independent from pixel to pixel. It may differ
// between channels, and follow their brightness.
func (c sampler) addWhite(s *shot) {
	s.noisy, s.white = s.clean.Clone(), true
	sigma := float32(c.logUniform(1.5, 70))
	sigmas, slope := [3]float32{sigma, sigma, sigma}, float32(0)
	switch kind := c.Float64(); {
	case kind < 0.22:
		for _, quiet := range c.Perm(3)[1:] {
			sigmas[quiet] *= float32(c.logUniform(0.07, 1))
		}
	case kind < 0.4:
		slope = c.uniform(-0.9, 0.9)
	}
	for channel, plane := range s.noisy.Planes {
		for i, v := range plane {
			plane[i] += sigmas[channel] * (1 + slope*(v/128-1)) * s.gain[i] * c.normal()
		}
	}
	if c.bernoulli(0.1) {
		c.addGrain(s, float64(sigmas[0])*c.logUniform(0.3, 2.5))
	}
}

// addMottle adds blurred noise, as enlarging, film or a strong denoiser leaves it.
func (c sampler) addMottle(s *shot) {
	radius, sigma, grainShare := c.logUniform(0.6, 7), float32(c.logUniform(1, 14)), float32(c.IntN(2))
	blotches := camera.NewPicture(s.clean.Width, s.clean.Height)
	for channel, plane := range blotches.Planes {
		for i := range plane {
			plane[i] = sigma * float32(2*math.SqrtPi*radius) * c.normal()
		}
		blotches.Planes[channel] = blotches.Blurred(plane, radius)
	}
	blotches.Mix(camera.ToYCbCr)
	for i := range blotches.Planes[0] {
		blotches.Planes[0][i] *= grainShare
	}
	blotches.Mix(camera.FromYCbCr)
	s.noisy = s.clean.Clone()
	for channel, plane := range s.noisy.Planes {
		for i, v := range blotches.Planes[channel] {
			plane[i] += s.gain[i] * v
		}
	}
	if c.bernoulli(0.6) {
		c.addGrain(s, c.logUniform(1, 10))
	}
}

// addGrain adds white noise that has no colour.
func (c sampler) addGrain(s *shot, sigma float64) {
	r, g, b := s.noisy.Row(0, 0, len(s.gain))
	for i, gain := range s.gain {
		v := float32(sigma) * gain * c.normal()
		r[i], g[i], b[i] = r[i]+v, g[i]+v, b[i]+v
	}
}

// coding returns tables shaped like the usual ones, at a coarseness between
// low and high. 1 is about quality 50, and 0.1 quality 95.
func (c sampler) coding(low, high float64) raster.Coding {
	sampling := [...][2]int{{1, 1}, {2, 1}, {2, 2}, {2, 2}, {2, 2}, {2, 2}}[c.IntN(6)]
	coding := raster.Coding{ChromaWidth: sampling[0], ChromaHeight: sampling[1]}
	coarseness, steepness := low+(high-low)*math.Pow(c.Float64(), 1.3), min(c.logUniform(0.3, 3), 1)
	for k := range coding.LumaSteps {
		radius := math.Hypot(float64(k%8), float64(k/8))
		step := func(size float64) uint16 { return uint16(max(coarseness*size+0.5, 1)) }
		coding.LumaSteps[k], coding.ChromaSteps[k] = step(min(11+1.6*steepness*radius*radius, 110)), step(min(17+1.2*steepness*radius*radius*radius, 99))
	}
	coding.LumaSteps[0] = coding.ChromaSteps[0]
	return coding
}
