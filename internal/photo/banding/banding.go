// Package banding removes the offsets that a sensor's readout adds to whole rows or columns.
//
// The step from each line to the next is measured as a robust mean along the line, in which the scene's
// edges count for little. The offsets are then the Wiener estimate from those steps. White is 255.
package banding

import (
	"context"
	"math"
	"slices"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

const (
	// Banding is looked for in probeGroups groups of lines, at probeSegments places along them.
	probeGroups, probeSegments = 4, 8
	// mostSegments are used to measure it, and with under fewestSegments it cannot be told from the scene.
	mostSegments, fewestSegments = 32, 4
	// significant is how many times its own error the variance of the colour steps must be.
	significant = 4
	// faintest is the standard deviation of the weakest banding that is worth removing. Clean photos have some.
	faintest = 0.6
	// Stripes that are more than strongest times the pixels' own noise are the scene's.
	strongest = 4
	// A step of more than edgeDeviations times the usual one is an edge of the scene.
	edgeDeviations = 4
	// mostPrecise bounds the banding's variance over a step's, so that
	// no change slower than about 2π√mostPrecise lines is taken for banding.
	mostPrecise = 100
)

// Remove takes row and column banding out of img, in place, and reports whether it found any.
// The result does not depend on threads.
func Remove(ctx context.Context, img *raster.Image, threads int) (found bool, err error) {
	for _, l := range []lines{{img, false}, {img, true}} {
		if l.count() <= groupLines || l.length() < fewestSegments*segmentLength {
			continue
		}
		variance, banded := l.probe()
		if !banded {
			continue
		}
		steps, err := l.allSteps(ctx, threads)
		if err != nil {
			return false, err
		}
		if err := l.subtract(ctx, offsetsFrom(steps, variance), threads); err != nil {
			return false, err
		}
		found = true
	}
	return found, nil
}

// probe returns the variance of the lines' offsets, from a sample of them. Banding
// shows in most lines, all along them, and in colour that intensity does not explain.
// A scene's stripes and lines of text seldom do.
func (l lines) probe() (variance colour, banded bool) {
	// The difference of steps that lie two lines apart is blind to gradients, and to the alternating lines that
	// demosaicing leaves in a clean photo. It has four times the offsets' variance, and twice a step's error.
	var bends, errs, noises [3][]float32
	var s sampler
	for group := range probeGroups {
		first := (2*group + 1) * (l.count() - groupLines - 1) / (2 * probeGroups)
		steps := s.steps(l, first, probeSegments)
		for i, step := range steps[2:] {
			if !step.measured || !steps[i].measured {
				continue
			}
			for c := range bends {
				bends[c] = append(bends[c], step.mean[c]-steps[i].mean[c])
				errs[c], noises[c] = append(errs[c], 2*step.err[c]), append(noises[c], step.noise[c]/2)
			}
		}
	}
	if len(bends[0]) < groupLines/2 {
		return variance, false
	}
	var unexplained, err, noise colour
	for c := range variance {
		err[c], noise[c] = median(errs[c]), median(noises[c])
		all := varianceBeside(bends[c], nil)
		variance[c] = max(all-err[c], 0) / 4
		// One edge of the scene can set the regression's slope, which then explains nothing else.
		unexplained[c] = min(varianceBeside(bends[c], bends[0]), all)
	}
	banded = unexplained.chroma() > significant*err.chroma() && variance.chroma() > faintest*faintest &&
		variance.sum() < strongest*strongest*noise.sum()
	// Intensity has more of the scene in it, and is trusted no further than colour.
	variance[0] = min(variance[0], variance[1]+variance[2])
	return variance, banded
}

// varianceBeside robustly estimates the variance about zero of what a regression on others
// leaves of the values. others may be nil.
func varianceBeside(values, others []float32) float32 {
	// The median of a Gaussian's square, over its variance.
	const medianSquare = 0.455
	var product, square float32
	for i, other := range others {
		product, square = product+other*values[i], square+other*other
	}
	squares := make([]float32, len(values))
	for i, v := range values {
		if square > 0 {
			v -= product / square * others[i]
		}
		squares[i] = v * v
	}
	return median(squares) / medianSquare
}

func median(values []float32) float32 {
	slices.Sort(values)
	return values[len(values)/2]
}

// offsetsFrom minimises Σ (o[i+1] − o[i] − step[i])²/err[i] + Σ o[i]²/variance, by the Thomas algorithm.
func offsetsFrom(steps []step, variance colour) []colour {
	offsets, upper := make([]colour, len(steps)+1), make([]float32, len(steps)+1)
	for c := range variance {
		// weight is that of step i against the prior's 1.
		weight := func(i int) (weight, mean float32) {
			if i < 0 || i == len(steps) || !steps[i].measured || variance[c] == 0 {
				return 0, 0
			}
			s := &steps[i]
			if s.mean[c]*s.mean[c] > edgeDeviations*edgeDeviations*(2*variance[c]+s.err[c]) {
				return 0, 0
			}
			return variance[c] / max(s.err[c], variance[c]/mostPrecise), s.mean[c]
		}
		for i := range offsets {
			before, stepBefore := weight(i - 1)
			after, stepAfter := weight(i)
			diagonal, right := 1+before+after, before*stepBefore-after*stepAfter
			if i > 0 {
				diagonal, right = diagonal-before*upper[i-1], right+before*offsets[i-1][c]
			}
			upper[i], offsets[i][c] = after/diagonal, right/diagonal
		}
		for i := len(offsets) - 2; i >= 0; i-- {
			offsets[i][c] += upper[i] * offsets[i+1][c]
		}
	}
	return offsets
}

// subtract leaves alone what cannot have been banded: clipped samples, and flat runs such as a border.
func (l lines) subtract(ctx context.Context, offsets []colour, threads int) error {
	const bandRows = 32
	img := l.img
	for i, o := range offsets {
		offsets[i] = o.rgb()
	}
	low, high := img.Range()
	// Rounding to eight bits would leave the fraction of each offset as a band, so it is dithered.
	dither := float32(0)
	if img.Depth == raster.Uint8 && img.Tone() == nil {
		dither = 0.99
	}
	return parallel.Bands(ctx, threads, img.Height, bandRows, func(_, from, to int) {
		row := [3][]float32{make([]float32, img.Width), make([]float32, img.Width), make([]float32, img.Width)}
		for y := from; y < to; y++ {
			img.ReadRGB(0, y, row[0], row[1], row[2])
			for x := range img.Width {
				at := y*img.Width + x
				if img.SamePixel(at, at-min(x, 1)) && img.SamePixel(at, at+min(img.Width-1-x, 1)) {
					continue
				}
				line, along := y, x
				if l.vertical {
					line, along = x, y
				}
				_, share := math.Modf(float64(along) * math.Phi)
				for c, samples := range row {
					if v := samples[x]; v > low && v < high {
						samples[x] = min(max(v-offsets[line][c]+dither*(float32(share)-0.5), low), high)
					}
				}
			}
			img.WriteRGB(0, y, row[0], row[1], row[2])
		}
	})
}
