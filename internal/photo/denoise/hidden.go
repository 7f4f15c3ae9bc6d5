package denoise

import (
	"context"
	"image"
	"iter"
	"math"
	"slices"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// brightestSample bounds float samples, in multiples of white, so that sums of their squares stay finite.
const brightestSample = 1e6

// lightLimit returns the size from which a stored float is not light.
func lightLimit(tone *raster.Tone) (limit float32) {
	if tone == nil {
		return brightestSample
	}
	for c := range 3 {
		black, white := tone.Stored(0, c)/255, tone.Stored(255, c)/255
		limit = max(limit, max(black, -black)+brightestSample*(white-black))
	}
	return limit
}

// hiddenPixels are those that take no part: transparent ones, and floats too
// large to be light. The zero value has none.
type hiddenPixels struct {
	marks planes.Mask
	// values keeps them in reading order while the picture is worked on. Most
	// are alike, so one that is not in changes is the same as the one before.
	values  *raster.Image
	changes planes.Mask
}

func findHidden(img *raster.Image) (h hiddenPixels) {
	mark := func(x, y int) {
		if h.marks.Width() == 0 {
			h.marks = planes.NewMask(img.Width, img.Height)
		}
		h.marks.Set(x, y)
	}
	limit := lightLimit(img.Tone())
	for i, v := range img.Pix32 {
		if !(v > -limit && v < limit) {
			at := i / int(img.Layout)
			mark(at%img.Width, at/img.Width)
		}
	}
	if img.Layout.HasAlpha() {
		alpha := make([]float32, img.Width)
		for y := range img.Height {
			img.ReadAlpha(0, y, alpha)
			for x, a := range alpha {
				if a < raster.FaintestVisible {
					mark(x, y)
				}
			}
		}
	}
	if h.marks.Width() > 0 {
		h.save(img)
	}
	return h
}

// inRow yields the columns of the hidden pixels of row y.
func (h hiddenPixels) inRow(y int) iter.Seq[int] { return h.marks.InRow(y, 0, h.marks.Width()) }

func (h *hiddenPixels) save(img *raster.Image) {
	h.changes = planes.NewMask(img.Width, img.Height)
	count, last := 0, -1
	for y := range img.Height {
		for x := range h.inRow(y) {
			if at := y*img.Width + x; last < 0 || !identical(img, at, last) {
				h.changes.Set(x, y)
				count, last = count+1, at
			}
		}
	}
	h.values, count = raster.New(count, 1, img.Layout, img.Depth), 0
	for y := range img.Height {
		for x := range h.changes.InRow(y, 0, img.Width) {
			h.values.CopyPixels(count, img, y*img.Width+x, 1)
			count++
		}
	}
}

// identical compares floats by their bits, so that a NaN is like itself and −0 unlike 0.
func identical(img *raster.Image, a, b int) bool {
	if img.Depth != raster.Float32 {
		return img.SamePixel(a, b)
	}
	n := int(img.Layout)
	return slices.EqualFunc(img.Pix32[a*n:][:n], img.Pix32[b*n:][:n], func(u, v float32) bool {
		return math.Float32bits(u) == math.Float32bits(v)
	})
}

// restore gives the hidden pixels the values that findHidden saw.
func (h hiddenPixels) restore(img *raster.Image) {
	value := -1
	for y := range img.Height {
		for x := range h.inRow(y) {
			if h.changes.Has(x, y) {
				value++
			}
			img.CopyPixels(y*img.Width+x, h.values, value, 1)
		}
	}
}

// offset leads from a pixel to a visible one.
type offset struct{ x, y int8 }

// coverReach is the longest offset that cover follows, and outOfReach is longer.
const coverReach = 100

var outOfReach = offset{-128, -128}

func (o offset) length2() int { return int(o.x)*int(o.x) + int(o.y)*int(o.y) }

// coverTile is large beside coverReach.
var coverTile = image.Pt(1024, 1024)

// cover replaces each hidden colour by the mirror image of the visible ones nearby,
// or by black far from any. The denoiser then meets the edge of the visible part
// as it meets the picture's own border.
func (h hiddenPixels) cover(ctx context.Context, img *raster.Image, threads int) error {
	if h.values == nil {
		return nil
	}
	black, cores := raster.New(1, 1, img.Layout, img.Depth), planes.Tiles(img.Bounds(), coverTile)
	offsets := parallel.NewScratch(threads, func() *[]offset { return new([]offset) })
	return parallel.For(ctx, threads, len(cores), func(worker, i int) {
		core, area := cores[i], cores[i].Inset(-coverReach-1).Intersect(img.Bounds())
		var nearest []offset
		for y := core.Min.Y; y < core.Max.Y; y++ {
			for x := range h.marks.InRow(y, core.Min.X, core.Max.X) {
				if nearest == nil {
					nearest = h.nearestVisible(*offsets.Of(worker), area)
					*offsets.Of(worker) = nearest
				}
				at, way := y*img.Width+x, nearest[(y-area.Min.Y)*area.Dx()+x-area.Min.X]
				dx, dy := int(way.x), int(way.y)
				switch mirror := image.Pt(x+2*dx, y+2*dy); {
				case way == outOfReach:
					img.CopyColour(at, black, 0)
				case mirror.In(img.Bounds()) && !h.marks.Has(mirror.X, mirror.Y):
					img.CopyColour(at, img, mirror.Y*img.Width+mirror.X)
				default:
					img.CopyColour(at, img, at+dy*img.Width+dx)
				}
			}
		}
	})
}

// nearestVisible is Danielsson's vector distance transform, down an area and back up. It reuses memory.
func (h hiddenPixels) nearestVisible(memory []offset, area image.Rectangle) []offset {
	width, height := area.Dx(), area.Dy()
	nearest := slices.Grow(memory[:0], width*height)[:width*height]
	clear(nearest)
	for y := range height {
		for x := range h.marks.InRow(area.Min.Y+y, area.Min.X, area.Max.X) {
			nearest[y*width+x-area.Min.X] = outOfReach
		}
	}
	inherit := func(x, y, dx, dy int) {
		if at := y*width + x; nearest[at] != (offset{}) && x+dx >= 0 && x+dx < width && y+dy >= 0 && y+dy < height {
			from := nearest[at+dy*width+dx]
			through := offset{from.x + int8(dx), from.y + int8(dy)}
			if from.length2() < coverReach*coverReach && through.length2() < nearest[at].length2() {
				nearest[at] = through
			}
		}
	}
	for i := range 2 * height {
		y, dy := i, -1
		if i >= height {
			y, dy = 2*height-1-i, 1
		}
		for x := range width {
			inherit(x, y, 0, dy)
			inherit(x, y, -1, 0)
		}
		for x := width - 1; x >= 0; x-- {
			inherit(x, y, 1, 0)
		}
	}
	return nearest
}
