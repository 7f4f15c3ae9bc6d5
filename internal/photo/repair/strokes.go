package repair

import (
	"context"
	"image"
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// spareStrokes takes the lines of a drawing out of the set. They are connected components
// of one colour that are too large for impulses of this rate to have formed by chance.
func spareStrokes(ctx context.Context, img *raster.Image, set *Set, rate float64) error {
	// Each further pixel makes a chance component of one primary about 1.6·rate times as likely.
	odds := min(1.6*rate, 0.8)
	largest := 1 + int(math.Log(strokeChance)/math.Log(odds))
	seen := planes.NewAlignedMask(img.Width, img.Height)
	var component []image.Point
	for y := range img.Height {
		if err := ctx.Err(); err != nil {
			return err
		}
		for word := range set.marks.Words(y) {
			// Any component of three has a pixel that touches two others.
			for i := range setBits(touchingTwo(set.marks, word, y, img.Height)) {
				seed := image.Pt(word*planes.WordBits+i, y)
				if seen.Has(seed.X, y) {
					continue
				}
				component = floodFill(append(component[:0], seed), img, set.marks, seen)
				if len(component) <= largest {
					continue
				}
				set.count -= len(component)
				for _, p := range component {
					set.marks.Unset(p.X, p.Y)
				}
			}
		}
	}
	return nil
}

// touchingTwo returns the marks in one word of row y that have at least two marked neighbours.
func touchingTwo(marks planes.Mask, word, y, height int) uint64 {
	var one, two uint64
	count := func(neighbours uint64) { one, two = one|neighbours, two|one&neighbours }
	for other := max(y-1, 0); other <= min(y+1, height-1); other++ {
		row := marks.Words(other)
		fromLeft, fromRight := row[word]<<1, row[word]>>1
		if word > 0 {
			fromLeft |= row[word-1] >> (planes.WordBits - 1)
		}
		if word+1 < len(row) {
			fromRight |= row[word+1] << (planes.WordBits - 1)
		}
		count(fromLeft)
		count(fromRight)
		if other != y {
			count(row[word])
		}
	}
	return two & marks.Words(y)[word]
}

// floodFill extends a list of one seed by the marked pixels of its colour that are
// connected to it and not yet seen. It adds them all to seen.
func floodFill(component []image.Point, img *raster.Image, marks, seen planes.Mask) []image.Point {
	seen.Set(component[0].X, component[0].Y)
	colour := colourAt(img, component[0])
	for i := 0; i < len(component); i++ {
		for _, d := range kernel.Ring {
			p := component[i].Add(image.Pt(d[0], d[1]))
			if !p.In(img.Bounds()) || !marks.Has(p.X, p.Y) || seen.Has(p.X, p.Y) {
				continue
			}
			if sameColour(colour, colourAt(img, p)) {
				seen.Set(p.X, p.Y)
				component = append(component, p)
			}
		}
	}
	return component
}

// sameColour also compares lengths, since the direction of a nearly black pixel is chance.
func sameColour(a, b sphere.Vector) bool {
	const cosine = 1 - strokeAngle*strokeAngle/2
	dot, lengthA, lengthB := a[0]*b[0]+a[1]*b[1]+a[2]*b[2], a.Length(), b.Length()
	return dot > cosine*lengthA*lengthB && lengthA < 3*lengthB && lengthB < 3*lengthA
}

func colourAt(img *raster.Image, p image.Point) (v sphere.Vector) {
	img.ReadRGB(p.X, p.Y, v[0:1], v[1:2], v[2:3])
	return v
}
