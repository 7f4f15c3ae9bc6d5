package chroma

import (
	"context"
	"math"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
	"chromadenoise/sphere"
)

const (
	// repairPedestal is so high that a direction stands for a colour difference, not a ratio.
	repairPedestal = 1000.0
	// repairLikeness is the step in intensity that halves a neighbour's weight.
	repairLikeness = 25.0
	// repairDiagonal is the weight of a corner neighbour beside one at a side.
	repairDiagonal = 0.1
	// repairSmooth is the turn, in radians, below which every p acts like 2.
	repairSmooth = 0.015
)

const (
	repairSteps = 6
	// repairRim covers what the steps and the rebuilding of intensity can reach.
	repairRim  = 16
	repairRows = 128
)

// repair returns the picture with each impulse rebuilt by the flow, while all
// other pixels are held fixed. It returns img itself if there are none.
func repair(ctx context.Context, img *raster.Image, impulses noise.Impulses, opts Options) (*raster.Image, error) {
	if impulses.Count() == 0 {
		return img, nil
	}
	out := img.Clone()
	low, high := img.Range()
	bands := parallel.NewScratch(opts.Threads, func() *repairBand { return new(repairBand) })
	return out, parallel.Bands(ctx, opts.Threads, img.Height, repairRows, func(worker, top, bottom int) {
		b := bands.Of(worker)
		first := max(top-repairRim, 0)
		if !b.load(img, impulses, first, min(bottom+repairRim, img.Height)) {
			return
		}
		b.rebuildLengths(high - 0.5 - 3*float32(impulses.Jitter()))
		b.flow(opts.P)
		for _, h := range b.holes {
			if y := first + h.at/b.stride - repairMargin; y >= top && y < bottom {
				c := colourOf(b.directions[h.at], b.lengths[h.at])
				for i := range c {
					c[i] = min(max(c[i], low), high)
				}
				out.WriteRGB(h.at%b.stride-repairMargin, y, c[0:1], c[1:2], c[2:3])
			}
		}
	})
}

// repairMargin surrounds a band with pixels that are unknown for good.
const repairMargin = 5

// repairBand holds some rows, flat, with a margin all round.
type repairBand struct {
	stride     int
	directions []sphere.Vector // of the colour on its pedestal; zero where unknown
	lengths    []float32       // |I|
	known      []bool          // whether lengths holds the picture's own value
	holes      []hole
}

// hole is an impulse, by its index in the band.
type hole struct {
	at        int
	brightest float32 // its largest channel
}

// load reads rows top to bottom−1, unless they have no impulses.
func (b *repairBand) load(img *raster.Image, impulses noise.Impulses, top, bottom int) bool {
	needed := false
	for y := top; y < bottom && !needed; y++ {
		needed = slices.Contains(impulses.Row(y), true)
	}
	if !needed {
		return false
	}
	b.stride, b.holes = img.Width+2*repairMargin, b.holes[:0]
	size := b.stride * (bottom - top + 2*repairMargin)
	b.directions, b.lengths, b.known = zeroed(b.directions, size), zeroed(b.lengths, size), zeroed(b.known, size)
	row := planes.New(img.Width, 1, 3)
	red, green, blue := row.Row(0, 0), row.Row(0, 1), row.Row(0, 2)
	for y := top; y < bottom; y++ {
		row.ReadRGB(0, img, y)
		for x, impulse := range impulses.Row(y) {
			at := (y-top+repairMargin)*b.stride + repairMargin + x
			b.lengths[at], b.known[at] = sphere.Vector{red[x], green[x], blue[x]}.Length(), true
			if impulse {
				b.holes = append(b.holes, hole{at, max(red[x], green[x], blue[x])})
			} else {
				b.directions[at] = sphere.Project(sphere.Vector{red[x] + repairPedestal, green[x] + repairPedestal, blue[x] + repairPedestal})
			}
		}
	}
	return true
}

func zeroed[T bool | float32 | sphere.Vector](old []T, n int) []T {
	s := slices.Grow(old[:0], n)[:n]
	clear(s)
	return s
}

func (b *repairBand) neighbours() (offsets [8]int) {
	for i, d := range kernel.Ring {
		offsets[i] = d[1]*b.stride + d[0]
	}
	return offsets
}

// flow takes u ← cp(Σ wⱼuⱼ) at the holes, over eight neighbours. Those of like
// intensity conduct best. The first step, from nothing, is isotropic.
func (b *repairBand) flow(p float64) {
	offsets, next := b.neighbours(), make([]sphere.Vector, len(b.holes))
	for range repairSteps {
		for i, h := range b.holes {
			var sum sphere.Vector
			u := b.directions[h.at]
			for k, offset := range offsets {
				v := b.directions[h.at+offset]
				step := (b.lengths[h.at+offset] - b.lengths[h.at]) / repairLikeness
				w := 1 / (1 + step*step)
				if k%2 == 0 {
					w *= repairDiagonal
				}
				if u != (sphere.Vector{}) && v != (sphere.Vector{}) {
					dx, dy, dz := v[0]-u[0], v[1]-u[1], v[2]-u[2]
					w *= energyWeight(1+(dx*dx+dy*dy+dz*dz)/(repairSmooth*repairSmooth), p)
				}
				sum = sphere.Vector{sum[0] + w*v[0], sum[1] + w*v[1], sum[2] + w*v[2]}
			}
			next[i] = sphere.Project(sum)
		}
		for i, h := range b.holes {
			b.directions[h.at] = next[i]
		}
	}
}

// energyWeight returns |J|^(p−2) from |J|². Beyond p = 3, steps this long would swing between the neighbours.
func energyWeight(size2 float32, p float64) float32 {
	if p == 1 {
		return 1 / float32(math.Sqrt(float64(size2)))
	}
	return float32(math.Pow(float64(size2), min(p, 3)/2-1))
}

// colourOf returns the colour of a given length that has direction u on the pedestal.
func colourOf(u sphere.Vector, length float32) sphere.Vector {
	if u == (sphere.Vector{}) {
		u = sphere.Project(sphere.Vector{1, 1, 1})
	}
	// Solve |t·u − pedestal| = length for t. If the ray passes further out, take its closest point.
	along := repairPedestal * float64(u[0]+u[1]+u[2])
	t := along + math.Sqrt(max(along*along-3*repairPedestal*repairPedestal+float64(length)*float64(length), 0))
	var c sphere.Vector
	for i := range c {
		c[i] = float32(t*float64(u[i]) - repairPedestal)
	}
	c = sphere.Project(c)
	return sphere.Vector{c[0] * length, c[1] * length, c[2] * length}
}
