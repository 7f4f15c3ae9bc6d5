package training

import (
	"math"

	"chromadenoise/internal/photo/camera"
)

// shot is a picture with noise, and what the same steps give without.
type shot struct {
	noisy, clean *camera.Picture
	// gain scales the noise pixel by pixel. It is 1 throughout, unless uneven is set.
	gain   []float32
	uneven bool
	// white and subsampled are as in noisemodel.Site. bare is a camera's noise that
	// nothing has smoothed: one that smooths also sets its tones right.
	white, subsampled, bare bool
	// unclipped is for floats, which keep what lies beyond black and white.
	unclipped bool
	// underExposure is the factor by which an editor must brighten the picture.
	underExposure float64
}

// take makes a scene, gives it one kind of noise or none, and perhaps edits it and saves it as JPEG.
func (c sampler) take(from material, width, height int) shot {
	const cameras = 0.5
	if c.bernoulli(0.02) {
		return c.stackOfStars(width, height)
	}
	kind, edited := c.Float64(), c.bernoulli(0.3)
	// An editor's output may be smaller or larger than the shot.
	fullWidth, fullHeight := width, height
	if edited && c.bernoulli(0.3) {
		zoom := c.logUniform(0.55, 1.8)
		whole := func(side int) int { return int(math.Ceil(float64(side)/zoom/camera.Unit)) * camera.Unit }
		fullWidth, fullHeight = whole(width), whole(height)
	}
	sameSize := fullWidth == width && fullHeight == height
	// A camera's noise is mostly seen at its own resolution, and seldom on a drawing.
	scene, drawn := c.scene(from, fullWidth, fullHeight, c.bernoulli(0.15) || kind < cameras && c.bernoulli(0.5))
	if drawn {
		kind = float64(c.uniform(cameras-0.1, 1))
	}
	s := shot{clean: scene, uneven: sameSize && c.bernoulli(0.3), underExposure: 1}
	s.gain = c.noiseGains(scene, s.uneven)
	if edited && c.bernoulli(0.3) {
		s.underExposure = c.logUniform(1.3, 4)
		scene.Mix(c.grading(1, float32(1/s.underExposure), 0))
	}
	coded := 0.3
	switch {
	case kind < cameras:
		c.shoot(&s)
		coded = 0.6
	case kind < 0.69:
		c.addWhite(&s)
	case kind < 0.73:
		c.addPhotons(&s)
	case kind < 0.79:
		c.addMottle(&s)
	default:
		s.noisy = scene.Clone()
		if c.bernoulli(0.25) {
			c.addGrain(&s, c.logUniform(0.5, 8))
		}
	}
	if s.white && !edited && c.bernoulli(0.12) {
		s.unclipped = true
		return s
	}
	s.noisy.Clip()
	// A camera's own fine JPEG is often saved again.
	if edited && c.bernoulli(coded/2) || c.bernoulli(coded/8) {
		s.save(c.coding(0.03, 0.2))
	}
	if !sameSize {
		s.noisy, s.clean = resized(s.noisy, width, height), resized(s.clean, width, height)
		s.white, s.subsampled = false, false
	}
	if edited {
		c.edit(&s)
	}
	if c.bernoulli(coded) {
		s.save(c.coding(0.03, 0.8))
	}
	return s
}

func (s *shot) save(coding camera.Coding) {
	s.both(func(p *camera.Picture) { p.JPEG(coding) })
	s.subsampled = s.subsampled || coding.ChromaWidth > 1
}

// stackOfStars is a linear picture of the sky as the denoiser's tone curve shows it. The
// sky is near black, and the stars rise far beyond white.
func (c sampler) stackOfStars(width, height int) shot {
	s := shot{clean: camera.NewPicture(width, height), unclipped: true}
	c.scatterStars(s.clean)
	for _, plane := range s.clean.Planes {
		for i, v := range plane {
			plane[i] = v * (1 + v*v/(128*128))
		}
	}
	s.gain = c.noiseGains(s.clean, false)
	if c.bernoulli(0.7) {
		c.addWhite(&s)
	} else {
		c.addMottle(&s)
	}
	return s
}

// shoot takes the scene with a camera. Some also weaken colour noise at every
// scale, and some soften the whole frame by resampling it.
func (c sampler) shoot(s *shot) {
	s.bare = c.bernoulli(0.3)
	s.noisy, s.clean = c.camera(s.bare, s.underExposure).Shoot(s.clean, camera.Noise{Seed: c.Uint64(), Gain: s.gain})
	if !s.bare && c.bernoulli(0.6) {
		lost := c.uniform(0, 0.7)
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
func (c sampler) camera(bare bool, underExposure float64) camera.Camera {
	grain := c.logUniform(1.5, 18)
	if bare {
		grain = c.logUniform(2, 36)
	}
	grain /= underExposure
	k := camera.Camera{
		Grain: grain, ReadShare: c.logUniform(0.04, 0.6),
		RedGain: c.uniform(1.2, 2.6), BlueGain: c.uniform(1.2, 2.8),
		Crosstalk: max(c.uniform(-0.1, 0.36), 0), Demosaic: camera.Demosaic(c.IntN(3)),
		Contrast: float64(max(c.uniform(-0.5, 0.8), 0)), ClipsSites: c.bernoulli(0.5),
	}
	if bare {
		return k
	}
	edge := func(low, high float64) float32 { return float32(grain * c.logUniform(low, high)) }
	widest := 7.0
	if c.bernoulli(0.7) {
		widest = 3
		k.WideChroma = camera.Smoothing{
			Radius: c.logUniform(2.5, 16), Share: c.uniform(0.3, 0.97), Edge: edge(1, 8),
		}
		k.WideLuma = camera.Smoothing{
			Radius: c.logUniform(2, 6), Share: max(c.uniform(-0.4, 0.6), 0), Edge: edge(0.7, 3),
		}
	}
	k.Chroma = camera.Smoothing{
		Radius: c.logUniform(0.8, widest), Share: 1 - float32(c.logUniform(0.005, 0.5)), Edge: edge(3, 40),
	}
	if c.bernoulli(0.8) {
		k.Luma = camera.Smoothing{
			Radius: c.logUniform(0.6, 2), Share: c.uniform(0.3, 0.95), Edge: edge(1.5, 8),
		}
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
	sigma := float32(c.logUniform(0.8, 70) / max(s.underExposure, 1))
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
func (c sampler) coding(low, high float64) camera.Coding {
	sampling := [...][2]int{{1, 1}, {2, 1}, {2, 2}, {2, 2}, {2, 2}, {2, 2}}[c.IntN(6)]
	coding := camera.Coding{ChromaWidth: sampling[0], ChromaHeight: sampling[1]}
	coarseness, steepness := low+(high-low)*math.Pow(c.Float64(), 1.3), min(c.logUniform(0.3, 3), 1)
	for k := range coding.LumaSteps {
		radius := math.Hypot(float64(k%8), float64(k/8))
		step := func(size float64) uint16 { return uint16(max(coarseness*size+0.5, 1)) }
		coding.LumaSteps[k] = step(min(11+1.6*steepness*radius*radius, 110))
		coding.ChromaSteps[k] = step(min(17+1.2*steepness*radius*radius*radius, 99))
	}
	coding.LumaSteps[0] = coding.ChromaSteps[0]
	return coding
}
