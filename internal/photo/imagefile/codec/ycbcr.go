package codec

import "chromadenoise/internal/kernel"

// Plane is one channel of a JPEG or WebP image, which may have fewer samples
// than the image has pixels. Samples sit at the centres of the areas they cover.
type Plane struct {
	Pix           []uint8
	Top           int // the row that Pix starts with
	Stride        int
	Width, Height int
	X, Y          Ratio
}

// Ratio says how many samples there are to how many pixels.
type Ratio struct{ Samples, Pixels int }

// locate returns the samples on either side of a pixel, and the weight of the second in 256ths.
func (r Ratio) locate(pixel, samples int) (first, second int, weight uint32) {
	at := max(0, (2*pixel+1)*r.Samples*128/r.Pixels-128)
	return min(at>>8, samples-1), min(at>>8+1, samples-1), uint32(at & 255)
}

// covering returns the sample whose area has a pixel's centre.
func (r Ratio) covering(pixel, samples int) int {
	return min((2*pixel+1)*r.Samples/(2*r.Pixels), samples-1)
}

// IsCoarse reports whether a sample covers more than two pixels in either direction.
// Viewers repeat such samples, and interpolating would bleed colour further than they do.
func (p *Plane) IsCoarse() bool { return p.X.Pixels > 2*p.X.Samples || p.Y.Pixels > 2*p.Y.Samples }

// Row returns the plane's values at the pixels of image row y, by bilinear interpolation
// unless it is coarse. scratch is as long as that row and may hold the result.
func (p *Plane) Row(y int, scratch []uint8) []uint8 {
	if p.X.Samples == p.X.Pixels && p.Y.Samples == p.Y.Pixels {
		return p.Pix[(y-p.Top)*p.Stride:][:len(scratch)]
	}
	if p.IsCoarse() {
		row := p.Pix[(p.Y.covering(y, p.Height)-p.Top)*p.Stride:]
		for x := range scratch {
			scratch[x] = row[p.X.covering(x, p.Width)]
		}
		return scratch
	}
	first, second, weight := p.Y.locate(y, p.Height)
	above, below := p.Pix[(first-p.Top)*p.Stride:][:p.Width], p.Pix[(second-p.Top)*p.Stride:][:p.Width]
	switch p.X.Pixels {
	case p.X.Samples:
		interpolateDown(scratch, above, below, weight)
	case 2 * p.X.Samples:
		interpolateDouble(scratch, above, below, weight)
	default:
		interpolate(scratch, above, below, weight, p.X)
	}
	return scratch
}

// Ties round up and down in turn, since always rounding up would tint the image.
const roundEven, roundOdd = 1 << 15, 1<<15 - 1

func interpolate(dst, above, below []uint8, down uint32, ratio Ratio) {
	for x := range dst {
		first, second, across := ratio.locate(x, len(above))
		left := uint32(above[first])*(256-down) + uint32(below[first])*down
		right := uint32(above[second])*(256-down) + uint32(below[second])*down
		dst[x] = uint8((left*(256-across) + right*across + roundEven - uint32(x&1)) >> 16)
	}
}

// interpolateDown is interpolate for one pixel to a sample, as in a 4:2:2 JPEG that has been rotated.
func interpolateDown(dst, above, below []uint8, down uint32) {
	above, below = above[:len(dst)], below[:len(dst)]
	for x := range dst {
		dst[x] = uint8((uint32(above[x])*(256-down) + uint32(below[x])*down + 128 - uint32(x&1)) >> 8)
	}
}

// interpolateDouble is interpolate for two pixels to a sample.
func interpolateDouble(dst, above, below []uint8, down uint32) {
	last := len(above) - 1
	dst[0] = uint8((uint32(above[0])*(256-down) + uint32(below[0])*down + 128) >> 8)
	kernel.BetweenSamples(dst[1:], above, below, down)
	if len(dst)%2 == 0 {
		dst[len(dst)-1] = uint8((uint32(above[last])*(256-down) + uint32(below[last])*down + 127) >> 8)
	}
}

// YCbCr converts BT.601 luma and chroma of one range to RGB.
type YCbCr kernel.Levels

// The two ranges in use. JPEG fills 0–255; lossy WebP, like video, keeps luma
// within 16–235 and chroma within 16–240.
var (
	FullRange    = &YCbCr{LumaGain: 1, ChromaGain: 1}
	LimitedRange = &YCbCr{Black: 16, LumaGain: 255.0 / 219, ChromaGain: 255.0 / 224}
)

// ToRGB writes the first three samples of each pixel of dst, whose pixels are
// step samples apart.
func (t *YCbCr) ToRGB(dst []uint8, step int, y, cb, cr []uint8) {
	kernel.FromYCbCr(dst, step, y, cb, cr, kernel.Levels(*t))
}
