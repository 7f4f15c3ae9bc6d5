package webp

import (
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

const (
	tileBits = 5
	tileSide = 1 << tileBits
)

// The prediction modes that we choose among. Mode 0, which we never choose, marks
// a tile that has not been looked at.
const (
	modeLeft     = 1
	modeAbove    = 2
	modeAverage  = 7
	modeGradient = 12
)

// predictor turns a band into residuals. Pixels are ARGB, alpha topmost.
type predictor struct{ pixels, out []uint32 }

// residuals chooses a mode for each tile of the band that has none yet.
func (p *predictor) residuals(m *raster.Image, modes []uint32, top, bottom int) []uint32 {
	width := m.Width
	p.pixels = slices.Grow(p.pixels[:0], (bottom-top+1)*width)[:(bottom-top+1)*width]
	p.out = slices.Grow(p.out[:0], (bottom-top)*width)[:(bottom-top)*width]
	row := func(y int) []uint32 { return codec.Row(p.pixels, y-top+1, width) }
	for y := max(top-1, 0); y < bottom; y++ {
		loadRow(row(y), m, y)
	}
	across := codec.CeilDiv(width, tileSide)
	for y := top; y < bottom; y++ {
		out := codec.Row(p.out, y-top, width)
		if y == 0 { // the top row and the left column have fixed predictors
			out[0] = subtract(row(0)[0], 0xFF000000)
			predictRun(modeLeft, out, row(0), row(0))
			continue
		}
		out[0] = subtract(row(y)[0], row(y - 1)[0])
		for tile := range across {
			from, to := max(tile*tileSide-1, 0), min((tile+1)*tileSide, width)
			mode := &modes[y/tileSide*across+tile]
			if *mode == 0 {
				*mode = chooseMode(row, y, min(y+tileSide-1, bottom), from, to)
			}
			predictRun(*mode, out[from:to], row(y)[from:to], row(y - 1)[from:to])
		}
	}
	return p.out
}

// loadRow reads row y with green subtracted from red and blue.
func loadRow(dst []uint32, m *raster.Image, y int) {
	channels := int(m.Layout)
	src := codec.Row(m.Pix8, y, m.Width*channels)
	for x := range dst {
		pixel, alpha := src[x*channels:], uint8(255)
		if channels == 4 {
			alpha = pixel[3]
		}
		dst[x] = uint32(alpha)<<24 | uint32(pixel[0]-pixel[1])<<16 | uint32(pixel[1])<<8 | uint32(pixel[2]-pixel[1])
	}
}

// chooseMode tries each mode on every fourth row of a tile.
func chooseMode(row func(y int) []uint32, top, bottom, from, to int) (best uint32) {
	var trial [tileSide + 1]uint32
	least := 0
	for _, mode := range [...]uint32{modeLeft, modeAbove, modeAverage, modeGradient} {
		cost := 0
		for y := top; y < bottom; y += 4 {
			predictRun(mode, trial[:to-from], row(y)[from:to], row(y - 1)[from:to])
			for _, v := range trial[1 : to-from] {
				cost += int(magnitude[uint8(v)]) + int(magnitude[uint8(v>>8)]) +
					int(magnitude[uint8(v>>16)]) + int(magnitude[v>>24])
			}
		}
		if best == 0 || cost < least {
			best, least = mode, cost
		}
	}
	return best
}

var magnitude = func() (table [256]uint8) {
	for i := range table {
		table[i] = uint8(min(i, 256-i))
	}
	return table
}()

// predictRun fills all of out but its first pixel, which is only a neighbour.
func predictRun(mode uint32, out, row, above []uint32) {
	for x := 1; x < len(out); x++ {
		guess := row[x-1]
		switch up := above[x]; mode {
		case modeAbove:
			guess = up
		case modeAverage:
			guess = guess&up + (guess^up)&0xFEFEFEFE>>1
		case modeGradient:
			corner := above[x-1]
			guess = gradient(guess, up, corner) | gradient(guess>>8, up>>8, corner>>8)<<8
		}
		out[x] = subtract(row[x], guess)
	}
}

// gradient clips left + above - corner to 0–255 in two channels at once.
func gradient(left, above, corner uint32) uint32 {
	const channels, ones = 0x00FF00FF, 0x00010001
	sum := left&channels + above&channels + 256*ones - corner&channels
	return sum&(sum>>8&ones*255) | sum>>9&ones*255
}

// subtract works on each channel, modulo 256.
func subtract(a, b uint32) uint32 {
	const top = 0x80808080
	return ((a | top) - (b &^ top)) ^ ((a ^ ^b) & top)
}
