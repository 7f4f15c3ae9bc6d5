package noisemodel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/internal/photo/raster"
)

// swatch is a small square, by channel, row and column.
type swatch [3][swatchSize][swatchSize]float32

// read refuses a square that is partly hidden or partly flat, such as the border of a stack.
// A picture that is too small is repeated.
func (s *swatch) read(img *raster.Image, left, top int) bool {
	width, repeats := min(swatchSize, img.Width), 0
	var alpha [swatchSize]float32
	for y := range swatchSize {
		r, g, b := &s[0][y], &s[1][y], &s[2][y]
		img.ReadRGB(left, (top+y)%img.Height, r[:width], g[:width], b[:width])
		img.ReadAlpha(left, (top+y)%img.Height, alpha[:width])
		for x := range width {
			if alpha[x] < raster.FaintestVisible || !(r[x]*r[x]+g[x]*g[x]+b[x]*b[x] < farthestSample*farthestSample) {
				return false
			}
			repeats += oneIf(x > 0 && squaredStep(r[:], g[:], b[:], x) == 0)
		}
		for x := width; x < swatchSize; x++ {
			r[x], g[x], b[x] = r[x-width], g[x-width], b[x-width]
		}
	}
	return 2*repeats < swatchSize*width
}

// quads is the number of sets of four pixels in a swatch.
const quads = swatchSize * swatchSize / 4

// haar returns the means and the diagonal Haar coefficients of a channel, which slopes and upright
// edges do not have. Their pixels lie two apart, since demosaicing makes neighbours alike.
func (s *swatch) haar(c int) (means, details [quads]float32) {
	for i := range quads {
		x, y := i&1+i&2*2, i>>2&1+i>>2&2*2
		a, b, d, e := s[c][y][x], s[c][y][x+2], s[c][y+2][x], s[c][y+2][x+2]
		means[i], details[i] = (a+b+d+e)/4, (a-b-(d-e))/2
	}
	return means, details
}

// summary describes one channel of a swatch.
type summary struct {
	noiseLevel
	// small counts the coefficients under a quarter of the deviation. A fifth of a Gaussian's are.
	small int
}

// summarise leaves out the detail that the other two channels explain, which is mostly the
// scene's. A median and a trimmed mean keep a star out of both figures.
func (s *swatch) summarise() (found [3]summary) {
	// The lower three quarters of a Gaussian's magnitudes have this mean, in standard deviations.
	const kept, trimmedMean = quads * 3 / 4, 0.54
	var means, details [3][quads]float32
	for c := range found {
		means[c], details[c] = s.haar(c)
	}
	grey := details[0] == details[1] && details[1] == details[2]
	for c := range found {
		var others, residuals [quads]float64
		var product, square float64
		for i, own := range details[c] {
			others[i] = float64(details[(c+1)%3][i] + details[(c+2)%3][i])
			product, square = product+float64(own)*others[i], square+others[i]*others[i]
		}
		slope := 0.0
		if !grey && square > 0 {
			slope = product / square
		}
		for i, own := range details[c] {
			residuals[i] = math.Abs(float64(own) - slope*others[i])
		}
		slices.Sort(means[c][:])
		slices.Sort(residuals[:])
		sigma := floats.Sum(residuals[:kept]) / kept / trimmedMean
		small, _ := slices.BinarySearch(residuals[:], sigma/4)
		found[c] = summary{noiseLevel{float64(means[c][quads/2]), sigma}, small}
	}
	return found
}
