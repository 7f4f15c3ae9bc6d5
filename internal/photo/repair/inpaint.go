// Package repair finds impulses and rebuilds them from their neighbours, by the p-harmonic flow.
package repair

import (
	"context"
	"image"
	"math"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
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
	// inpaintHalo covers what the steps and the rebuilding of intensity can radius.
	inpaintHalo = 16
)

// tileSize is small, since only those with an impulse are worked on.
var tileSize = image.Pt(256, 128)

// replacement is the new colour of a pixel.
type replacement struct {
	x, y   int32
	colour sphere.Vector
}

// Inpaint rebuilds each impulse by the flow with exponent p, in place, while all other pixels are held fixed.
func Inpaint(ctx context.Context, img *raster.Image, impulses Set, p float64, threads int) error {
	if impulses.Count() == 0 {
		return nil
	}
	low, high := img.Range()
	bands := parallel.NewScratch(threads, func() *tile { return new(tile) })
	// The replacements of a strip wait until the next strip has read the rows above it.
	var replacements, waiting [][]replacement
	rows := tileSize.Y * planes.CeilDiv(4*parallel.Workers(threads), planes.CeilDiv(img.Width, tileSize.X))
	for top := 0; top < img.Height; top += rows {
		cores := planes.Tiles(image.Rect(0, top, img.Width, min(top+rows, img.Height)), tileSize)
		replacements = slices.Grow(replacements[:0], len(cores))[:len(cores)]
		err := parallel.For(ctx, threads, len(cores), func(worker, i int) {
			replacements[i] = replacements[i][:0]
			for range impulses.In(cores[i]) {
				b := bands.Of(worker)
				b.load(img, impulses, cores[i].Inset(-inpaintHalo).Intersect(img.Bounds()))
				b.rebuildLengths(high - 0.5 - 3*float32(impulses.Jitter()))
				b.flow(p)
				replacements[i] = b.appendReplacements(replacements[i], cores[i], low, high)
				break
			}
		})
		if err != nil {
			return err
		}
		apply(img, waiting)
		replacements, waiting = waiting, replacements
	}
	apply(img, waiting)
	return nil
}

func apply(img *raster.Image, replacements [][]replacement) {
	for _, list := range replacements {
		for i := range list {
			m := &list[i]
			img.WriteRGB(int(m.x), int(m.y), m.colour[0:1], m.colour[1:2], m.colour[2:3])
		}
	}
}

// tileMargin surrounds a band with pixels that are unknown for good.
const tileMargin = 5

// tile holds a part of the picture, flat, with a margin all round.
type tile struct {
	area       image.Rectangle
	stride     int
	directions []sphere.Vector // of the colour on its pedestal; zero where unknown
	lengths    []float32       // |I|
	known      []bool          // whether lengths holds the picture's own value
	holes      []hole

	// Scratch, which later parts reuse.
	row, floors, estimates []float32
	lost                   []int
	next                   []sphere.Vector
}

// hole is an impulse, by its index in the band.
type hole struct {
	at        int
	brightest float32 // its largest channel
	hot       bool
}

func (b *tile) load(img *raster.Image, impulses Set, area image.Rectangle) {
	width := area.Dx()
	b.area, b.stride, b.holes, b.row = area, width+2*tileMargin, b.holes[:0], zeroed(b.row, 3*width)
	size := b.stride * (area.Dy() + 2*tileMargin)
	b.directions, b.lengths, b.known = zeroed(b.directions, size), zeroed(b.lengths, size), zeroed(b.known, size)
	red, green, blue := b.row[:width], b.row[width:2*width], b.row[2*width:]
	for y := area.Min.Y; y < area.Max.Y; y++ {
		img.ReadRGB(area.Min.X, y, red, green, blue)
		start := (y-area.Min.Y+tileMargin)*b.stride + tileMargin
		for i := range width {
			b.lengths[start+i], b.known[start+i] = sphere.Vector{red[i], green[i], blue[i]}.Length(), true
			b.directions[start+i] = sphere.Project(sphere.Vector{red[i] + repairPedestal, green[i] + repairPedestal, blue[i] + repairPedestal})
		}
		for x := range impulses.In(image.Rect(area.Min.X, y, area.Max.X, y+1)) {
			i := x - area.Min.X
			b.holes, b.directions[start+i] = append(b.holes, hole{start + i, max(red[i], green[i], blue[i]), impulses.Hot(x, y)}), sphere.Vector{}
		}
	}
}

// appendReplacements adds the holes that lie in core, with their channels held between low and high.
func (b *tile) appendReplacements(replacements []replacement, core image.Rectangle, low, high float32) []replacement {
	for _, h := range b.holes {
		if at := b.area.Min.Add(image.Pt(h.at%b.stride-tileMargin, h.at/b.stride-tileMargin)); at.In(core) {
			c := colourOf(b.directions[h.at], b.lengths[h.at])
			for i := range c {
				c[i] = min(max(c[i], low), high)
			}
			replacements = append(replacements, replacement{int32(at.X), int32(at.Y), c})
		}
	}
	return replacements
}

func zeroed[T bool | float32 | sphere.Vector](old []T, n int) []T {
	s := slices.Grow(old[:0], n)[:n]
	clear(s)
	return s
}

func (b *tile) neighbours() (offsets [8]int) {
	for i, d := range kernel.Ring {
		offsets[i] = d[1]*b.stride + d[0]
	}
	return offsets
}

// flow takes u ← cp(Σ wⱼuⱼ) at the holes, over eight neighbours. Those of like
// intensity conduct best. The first step, from nothing, is isotropic.
func (b *tile) flow(p float64) {
	b.next = zeroed(b.next, len(b.holes))
	offsets, next := b.neighbours(), b.next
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

// WorkingMemory returns about how many bytes Find and Inpaint need for a picture of this size,
// if its impulses are rare. They are free again when those return.
func WorkingMemory(width, height, threads int) int64 {
	const bytesPerTilePixel = 17
	size := tileSize.Add(image.Pt(1, 1).Mul(2 * (inpaintHalo + tileMargin)))
	masks := int64(width) * int64(height) / 4
	return masks + int64(parallel.Workers(threads)*size.X*size.Y*bytesPerTilePixel)
}
