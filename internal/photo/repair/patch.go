package repair

import (
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// reflectPast mirrors an index about the outermost pixel, so that none is its own neighbour.
func reflectPast(i, n int) int {
	return max(min(max(i, -i), 2*(n-1)-i, n-1), 0)
}

// readMirrored fills dst with the RGB of n pixels from (x, y) on, where the picture is
// mirrored beyond its edges. At least one of the columns must lie inside it.
func readMirrored(dst kernel.Span, img *raster.Image, x, y, n int) {
	r, g, b := dst.Channel(0, 0, n), dst.Channel(1, 0, n), dst.Channel(2, 0, n)
	y = reflectPast(y, img.Height)
	first, end := max(-x, 0), min(n, img.Width-x)
	img.ReadRGB(x+first, y, r[first:end], g[first:end], b[first:end])
	for _, outside := range [2][2]int{{0, first}, {end, n}} {
		for i := outside[0]; i < outside[1]; i++ {
			img.ReadRGB(reflectPast(x+i, img.Width), y, r[i:i+1], g[i:i+1], b[i:i+1])
		}
	}
}

const (
	patchRadius = 2
	patchSide   = 2*patchRadius + 1
	patchArea   = patchSide * patchSide
)

// patch is the 5×5 square round a pixel, one channel after another. Its outermost pixels are its ring.
type patch [3 * patchArea]float32

// read fills the patch from round (x, y).
func (p *patch) read(img *raster.Image, x, y int) {
	for row := range patchSide {
		dst := kernel.Span{Pix: p[:], At: row * patchSide, Pitch: patchArea}
		readMirrored(dst, img, x-patchRadius, y-patchRadius+row, patchSide)
	}
}

// at returns the colour at an offset from the middle.
func (p *patch) at(dx, dy int) sphere.Vector {
	i := (dy+patchRadius)*patchSide + dx + patchRadius
	return sphere.Vector{p[i], p[i+patchArea], p[i+2*patchArea]}
}

// sides returns the four nearest neighbours: left, right, above and below.
func (p *patch) sides() [4]sphere.Vector {
	return [4]sphere.Vector{p.at(-1, 0), p.at(1, 0), p.at(0, -1), p.at(0, 1)}
}

// ringValues is some measure of each pixel of a ring, in rising order.
type ringValues [8 * patchRadius]float32

// ring measures each pixel of the ring.
func (p *patch) ring(measure func(sphere.Vector) float32) (values ringValues) {
	for i := range 2 * patchRadius {
		along := i - patchRadius
		values[4*i] = measure(p.at(along, -patchRadius))
		values[4*i+1] = measure(p.at(patchRadius, along))
		values[4*i+2] = measure(p.at(-along, patchRadius))
		values[4*i+3] = measure(p.at(-patchRadius, -along))
	}
	slices.Sort(values[:])
	return values
}

func (v *ringValues) median() float32             { return (v[7] + v[8]) / 2 }
func (v *ringValues) interquartileRange() float32 { return v[11] - v[4] }
