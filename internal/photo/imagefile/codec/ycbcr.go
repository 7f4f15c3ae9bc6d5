package codec

// Plane is one channel of a JPEG or WebP image, which may have fewer samples
// than the image has pixels. Samples sit at the centres of the areas they cover.
type Plane struct {
	Pix           []uint8
	Stride        int
	Width, Height int
	X, Y          Ratio
}

// Ratio says how many samples there are to how many pixels.
type Ratio struct{ Samples, Pixels int }

// locate returns the samples on either side of a pixel, and the weight of the
// second in 256ths. The ramp between two samples is at most three pixels long:
// viewers do not interpolate coarser planes at all, and a longer ramp would bleed
// colour visibly further than they do.
func (r Ratio) locate(pixel, samples int) (first, second int, weight uint32) {
	const longestRamp = 3
	at := max(0, (2*pixel+1)*r.Samples*128/r.Pixels-128)
	share := at & 255
	if r.Pixels > longestRamp*r.Samples {
		share = min(max(128+(share-128)*r.Pixels/(longestRamp*r.Samples), 0), 256)
	}
	return min(at>>8, samples-1), min(at>>8+1, samples-1), uint32(share)
}

// Row returns the plane's values at the pixels of image row y, by bilinear
// interpolation. scratch is as long as that row and may hold the result.
func (p *Plane) Row(y int, scratch []uint8) []uint8 {
	if p.X.Samples == p.X.Pixels && p.Y.Samples == p.Y.Pixels {
		return p.Pix[y*p.Stride:][:len(scratch)]
	}
	first, second, weight := p.Y.locate(y, p.Height)
	above, below := p.Pix[first*p.Stride:][:p.Width], p.Pix[second*p.Stride:][:p.Width]
	if p.X.Pixels == 2*p.X.Samples {
		interpolateDouble(scratch, above, below, weight)
	} else {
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

// interpolateDouble is interpolate for two pixels to a sample.
func interpolateDouble(dst, above, below []uint8, down uint32) {
	wAbove, wBelow := (256-down)*64, down*64
	left := uint32(above[0])*wAbove + uint32(below[0])*wBelow
	dst[0] = uint8((4*left + roundEven) >> 16)
	below = below[:len(above)]
	for i := 1; i < len(above); i++ {
		right := uint32(above[i])*wAbove + uint32(below[i])*wBelow
		dst[2*i] = uint8((left + 3*right + roundEven) >> 16)
		dst[2*i-1] = uint8((3*left + right + roundOdd) >> 16)
		left = right
	}
	if len(dst)%2 == 0 {
		dst[len(dst)-1] = uint8((4*left + roundOdd) >> 16)
	}
}

// YCbCr converts BT.601 luma and chroma of one range to RGB.
type YCbCr struct {
	// Each table holds a sample's share of R, G and B in three 21-bit lanes, so
	// that two additions convert a pixel.
	y, cb, cr [256]int64
	clip      [1024]uint8 // from a lane to a sample
}

// The two ranges in use. JPEG fills 0–255; lossy WebP, like video, keeps luma
// within 16–235 and chroma within 16–240.
var (
	FullRange    = newYCbCr(0, 255, 255)
	LimitedRange = newYCbCr(16, 219, 224)
)

const (
	laneBits     = 21
	laneFraction = 11
	laneBias     = 384 // keeps every lane positive, and below 1024
)

func newYCbCr(black, lumaSpan, chromaSpan float64) *YCbCr {
	lanes := func(r, g, b float64) int64 {
		const one = 1 << laneFraction
		return int64(r*one) + int64(g*one)<<laneBits + int64(b*one)<<(2*laneBits)
	}
	var t YCbCr
	for i := range 256 {
		y := (float64(i)-black)*255/lumaSpan + laneBias + 0.5
		c := (float64(i) - 128) * 255 / chromaSpan
		t.y[i] = lanes(y, y, y)
		t.cb[i] = lanes(0, -0.344136*c, 1.772*c)
		t.cr[i] = lanes(1.402*c, -0.714136*c, 0)
	}
	for i := range t.clip {
		t.clip[i] = uint8(min(max(i-laneBias, 0), 255))
	}
	return &t
}

// ToRGB writes the first three samples of each pixel of dst, whose pixels are
// step samples apart.
func (t *YCbCr) ToRGB(dst []uint8, step int, y, cb, cr []uint8) {
	cb, cr = cb[:len(y)], cr[:len(y)]
	at := 0
	for x, luma := range y {
		sum := (t.y[luma] + t.cb[cb[x]] + t.cr[cr[x]]) >> laneFraction
		dst[at+2] = t.clip[sum>>(2*laneBits)&1023]
		dst[at+1] = t.clip[sum>>laneBits&1023]
		dst[at] = t.clip[sum&1023]
		at += step
	}
}
