package jpeg

import (
	"context"
	"math"

	"chromadenoise/internal/kernel"
)

// DefaultQuality is for pictures that have no JPEG to take their tables from.
const DefaultQuality = 95

// exampleSteps are the luma and chroma tables of T.81, annex K.1, row by row.
var exampleSteps = [2][64]int{{
	16, 11, 10, 16, 24, 40, 51, 61,
	12, 12, 14, 19, 26, 58, 60, 55,
	14, 13, 16, 24, 40, 57, 69, 56,
	14, 17, 22, 29, 51, 87, 80, 62,
	18, 22, 37, 56, 68, 109, 103, 77,
	24, 35, 55, 64, 81, 104, 113, 92,
	49, 64, 78, 87, 103, 121, 120, 101,
	72, 92, 95, 98, 112, 100, 103, 99,
}, {
	17, 18, 24, 47, 99, 99, 99, 99,
	18, 21, 26, 66, 99, 99, 99, 99,
	24, 26, 56, 99, 99, 99, 99, 99,
	47, 66, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
	99, 99, 99, 99, 99, 99, 99, 99,
}}

// stepsFor scales a table as libjpeg does, so that a quality means what people expect.
func stepsFor(slot, quality int) *[64]uint16 {
	percent := 200 - 2*quality
	if quality < 50 {
		percent = 5000 / quality
	}
	var steps [64]uint16
	for k, place := range kernel.Zigzag {
		steps[k] = uint16(min(max((exampleSteps[slot][place]*percent+50)/100, 1), 255))
	}
	return &steps
}

// chromaCaps are the steps to try for chroma beside carried luma, finest first.
// Denoised chroma is smooth, so it has few coefficients, and the input's own steps
// would round much of the gain away. One step for all frequencies gives the least
// squared error for its bytes. None is ever made coarser than the input's.
var chromaCaps = [...]uint16{2, 3, 4, 5, 6, 8, 11, 16, 24, 48, 255}

const (
	// chromaRounding gives the quantiser a dead zone, which drops lone coefficients that would cost
	// more than they are worth.
	chromaRounding = 0.35
	// allowedGrowth leaves the estimate of the size some room below 1.15.
	allowedGrowth = 1.12
)

// fitChroma chooses the finest chroma steps that keep the file near its size, and designs the codes.
func (e *encoder) fitChroma(ctx context.Context, size int) error {
	for n, limit := range chromaCaps {
		changed := n == 0
		for i := 1; i < len(e.components); i++ {
			steps, before := new([64]uint16), e.quantisation[i].steps
			for k, step := range e.components[i].steps {
				steps[k] = min(max(step, 1), limit)
			}
			e.setSteps(i, steps, chromaRounding)
			changed = changed || *before != *e.quantisation[i].steps
		}
		if !changed {
			continue
		}
		estimate, err := e.designCodes(ctx)
		if err != nil || float64(estimate) <= allowedGrowth*float64(size) {
			return err
		}
	}
	return nil
}

// nearestDivisors returns for each step its divisor that is nearest, as a ratio, to the wanted one.
func nearestDivisors(steps, wanted *[64]uint16) *[64]uint16 {
	nearest := *steps
	for k, step := range steps {
		distance := func(divisor uint16) float64 { return math.Abs(math.Log(float64(divisor) / float64(wanted[k]))) }
		finest := uint16(1)
		if k == 0 {
			finest = 2 // the mean of a black or white block may have been rounded past what steps of 1 can state
		}
		for divisor := finest; divisor <= step/2; divisor++ {
			if step%divisor == 0 && distance(divisor) < distance(nearest[k]) {
				nearest[k] = divisor
			}
		}
	}
	return &nearest
}

// isCoarser reports whether a quality has larger luma steps, on the whole, than a table.
func isCoarser(quality int, than *[64]uint16) bool {
	excess := 0
	for k, step := range stepsFor(0, quality) {
		excess += int(step) - int(than[k])
	}
	return excess > 0
}
