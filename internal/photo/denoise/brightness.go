package denoise

import (
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// covariance is that of the noise in R, G and B, up to a factor.
type covariance [3][3]float64

// whiteCovariance is that of noise which is equal and independent in the three channels.
var whiteCovariance = covariance{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// measureCovariance averages the covariances of a lattice of blocks, about the plane that fits each.
// Shading ties the channels together as noise does not, so a block counts for less the more its
// energy exceeds the noise that is expected there. m is the model of the finest level.
func measureCovariance(img *raster.Image, m *model) covariance {
	// The blocks lie astride those of a JPEG, in which the codec has emptied whole bands.
	const offset = blockSize / 2
	spacing := blockSize * int(math.Ceil(math.Sqrt(float64(img.Width*img.Height)/covarianceBlocks)/blockSize))
	pixels, transformed := planes.New(blockSize, blockSize, 3), make([]kernel.Block, 1)
	var sum covariance
	for top := offset; top+blockSize <= img.Height; top += spacing {
		for left := offset; left+blockSize <= img.Width; left += spacing {
			for y := range blockSize {
				img.ReadRGB(left, top+y, pixels.Row(y, 0), pixels.Row(y, 1), pixels.Row(y, 2))
			}
			for c := range 3 {
				kernel.Forward(transformed, c, pixels.From(0, 0, c), pixels.Stride(), blockSize)
			}
			block := &transformed[0]
			intensity := (block[0][0] + block[1][0] + block[2][0]) / blockSize * (kernel.White / (3 * 255))
			expected := m.energyAt(float32(left+blockSize/2), float32(top+blockSize/2), intensity)
			sum.addRobustly(blockCovariance(block), typicalEnergy*expected)
		}
	}
	if trace := sum.trace(); !(trace > 0) || math.IsInf(trace, 0) {
		return whiteCovariance
	}
	return sum
}

// blockCovariance leaves out the block's mean and its two slopes.
func blockCovariance(b *kernel.Block) (c covariance) {
	var rr, gg, bb, rg, rb, gb float32
	for k := 2; k < len(b[0]); k++ {
		if k != blockSize {
			r, g, b := b[0][k], b[1][k], b[2][k]
			rr, gg, bb = rr+r*r, gg+g*g, bb+b*b
			rg, rb, gb = rg+r*g, rb+r*b, gb+g*b
		}
	}
	for i, v := range [9]float32{rr, rg, rb, rg, gg, gb, rb, gb, bb} {
		c[i/3][i%3] = float64(v)
	}
	return c
}

func (c *covariance) trace() float64 { return c[0][0] + c[1][1] + c[2][2] }

// addRobustly adds a block's covariance, with a weight that is a half where its trace is the expected one.
func (c *covariance) addRobustly(block covariance, expected float64) {
	excess := block.trace() / expected
	weight := 1 / (1 + excess*excess*excess*excess)
	for i := range c {
		for j := range c {
			c[i][j] += weight * block[i][j]
		}
	}
}

// variance returns that of a weighted sum of the channels.
func (c *covariance) variance(w [3]float64) (sum float64) {
	for i := range c {
		for j := range c {
			sum += w[i] * c[i][j] * w[j]
		}
	}
	return sum
}

var (
	equalWeights = [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}
	lumaWeights  = [3]float64{0.299, 0.587, 0.114} // Rec. 601
)

// safeWeights moves the quietest weights towards equal ones, as far as needed. Unequal ones have a price: a
// faint red star that loses its colour then loses light too. So the quietest weights count in full only if they
// change little, or if the plain mean is grainier than the luma that the eye saw, as it is in a camera's pictures.
func (c *covariance) safeWeights(weights [3]float64) [3]float64 {
	plain := c.variance(equalWeights)
	allowed := max(harmlessChange*plain, lumaChange*(plain-c.variance(lumaWeights)))
	change := plain - c.variance(weights)
	if change <= allowed {
		return weights
	}
	share := allowed / change
	for i, equal := range equalWeights {
		weights[i] = equal + share*(weights[i]-equal)
	}
	return weights
}

// quietestMean returns the weights, none negative and with a sum of 1, that give the mean of R, G and B
// the least variance: the best linear unbiased estimator of a grey signal. Without negative
// weights, a wrong covariance cannot make the grain stronger than that of the noisiest channel.
//
// It descends from equal weights, trading weight between two channels at a time.
// So where the noise has no colour, and any weights would do, they stay equal.
func (c *covariance) quietestMean() [3]float64 {
	const sweeps = 50
	w := equalWeights
	for step := range 3 * sweeps {
		from, to := step%3, (step+1)%3
		var slope float64
		for k := range w {
			slope += (c[to][k] - c[from][k]) * w[k]
		}
		curvature := c[from][from] + c[to][to] - 2*c[from][to] + 1e-6*c.trace()
		move := min(max(-slope/curvature, -w[to]), w[from])
		w[from], w[to] = w[from]-move, w[to]+move
	}
	return w
}

// axesFor returns the colours that the stages work in. Intensity is the mean with these weights, scaled
// like the first opponent axis. Chroma is that of the estimate's basis, in which its noise is even.
func axesFor(weights [3]float64, basis *noisemodel.Basis) (toWorking, toRGB kernel.ColourMatrix) {
	// Each of the first three pixels is one primary, so they become the columns of the matrix.
	primaries := planes.New(3, 1, 3)
	for c := range 3 {
		primaries.Row(0, c)[c] = 1
	}
	kernel.Opponent(primaries.Span(0, 0), kernel.Lanes)
	basis.Enter(primaries.Span(0, 0), 3)
	for c, weight := range weights {
		toWorking[0][c] = float32(math.Sqrt(3) * weight)
		toWorking[1][c], toWorking[2][c] = primaries.Row(0, 1)[c], primaries.Row(0, 2)[c]
	}
	return toWorking, inverse(&toWorking)
}

// inverse is by cofactors.
func inverse(m *kernel.ColourMatrix) (result kernel.ColourMatrix) {
	at := func(i, j int) float64 { return float64(m[i%3][j%3]) }
	cofactor := func(i, j int) float64 { return at(i+1, j+1)*at(i+2, j+2) - at(i+1, j+2)*at(i+2, j+1) }
	determinant := at(0, 0)*cofactor(0, 0) + at(0, 1)*cofactor(0, 1) + at(0, 2)*cofactor(0, 2)
	for i := range result {
		for j := range result {
			result[i][j] = float32(cofactor(j, i) / determinant)
		}
	}
	return result
}
