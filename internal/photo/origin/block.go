package origin

import (
	"math"

	"chromadenoise/internal/photo/raster"
)

// side is that of a block. Blocks lie where JPEG's do, so that what its
// quantisation can have changed is known for each coefficient.
const side = 8

type block [side * side]float32

// A colourBlock holds R, G and B, with white at 255.
type colourBlock [3]block

// readBlock returns what an output without alpha would show. Like JPEG, it repeats
// the last row and column to fill the block.
func readBlock(m *raster.Image, left, top int, clip bool) (c colourBlock) {
	width := min(side, m.Width-left)
	var alpha [side]float32
	for y := range side {
		at, row := y*side, min(top+y, m.Height-1)
		m.ReadRGB(left, row, c[0][at:at+width], c[1][at:at+width], c[2][at:at+width])
		m.ReadAlpha(left, row, alpha[:width])
		for i := range c {
			for x, a := range alpha[:width] {
				v := a*c[i][at+x] + 255*(1-a)
				if math.IsNaN(float64(v)) {
					v = 0
				} else if clip {
					v = min(max(v, 0), 255)
				}
				c[i][at+x] = v
			}
			for x := width; x < side; x++ {
				c[i][at+x] = c[i][at+width-1]
			}
		}
	}
	return c
}

// The guided flow keeps luma, more or less, and the plain flow keeps intensity.
func luma(r, g, b float32) float32      { return 0.299*r + 0.587*g + 0.114*b }
func intensity(r, g, b float32) float32 { return float32(math.Sqrt(float64(r*r+g*g+b*b) / 3)) }
func blueness(r, g, b float32) float32  { return (b - luma(r, g, b)) / 1.772 }
func redness(r, g, b float32) float32   { return (r - luma(r, g, b)) / 1.402 }

var cosines = func() (c [side][side]float32) {
	for k := range side {
		for x := range side {
			c[k][x] = float32(math.Cos(math.Pi*float64(k*(2*x+1))/(2*side)) * math.Sqrt(float64(1+min(k, 1))/side))
		}
	}
	return c
}()

// spectrum returns the cosine transform of a channel, scaled as JPEG scales it.
func (c *colourBlock) spectrum(channel func(r, g, b float32) float32) (b block) {
	for i := range b {
		b[i] = channel(c[0][i], c[1][i], c[2][i])
	}
	for range 2 {
		var turned block
		for y := range side {
			for k := range side {
				for x := range side {
					turned[k*side+y] += cosines[k][x] * b[y*side+x]
				}
			}
		}
		b = turned
	}
	return b
}

// contrast is the standard deviation of the pixels behind a spectrum.
func (b *block) contrast() float64 {
	var sum float64
	for _, v := range b[1:] {
		sum += float64(v) * float64(v)
	}
	return math.Sqrt(sum / float64(len(b)))
}

// A change is what became of one channel of a block, beyond what coding explains.
// Amounts are in levels of a pixel.
type change struct {
	// gained is detail that the input lacks, and lost is detail that the output lacks.
	gained, lost float64
	// shrinkage runs from 1, if the output's detail is all weaker than the input's,
	// to -1 if it is all stronger. It is 0 on average if the input only has noise added.
	shrinkage float64
	shift     float64 // of the mean
}

// changeBetween compares spectra that coding alone may have put slack apart.
func changeBetween(in, out, slack *block) (c change) {
	beyond := func(v float32, k int) float64 {
		return math.Copysign(max(0, math.Abs(float64(v))-float64(slack[k])), float64(v))
	}
	var weakened, moved float64
	for k := 1; k < len(in); k++ {
		was, is := in[k], out[k]
		if is < 0 {
			was, is = -was, -is
		}
		c.gained += max(0, beyond(is-max(was, 0), k))
		c.lost += max(0, beyond(was-is, k)) + max(0, beyond(-was, k))
		if is > slack[k] {
			weakened += beyond(was-is, k)
			moved += math.Abs(beyond(was-is, k))
		}
	}
	if moved > 0 {
		c.shrinkage = weakened / moved
	}
	c.gained, c.lost, c.shift = c.gained/float64(len(in)), c.lost/float64(len(in)), beyond(out[0]-in[0], 0)/side
	return c
}

func (c change) amount() float64 { return c.gained + c.lost }

// add accumulates a share of another change.
func (c *change) add(other change, share float64) {
	c.gained += share * other.gained
	c.lost += share * other.lost
	c.shrinkage += share * other.shrinkage
	c.shift += share * other.shift
}
