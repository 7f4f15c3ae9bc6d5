package kernel

// The functions here take any number of pixels, and use BT.601's shares of luma.
const (
	redShare, blueShare = 0.299, 0.114
	greenShare          = 1 - redShare - blueShare
	// These take Cb and Cr to B − Y and R − Y.
	blueSpan, redSpan = 2 * (1 - blueShare), 2 * (1 - redShare)
)

// whole returns how many of n pixels the assembly takes.
func whole(n int) int {
	if !vectorised {
		return 0
	}
	return n &^ (Lanes - 1)
}

// Levels say how luma and chroma are scaled in their bytes.
type Levels struct{ Black, LumaGain, ChromaGain float32 }

// FromYCbCr runs [fromYCbCr].
func FromYCbCr(dst []uint8, step int, y, cb, cr []uint8, l Levels) {
	n := 0
	if step == 3 && whole(len(y)) > 0 {
		n = whole(len(y))
		_, _, _ = dst[3*n-1], cb[n-1], cr[n-1]
		fromYCbCrVector(n, &dst[0], &y[0], &cb[0], &cr[0], l.LumaGain, 0.5-l.Black*l.LumaGain, l.ChromaGain)
	}
	fromYCbCr(dst[step*n:], step, y[n:], cb[n:], cr[n:], l)
}

// fromYCbCr writes R, G and B to each pixel of dst, whose pixels are step samples apart.
func fromYCbCr(dst []uint8, step int, y, cb, cr []uint8, l Levels) {
	clip := func(v float32) uint8 { return uint8(min(max(int32(v), 0), 255)) }
	cb, cr = cb[:len(y)], cr[:len(y)]
	for x := range y {
		luma := (byteValues[y[x]]-l.Black)*l.LumaGain + 0.5
		blue, red := (byteValues[cb[x]]-128)*l.ChromaGain, (byteValues[cr[x]]-128)*l.ChromaGain
		pixel := (*[3]uint8)(dst[step*x:])
		pixel[0], pixel[2] = clip(luma+redSpan*red), clip(luma+blueSpan*blue)
		pixel[1] = clip(luma - redSpan*redShare/greenShare*red - blueSpan*blueShare/greenShare*blue)
	}
}

// byteValues is quicker than converting an integer.
var byteValues = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(i)
	}
	return table
}()

// BetweenSamples runs [betweenSamples].
func BetweenSamples(dst, above, below []uint8, down uint32) {
	n := whole(len(above) - 1)
	if n > 0 {
		_, _ = dst[2*n-1], below[n]
		betweenSamplesVector(n, &dst[0], &above[0], &below[0], float32(256-down), float32(down))
	}
	betweenSamples(dst[2*n:], above[n:], below[n:], down)
}

// betweenSamples interpolates the two pixels between each sample and the next, down
// 256ths of the way from one row to another. Ties round down and up in turn, since
// always rounding up would tint the image.
func betweenSamples(dst, above, below []uint8, down uint32) {
	below = below[:len(above)]
	left := uint32(above[0])*(256-down) + uint32(below[0])*down
	for i := 1; i < len(above); i++ {
		right := uint32(above[i])*(256-down) + uint32(below[i])*down
		dst[2*i-1], dst[2*i-2] = uint8((left+3*right+512)>>10), uint8((3*left+right+511)>>10)
		left = right
	}
}

// ToYCbCr runs [toYCbCr].
func ToYCbCr(y, cb, cr []float32, src []uint8) {
	n := whole(len(y))
	if n > 0 {
		_ = src[3*n-1]
		toYCbCrVector(n, &y[0], address(cb, n), address(cr, n), &src[0])
	}
	toYCbCr(y[n:], cb[n:], cr[n:], src[3*n:])
}

// toYCbCr splits RGB bytes into JPEG's channels, each centred on zero.
func toYCbCr(y, cb, cr []float32, src []uint8) {
	for x := range y {
		pixel := (*[3]uint8)(src[3*x:])
		y[x], cb[x], cr[x] = lumaAndChroma(byteValues[pixel[0]], byteValues[pixel[1]], byteValues[pixel[2]])
	}
}

func lumaAndChroma(r, g, b float32) (y, cb, cr float32) {
	y = g + redShare*(r-g) + blueShare*(b-g)
	return y - 128, (b - y) * (1 / blueSpan), (r - y) * (1 / redSpan)
}

// HalveChroma runs [halveChroma].
func HalveChroma(cb, cr []float32, upper, lower []uint8) {
	n := whole(len(cb))
	if n > 0 {
		_, _ = upper[6*n-1], lower[6*n-1]
		halveChromaVector(n, &cb[0], address(cr, n), &upper[0], &lower[0])
	}
	halveChroma(cb[n:], cr[n:], upper[6*n:], lower[6*n:])
}

// halveChroma writes the mean Cb and Cr of the 2×2 squares of two rows of RGB bytes.
func halveChroma(cb, cr []float32, upper, lower []uint8) {
	for x := range cb {
		a, b := (*[6]uint8)(upper[6*x:]), (*[6]uint8)(lower[6*x:])
		mean := func(c int) float32 { return float32(int32(a[c])+int32(a[c+3])+int32(b[c])+int32(b[c+3])) / 4 }
		_, cb[x], cr[x] = lumaAndChroma(mean(0), mean(1), mean(2))
	}
}

// Sharpen runs [sharpen] on whole vectors.
func Sharpen(dst []float32, row Span, across, down float32) {
	if !vectorised {
		sharpen(dst, row, across, down)
		return
	}
	n := len(dst)
	sharpenVector(n, address(dst, n), row.above(n, 1), row.Pitch, across, down)
}

// sharpen filters by (−a, 1+2a, −a) in each direction. The span's pitch leads to the next row.
func sharpen(dst []float32, row Span, across, down float32) {
	above, middle, below := row.From(-1).triple(-1, len(dst)+2)
	column := func(x int) float32 { return (1+2*down)*middle[x] - down*(above[x]+below[x]) }
	left, centre := column(0), column(1)
	for x := range dst {
		right := column(x + 2)
		dst[x], left, centre = (1+2*across)*centre-across*(left+right), centre, right
	}
}
