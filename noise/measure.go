package noise

import (
	"context"
	"image"
	"math"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

const (
	// A block is calm up to calmRange times the roughness at calmQuantile.
	calmQuantile, calmRange = 0.08, 1.5
	// intensityVote is the weight of intensity in roughness, beside chroma's 1.
	intensityVote = 0.4
	// maxClipped is the share of a block's samples that may lie at black or white.
	maxClipped = 0.15
	// blotchRange is the factor by which blotches may differ with brightness.
	blotchRange = 2.0
	// curveStiff is how many blocks it takes for a knot to outweigh a neighbour.
	curveStiff = 12.0
)

// roundingVariance is what rounding to 8 bits adds. It keeps ratios finite.
const roundingVariance = 1.0 / 12

// Measure estimates an image's noise from its calmest blocks, at several
// frequencies and levels of brightness. Flat, clipped and transparent areas are
// passed over. An image with nothing else has no noise. threads limits the
// goroutines, and zero uses every core.
func Measure(ctx context.Context, img image.Image, threads int) (Profile, error) {
	pixels := raster.FromImage(img)
	if pixels.Width == 0 || pixels.Height == 0 {
		return Profile{}, ctx.Err()
	}
	blocks, sampled, err := sampleBlocks(ctx, pixels, threads)
	// The busiest corners of a drawing can pass for noise, but they are few.
	if err != nil || len(blocks[0])*50 < sampled {
		return Profile{}, err
	}
	for scale := range blocks {
		blocks[scale] = leastClipped(blocks[scale])
	}
	p := Profile{strength: 1, curve: brightnessCurve(blocks)}
	for _, level := range blocks {
		for i := range level {
			level[i].divide(square(float64(p.curve.At(level[i].brightness))))
		}
	}
	var calm [scales]block
	for scale, level := range blocks {
		rate(level)
		calm[scale] = meanOf(calmest(level))
	}
	for i, n := range nodes {
		p.intensity[i], p.chroma[i] = math.Sqrt(calm[n.scale].intensity[n.band]), math.Sqrt(calm[n.scale].chroma[n.band])
	}
	p.unclipped = min(p.chroma[0], p.chroma[1]) / math.Sqrt(max(calm[0].surviving, 0.3))
	p.unevenChroma = unevenness(blocks[nodes[blotchNode].scale], func(b *block) float64 { return b.chroma[nodes[blotchNode].band] })
	p.unevenGrain = unevenness(blocks[0], func(b *block) float64 { return (b.intensity[2] + b.intensity[3]) / 2 })
	return p, nil
}

// leastClipped drops blocks whose noise was cut short, unless that is most of them.
func leastClipped(blocks []block) []block {
	limit := max(maxClipped, quantile(blocks, 0.4, func(b *block) float64 { return b.clipped }))
	return slices.DeleteFunc(blocks, func(b block) bool { return b.clipped > limit })
}

// rate sets each block's roughness: its energy in all bands, in units of what is
// usual for a calm block. Pooling the bands makes chance matter little in any one.
func rate(blocks []block) {
	var intensityWeight, chromaWeight [bands]float64
	for band, n := range bandSize {
		intensityWeight[band] = intensityVote * n / (roundingVariance + quantile(blocks, 0.2, func(b *block) float64 { return b.intensity[band] }))
		chromaWeight[band] = n / (roundingVariance + quantile(blocks, 0.2, func(b *block) float64 { return b.chroma[band] }))
	}
	for i := range blocks {
		b := &blocks[i]
		b.roughness = 0
		for band := range bands {
			b.roughness += intensityWeight[band]*b.intensity[band] + chromaWeight[band]*b.chroma[band]
		}
	}
}

// calmest returns the blocks near the low end of roughness: nearly all of them
// if there is only noise, and few if there is much texture.
func calmest(blocks []block) (calm []block) {
	limit := calmRange * quantile(blocks, calmQuantile, func(b *block) float64 { return b.roughness })
	for _, b := range blocks {
		if b.roughness <= limit {
			calm = append(calm, b)
		}
	}
	return calm
}

// brightnessCurve returns the noise's amplitude by brightness, relative to its
// typical value. The finest frequencies hold little but noise, and are believed.
// The blotchy part can be texture, and may stray only so far from its median.
func brightnessCurve(blocks [scales][]block) kernel.Curve {
	const knots = len(kernel.Curve{})
	var fine, blotchy, counts [knots]float64
	var byKnot [2][knots][]block
	for scale := range byKnot {
		rate(blocks[scale])
		for _, b := range blocks[scale] {
			knot := min(max(int(b.brightness/kernel.White*float32(knots-1)+0.5), 0), knots-1)
			byKnot[scale][knot] = append(byKnot[scale][knot], b)
		}
	}
	grey := quantile(blocks[0], 0.9, func(b *block) float64 { return b.chroma[0] }) < roundingVariance/4
	var blotchCounts [knots]float64
	for knot := range knots {
		calm, coarse := calmest(byKnot[0][knot]), calmest(byKnot[1][knot])
		energies := meanOf(calm).chroma
		if grey {
			energies = meanOf(calm).intensity
		}
		fine[knot], counts[knot] = (energies[2]+energies[3])/2, float64(len(calm))
		blotchy[knot], blotchCounts[knot] = max(meanOf(coarse).chroma[1]-fine[knot], 0), float64(len(coarse))
	}
	usual := weightedMedian(blotchy[:], blotchCounts[:])
	var logs [knots]float64
	var mean, total float64
	for knot := range knots {
		blotches := usual
		if blotchCounts[knot] > 0 {
			blotches = min(max(blotchy[knot], usual/square(blotchRange)), usual*square(blotchRange))
		}
		logs[knot] = math.Log(roundingVariance+fine[knot]+blotches) / 2
		mean, total = mean+counts[knot]*logs[knot], total+counts[knot]
	}
	var curve kernel.Curve
	for knot, v := range smoothed(logs[:], counts[:], mean/total) {
		curve[knot] = float32(math.Exp(v - mean/total))
	}
	return curve
}

// smoothed lets values that rest on few blocks follow their neighbours.
func smoothed(values, counts []float64, start float64) []float64 {
	result := slices.Repeat([]float64{start}, len(values))
	for range 100 {
		for i := range result {
			around := result[max(i-1, 0)] + result[min(i+1, len(result)-1)]
			result[i] = (counts[i]*values[i] + curveStiff*around) / (counts[i] + 2*curveStiff)
		}
	}
	return result
}

// unevenness is how far the typical block's amplitude is above the calm ones'.
// Noise is the same everywhere, and texture is not.
func unevenness(blocks []block, of func(*block) float64) float64 {
	energy := func(b *block) float64 { return roundingVariance + of(b) }
	if len(blocks) == 0 {
		return 1
	}
	return math.Sqrt(quantile(blocks, 0.5, energy) / quantile(blocks, 0.05, energy))
}

func (b *block) divide(by float64) {
	for band := range bands {
		b.intensity[band] /= by
		b.chroma[band] /= by
	}
}

func meanOf(blocks []block) (mean block) {
	for _, b := range blocks {
		mean.surviving += b.surviving / float64(len(blocks))
		for band := range bands {
			mean.intensity[band] += b.intensity[band]
			mean.chroma[band] += b.chroma[band]
		}
	}
	mean.divide(float64(max(len(blocks), 1)))
	return mean
}

// quantile looks at an even sample of the blocks, and is zero if there are none.
func quantile(blocks []block, share float64, of func(*block) float64) float64 {
	const enough = 2000
	var values []float64
	for i, step := 0, len(blocks)/enough|1; i < len(blocks); i += step {
		values = append(values, of(&blocks[i]))
	}
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

func weightedMedian(values, weights []float64) (median float64) {
	least := math.Inf(1)
	for _, candidate := range values {
		var cost float64
		for i, v := range values {
			cost += weights[i] * math.Abs(v-candidate)
		}
		if cost < least {
			least, median = cost, candidate
		}
	}
	return median
}
