package repair

import (
	"math"
	"slices"

	"chromadenoise/internal/kernel"
)

// model says how often impulses strike, and what colours they have: pure red, green
// or blue as in King and Ruuth's paper, or else any direction alike.
type model struct {
	rate         float64
	primaryShare float64
	jitter       float64 // the standard deviation of the two other channels of a primary
	// hotPixels is set if most impulses only add light, to one channel.
	hotPixels bool
}

// fitModel learns from the dots that were found among so many pixels.
func fitModel(dots []dot, pixels int) model {
	// Impulses of any direction fall within nearAxis radians of an axis with byChance.
	const nearAxis, byChance = 0.3, 0.17
	var distances []float64
	taking := 0
	for _, d := range dots {
		if d.takesLight {
			taking++
		}
		off := math.Sqrt(float64(kernel.OffPrimary(d.colour[0], d.colour[1], d.colour[2])))
		if off < nearAxis*float64(d.colour.Length()) {
			distances = append(distances, off)
		}
	}
	// About half of the impulses are dots, and rounding alone gives half a level of jitter.
	m := model{rate: min(2*float64(len(dots))/float64(pixels), 0.3), jitter: 0.5}
	m.hotPixels = 2*taking < len(dots)
	nearShare := float64(len(distances)) / float64(len(dots))
	m.primaryShare = min(max((nearShare-byChance)/(1-byChance), 0), 0.99)
	if len(distances) > 0 {
		// Of two normal values clipped at zero, the length is under σ seven times in ten.
		slices.Sort(distances)
		m.jitter = max(m.jitter, distances[len(distances)*7/10])
	}
	return m
}

func (m model) mostlyPrimaries() bool { return m.primaryShare > 0.5 }

func (m model) mixture() kernel.Mixture {
	odds := m.rate / (1 - m.rate)
	return kernel.Mixture{
		ScaleFactor: scaleFactor,
		ScaleFloor:  scaleFloor,
		AnyHue:      float32(odds * (1 - m.primaryShare)),
		Primary:     float32(odds * m.primaryShare),
		Variance:    float32(m.jitter * m.jitter),
	}
}
