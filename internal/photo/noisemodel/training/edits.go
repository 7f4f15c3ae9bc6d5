package training

import (
	"math"

	"chromadenoise/internal/photo/camera"
)

// These are the steps that a photo takes after it has left the camera.

// both changes the noisy picture and its truth alike.
func (s *shot) both(change func(*camera.Picture)) {
	change(s.noisy)
	change(s.clean)
}

// edit applies some of what a raw developer or a photo editor offers.
func (c sampler) edit(s *shot) {
	// Tones that an editor has set say nothing of how noise moved the mean.
	s.bare = false
	if s.underExposure > 1 || c.bernoulli(0.5) {
		curve := c.toneCurve(s.underExposure)
		s.both(func(p *camera.Picture) {
			for _, plane := range p.Planes {
				curve.Apply(plane)
			}
		})
	}
	if c.bernoulli(0.6) {
		grade := c.grading(c.logUniform(0.8, 2.4), 1, 0.2)
		s.both(func(p *camera.Picture) { p.Mix(grade) })
	}
	if c.bernoulli(0.5) {
		unsharp := camera.Smoothing{Radius: c.logUniform(0.6, 3), Share: -c.uniform(0.3, 2), Edge: 200}
		intensityOnly := c.bernoulli(0.6)
		s.both(func(p *camera.Picture) { sharpen(p, unsharp, intensityOnly) })
	}
	s.both((*camera.Picture).Clip)
}

// toneCurve makes up for under-exposure, lifts the shadows, and may crush the blacks.
func (c sampler) toneCurve(gain float64) camera.Curve {
	gamma, black := c.logUniform(0.6, 1.3), float64(max(c.uniform(-0.1, 0.12), 0))
	return camera.NewCurve(func(v float64) float64 {
		const toe = 0.03
		lifted := (math.Pow(gain*v+toe, gamma) - math.Pow(toe, gamma)) / (math.Pow(1+toe, gamma) - math.Pow(toe, gamma))
		return (lifted - black) / (1 - black)
	})
}

// grading multiplies saturation and exposure, and adds a colour cast of about that share.
func (c sampler) grading(saturation float64, exposure, cast float32) (m camera.Mixing) {
	for channel := range m {
		gain := exposure * max(1+cast*c.normal(), 0.3)
		rest := gain * float32(1-saturation) / 3
		m[channel] = [3]float32{rest, rest, rest}
		m[channel][channel] += gain * float32(saturation)
	}
	return m
}

func sharpen(p *camera.Picture, unsharp camera.Smoothing, intensityOnly bool) {
	if !intensityOnly {
		for _, plane := range p.Planes {
			unsharp.Apply(p, plane)
		}
		return
	}
	p.Mix(camera.ToYCbCr)
	unsharp.Apply(p, p.Planes[0])
	p.Mix(camera.FromYCbCr)
}

// resized resamples a picture to another size, with a triangle filter.
func resized(p *camera.Picture, width, height int) *camera.Picture {
	out := camera.NewPicture(width, height)
	across, down := triangleTaps(p.Width, width), triangleTaps(p.Height, height)
	row := make([]float32, p.Width)
	for channel, plane := range p.Planes {
		for y, vertical := range down {
			clear(row)
			for i, weight := range vertical.weights {
				addTo(row, plane[(vertical.first+i)*p.Width:][:p.Width], weight)
			}
			for x, horizontal := range across {
				var sum float32
				for i, weight := range horizontal.weights {
					sum += weight * row[horizontal.first+i]
				}
				out.Planes[channel][y*width+x] = sum
			}
		}
	}
	return out
}

// taps make one sample from those that follow first.
type taps struct {
	first   int
	weights []float32
}

func triangleTaps(from, to int) []taps {
	step := float64(from) / float64(to)
	radius, all := max(step, 1), make([]taps, to)
	for i := range all {
		middle := (float64(i)+0.5)*step - 0.5
		t, total := taps{first: max(int(middle-radius+1), 0)}, float32(0)
		for j := t.first; j < from && float64(j) < middle+radius; j++ {
			weight := float32(radius - math.Abs(float64(j)-middle))
			t.weights, total = append(t.weights, weight), total+weight
		}
		for j := range t.weights {
			t.weights[j] /= total
		}
		all[i] = t
	}
	return all
}
