package repair

import (
	"context"
	"image"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

const (
	// Holes up to fitMargin outside a tile are rebuilt as carefully as its own, which lean on them.
	fitMargin = 2
	// inpaintHalo is what the fit for those reads.
	inpaintHalo = fitMargin + kernel.FitHalo
)

// inpaintTile is small enough to stay in cache with its halo.
var inpaintTile = image.Pt(256-2*inpaintHalo, 64)

// replacement is the new colour of a pixel.
type replacement struct {
	x, y   int32
	colour sphere.Vector
}

// Inpaint rebuilds each impulse in place, while all other pixels are held fixed: its chromaticity by
// the p-harmonic flow, and its intensity, if that was lost, by an autoregressive model.
func Inpaint(ctx context.Context, img *raster.Image, impulses Set, p float64, threads int) error {
	if impulses.Count() == 0 {
		return nil
	}
	job := inpainting{img: img, impulses: impulses, p: p}
	job.low, job.high = img.Range()
	workers := parallel.NewScratch(threads, func() *tile { return &tile{inpainting: job} })
	// The replacements of a strip wait until the next strip has read the rows above it.
	var fresh, waiting [][]replacement
	rows := inpaintTile.Y * planes.CeilDiv(16*parallel.Workers(threads), planes.CeilDiv(img.Width, inpaintTile.X))
	for top := 0; top < img.Height; top += rows {
		cores := planes.Tiles(image.Rect(0, top, img.Width, min(top+rows, img.Height)), inpaintTile)
		fresh = slices.Grow(fresh[:0], len(cores))[:len(cores)]
		err := parallel.For(ctx, threads, len(cores), func(worker, i int) {
			fresh[i] = workers.Of(worker).appendReplacements(fresh[i][:0], cores[i])
		})
		if err != nil {
			return err
		}
		if err := apply(ctx, img, waiting, threads); err != nil {
			return err
		}
		fresh, waiting = waiting, fresh
	}
	return apply(ctx, img, waiting, threads)
}

func apply(ctx context.Context, img *raster.Image, lists [][]replacement, threads int) error {
	return parallel.For(ctx, threads, len(lists), func(_, list int) {
		for i := range lists[list] {
			r := &lists[list][i]
			img.WriteRGB(int(r.x), int(r.y), r.colour[0:1], r.colour[1:2], r.colour[2:3])
		}
	})
}

// inpainting is what all tiles share.
type inpainting struct {
	img       *raster.Image
	impulses  Set
	p         float64
	low, high float32 // where the picture clips
}

// tile is one worker's buffers. It holds a part of the picture with its halo.
type tile struct {
	inpainting
	core   image.Rectangle
	grid   planes.Grid
	stride int
	// These are channels of grid, all indexed alike. A direction is zero, and a
	// length has no weight, where it is unknown.
	directions       [3][]float32
	lengths, weights []float32
	holes            []hole

	// Scratch, which later tiles reuse.
	lost    []lostLength
	systems [kernel.Lanes]kernel.Normal
	flowing []flowingHole
}

// hole is an impulse of a tile or its halo.
type hole struct {
	image.Point
	at           int // its index in the tile's channels
	clipped, hot bool
}

// appendReplacements rebuilds the impulses in core.
func (t *tile) appendReplacements(list []replacement, core image.Rectangle) []replacement {
	t.core = t.impulses.bounds(core)
	if t.core.Empty() {
		return list
	}
	t.load()
	t.rebuildLengths()
	t.flow()
	for _, h := range t.holes {
		if !h.In(t.core) {
			continue
		}
		colour := colourOf(t.direction(h.at), t.lengths[h.at])
		for c := range colour {
			colour[c] = min(max(colour[c], t.low), t.high)
		}
		list = append(list, replacement{int32(h.X), int32(h.Y), colour})
	}
	return list
}

// load reads the core and its halo, and lists the holes that have all of a patch round them.
func (t *tile) load() {
	area := t.core.Inset(-inpaintHalo)
	t.grid.Reshape(inpaintTile.X+2*inpaintHalo, inpaintTile.Y+2*inpaintHalo, kernel.PolarChannels)
	t.stride, t.holes = t.grid.Stride(), t.holes[:0]
	for c := range t.directions {
		t.directions[c] = t.grid.From(0, 0, kernel.DirectionChannel+c)
	}
	t.lengths, t.weights = t.grid.From(0, 0, kernel.LengthChannel), t.grid.From(0, 0, kernel.WeightChannel)
	// The fit reads one column beyond the halo.
	n := kernel.RoundUp(area.Dx() + 1)
	clip := t.high - 0.5 - 3*float32(t.impulses.jitter)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row, start, from := t.grid.Span(0, y-area.Min.Y), len(t.holes), reflectPast(y, t.img.Height)
		readMirrored(row, t.img, area.Min.X, y, n)
		// Until Polar has run, the channels of the directions hold RGB.
		add := func(x, column int) {
			at := (y-area.Min.Y)*t.stride + x - area.Min.X
			rgb := t.direction(at)
			clipped := rgb[0] > clip || rgb[1] > clip || rgb[2] > clip
			t.holes = append(t.holes, hole{image.Pt(x, y), at, clipped, t.impulses.Hot(column, from)})
		}
		first, end := max(area.Min.X, 0), min(area.Max.X, t.img.Width)
		for x := range t.impulses.marks.InRow(from, first, end) {
			add(x, x)
		}
		for _, outside := range [2][2]int{{area.Min.X, first}, {end, area.Max.X}} {
			for x := outside[0]; x < outside[1]; x++ {
				if column := reflectPast(x, t.img.Width); t.impulses.marks.Has(column, from) {
					add(x, column)
				}
			}
		}
		kernel.Polar(row, n, flowPedestal, noSuspects)
		for _, h := range t.holes[start:] {
			t.setDirection(h.at, sphere.Vector{})
		}
	}
	inner := area.Inset(patchRadius)
	t.holes = slices.DeleteFunc(t.holes, func(h hole) bool { return !h.In(inner) })
}

func (t *tile) direction(at int) sphere.Vector {
	return sphere.Vector{t.directions[0][at], t.directions[1][at], t.directions[2][at]}
}

func (t *tile) setDirection(at int, u sphere.Vector) {
	t.directions[0][at], t.directions[1][at], t.directions[2][at] = u[0], u[1], u[2]
}

// neighbours returns the offsets of kernel.Ring in the tile's channels.
func (t *tile) neighbours() (offsets [len(kernel.Ring)]int) {
	for i, d := range kernel.Ring {
		offsets[i] = d[1]*t.stride + d[0]
	}
	return offsets
}
