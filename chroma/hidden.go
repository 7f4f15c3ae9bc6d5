package chroma

import (
	"context"
	"iter"

	"chromadenoise/internal/photo/raster"
)

// brightestSample bounds float samples, with white at 1, so that sums of their squares stay finite.
const brightestSample = 1e6

// hiddenPixels marks those that take no part: transparent ones, and floats too
// large to be light. The zero value marks none.
type hiddenPixels struct {
	width int
	marks []bool
}

func findHidden(img *raster.Image) (h hiddenPixels) {
	mark := func(at int) {
		if h.marks == nil {
			h = hiddenPixels{img.Width, make([]bool, img.Width*img.Height)}
		}
		h.marks[at] = true
	}
	for i, v := range img.Pix32 {
		if !(v > -brightestSample && v < brightestSample) {
			mark(i / int(img.Layout))
		}
	}
	if img.Layout.HasAlpha() {
		alpha := make([]float32, img.Width)
		for y := range img.Height {
			img.ReadAlpha(0, y, alpha)
			for x, a := range alpha {
				if a < raster.FaintestVisible {
					mark(y*img.Width + x)
				}
			}
		}
	}
	return h
}

// inRow yields the columns of the hidden pixels of row y.
func (h hiddenPixels) inRow(y int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for x, hidden := range h.marks[y*h.width : (y+1)*h.width] {
			if hidden && !yield(x) {
				return
			}
		}
	}
}

// restore gives the hidden pixels of out their values in src.
func (h hiddenPixels) restore(out, src *raster.Image) {
	for at, hidden := range h.marks {
		if hidden {
			out.CopyPixels(at, src, at, 1)
		}
	}
}

// offset leads from a pixel to a visible one.
type offset struct{ x, y int8 }

// outOfReach is further than any offset that covered follows.
var outOfReach = offset{-128, -128}

func (o offset) length2() int { return int(o.x)*int(o.x) + int(o.y)*int(o.y) }

// covered returns the picture with each hidden colour replaced by the mirror
// image of the visible ones nearby, or by black far from any. The denoiser then
// meets the edge of the visible part as it meets the picture's own border.
func (h hiddenPixels) covered(ctx context.Context, img *raster.Image) (*raster.Image, error) {
	if h.marks == nil {
		return img, nil
	}
	nearest, err := h.nearestVisible(ctx, img.Height)
	if err != nil {
		return nil, err
	}
	out, black := img.Clone(), raster.New(1, 1, img.Layout, img.Depth)
	for y := 0; y < img.Height && ctx.Err() == nil; y++ {
		for x := range h.inRow(y) {
			at := y*h.width + x
			dx, dy := int(nearest[at].x), int(nearest[at].y)
			mirrorX, mirrorY := x+2*dx, y+2*dy
			switch {
			case nearest[at] == outOfReach:
				out.CopyColour(at, black, 0)
			case mirrorX >= 0 && mirrorX < h.width && mirrorY >= 0 && mirrorY < img.Height && !h.marks[mirrorY*h.width+mirrorX]:
				out.CopyColour(at, img, mirrorY*h.width+mirrorX)
			default:
				out.CopyColour(at, img, at+dy*h.width+dx)
			}
		}
	}
	return out, ctx.Err()
}

// nearestVisible passes offsets on from pixel to pixel, down the picture and back up.
func (h hiddenPixels) nearestVisible(ctx context.Context, height int) ([]offset, error) {
	const reach = 100
	nearest := make([]offset, len(h.marks))
	for at, hidden := range h.marks {
		if hidden {
			nearest[at] = outOfReach
		}
	}
	inherit := func(x, y, dx, dy int) {
		if at := y*h.width + x; h.marks[at] && x+dx >= 0 && x+dx < h.width && y+dy >= 0 && y+dy < height {
			from := nearest[at+dy*h.width+dx]
			through := offset{from.x + int8(dx), from.y + int8(dy)}
			if from.length2() < reach*reach && through.length2() < nearest[at].length2() {
				nearest[at] = through
			}
		}
	}
	for i := 0; i < 2*height && ctx.Err() == nil; i++ {
		y, dy := i, -1
		if i >= height {
			y, dy = 2*height-1-i, 1
		}
		for x := range h.width {
			inherit(x, y, 0, dy)
			inherit(x, y, -1, 0)
		}
		for x := h.width - 1; x >= 0; x-- {
			inherit(x, y, 1, 0)
		}
	}
	return nearest, ctx.Err()
}
