package training

import (
	"math"
	"slices"

	"chromadenoise/internal/photo/camera"
)

// noiseGains scales the noise pixel by pixel. An uneven picture has lifted shadows or corners, parts
// from different sources, or squares in which the merging of a burst failed.
func (c sampler) noiseGains(p *camera.Picture, uneven bool) []float32 {
	gains := slices.Repeat([]float32{1}, p.Width*p.Height)
	if !uneven {
		return gains
	}
	gainAt := c.gainPattern(p)
	for i := range gains {
		gains[i] = gainAt(i%p.Width, i/p.Width)
	}
	return gains
}

func (c sampler) gainPattern(p *camera.Picture) func(x, y int) float32 {
	x0, y0 := c.place(p)
	distance2 := func(x, y int) float32 { return (float32(x)-x0)*(float32(x)-x0) + (float32(y)-y0)*(float32(y)-y0) }
	weak := float32(c.logUniform(0.05, 0.6))
	weakIf := func(condition bool) float32 {
		if condition {
			return weak
		}
		return 1
	}
	switch kind := c.Float64(); {
	case kind < 0.15:
		dark, radius := c.uniform(15, 90), float32(c.logUniform(60, 600))
		return func(x, y int) float32 {
			if distance2(x, y) > radius*radius {
				return weak
			}
			level := p.Planes[1][y*p.Width+x] / dark
			return weak + (1-weak)/(1+level*level*level)
		}
	case kind < 0.35:
		width := float32(c.logUniform(150, 600))
		return func(x, y int) float32 { return 0.6 + min(distance2(x, y)/(width*width), 2) }
	case kind < 0.58:
		sin, cos := math.Sincos(math.Pi / 2 * (float64(c.IntN(4)) + float64(c.IntN(2))*c.Float64()))
		return func(x, y int) float32 { return weakIf(float32(cos)*(float32(x)-x0)+float32(sin)*(float32(y)-y0) > 0) }
	case kind < 0.72:
		radius, weakInside := float32(c.logUniform(16, 160)), c.bernoulli(0.5)
		return func(x, y int) float32 { return weakIf(distance2(x, y) < radius*radius == weakInside) }
	}
	side, weakShare := int(c.logUniform(14, 100)), float64(c.uniform(0.3, 0.92))
	across, left, top := p.Width/side+2, c.IntN(side), c.IntN(side)
	squares := make([]float32, across*(p.Height/side+2))
	for i := range squares {
		squares[i] = weakIf(c.bernoulli(weakShare))
	}
	return func(x, y int) float32 { return squares[(y+top)/side*across+(x+left)/side] }
}

// gainRange returns the lowest and the highest gain of the 8×8 blocks in a square, over its root mean square.
func (s *shot) gainRange(left, top, side int) (trough, peak float32) {
	if !s.uneven {
		return 1, 1
	}
	least, most, mean := float32(math.MaxFloat32), float32(0), float32(0)
	across := side / 8
	for block := range across * across {
		var energy float32
		for i := range 64 {
			gain := s.gain[(top+block/across*8+i/8)*s.noisy.Width+left+block%across*8+i%8]
			energy += gain * gain
		}
		least, most, mean = min(least, energy), max(most, energy), mean+energy/float32(across*across)
	}
	return float32(math.Sqrt(float64(least / mean))), float32(math.Sqrt(float64(most / mean)))
}
