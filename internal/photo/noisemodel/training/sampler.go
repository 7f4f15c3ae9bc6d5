package training

import (
	"math"
	"math/rand/v2"
)

// sampler draws the choices that make one example.
type sampler struct{ *rand.Rand }

func (c sampler) bernoulli(probability float64) bool { return c.Float64() < probability }

func (c sampler) uniform(low, high float64) float32 { return float32(low + (high-low)*c.Float64()) }

// logUniform is uniform in the logarithm.
func (c sampler) logUniform(low, high float64) float64 { return low * math.Pow(high/low, c.Float64()) }

func (c sampler) normal() float32 { return float32(c.NormFloat64()) }

// colour is grey as often as it is vivid.
func (c sampler) colour(vividness float32) (rgb [3]float32) {
	grey := c.uniform(0, 255)
	for i := range rgb {
		rgb[i] = min(max(grey+vividness*c.normal(), 0), 255)
	}
	return rgb
}
