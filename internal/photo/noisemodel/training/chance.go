package training

import (
	"math"
	"math/rand/v2"
)

// chance draws the choices that make one example.
type chance struct{ *rand.Rand }

func (c chance) happens(probability float64) bool { return c.Float64() < probability }

func (c chance) between(low, high float64) float32 { return float32(low + (high-low)*c.Float64()) }

// spanning is uniform in the logarithm.
func (c chance) spanning(low, high float64) float64 { return low * math.Pow(high/low, c.Float64()) }

func (c chance) normal() float32 { return float32(c.NormFloat64()) }

// colour is grey as often as it is vivid.
func (c chance) colour(vividness float32) (rgb [3]float32) {
	grey := c.between(0, 255)
	for i := range rgb {
		rgb[i] = min(max(grey+vividness*c.normal(), 0), 255)
	}
	return rgb
}
