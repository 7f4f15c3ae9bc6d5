package noise

import (
	"context"
	"image"
	"iter"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/repair"
)

// Impulses is the set of pixels whose colour has nothing to do with the scene.
// The zero value is empty.
type Impulses struct {
	set   repair.Set
	width int
}

// Count returns the number of impulses.
func (m Impulses) Count() int { return m.set.Count() }

// Row says which pixels of row y, counted from the image's top left, are
// impulses. It is nil if the image has none.
func (m Impulses) Row(y int) []bool {
	if m.Count() == 0 {
		return nil
	}
	row := make([]bool, m.width)
	for x := range m.In(image.Rect(0, y, m.width, y+1)) {
		row[x] = true
	}
	return row
}

// In yields the column and row of each impulse in an area, in reading order. The area
// must lie within the image, and is counted from its top left.
func (m Impulses) In(area image.Rectangle) iter.Seq2[int, int] { return m.set.In(area) }

// Hot reports whether an impulse is part of the blob round a hot sensor site, and
// so has lost its intensity too.
func (m Impulses) Hot(x, y int) bool { return m.set.Hot(x, y) }

// Jitter returns the standard deviation of the noise on the impulses themselves,
// which tells how far below white a clipped one may lie.
func (m Impulses) Jitter() float64 { return m.set.Jitter() }

// FindImpulses finds pixels whose chromaticity is unlike that of their
// neighbours. Where such isolated pixels are rare it reports only those. Where they
// are common it classifies every pixel. The blob of 3×3 that a camera makes of a hot
// sensor site counts too. Lines, stars and the dots of text are not impulses.
// threads limits the goroutines, and zero uses every core.
func FindImpulses(ctx context.Context, img image.Image, threads int) (Impulses, error) {
	pixels := raster.FromImage(img)
	set, err := repair.Find(ctx, pixels, threads)
	return Impulses{set, pixels.Width}, err
}
