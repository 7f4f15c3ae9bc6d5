package repair

import (
	"context"
	"image"
	"iter"

	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// Set is the set of pixels whose colour has nothing to do with the scene.
// The zero value is empty.
type Set struct {
	marks, hot planes.Mask
	count      int
	// jitter is the noise that was added to the impulses afterwards.
	jitter float64
}

// Count returns the number of impulses.
func (m Set) Count() int { return m.count }

// In yields the column and row of each impulse in an area, in reading order. The area
// must lie within the image, and is counted from its top left.
func (m Set) In(area image.Rectangle) iter.Seq2[int, int] {
	return func(yield func(x, y int) bool) {
		for y := area.Min.Y; y < area.Max.Y; y++ {
			for x := range m.marks.InRow(y, area.Min.X, area.Max.X) {
				if !yield(x, y) {
					return
				}
			}
		}
	}
}

// Hot reports whether an impulse is part of the blob round a hot sensor site, and
// so has lost its intensity too.
func (m Set) Hot(x, y int) bool { return m.hot.Has(x, y) }

// Jitter returns the standard deviation of the noise on the impulses themselves,
// which tells how far below white a clipped one may lie.
func (m Set) Jitter() float64 { return m.jitter }

// denseRate is the share of isolated impulses from which every pixel is weighed.
const denseRate = 0.0008

// Find finds pixels whose chromaticity is unlike that of their
// neighbours. Where the isolated cases are rare it reports only those. Where they
// are common it weighs every pixel. The blob of 3×3 that a camera makes of a hot
// sensor site counts too. Lines, stars and the dots of text are not impulses.
// threads limits the goroutines, and zero uses every core.
func Find(ctx context.Context, pixels *raster.Image, threads int) (Set, error) {
	if pixels.Layout.IsGrey() || pixels.Width*pixels.Height < 2 {
		return Set{}, ctx.Err()
	}
	isolated, hot, err := findIsolated(ctx, pixels, threads)
	if err != nil || len(isolated)+len(hot) == 0 {
		return Set{}, err
	}
	width, size := pixels.Width, pixels.Width*pixels.Height
	m := Set{marks: planes.NewMask(width, pixels.Height), count: len(isolated)}
	if float64(len(isolated)) < denseRate*float64(size) || len(isolated) < 4 {
		for _, impulse := range isolated {
			m.marks.Set(impulse.at%width, impulse.at/width)
		}
		// Among common impulses, a blob is more likely a few that fell together.
		m.addHot(hot, pixels.Height)
		return m, nil
	}
	marks, model := make([]bool, size), fitImpulseModel(isolated, size)
	for _, impulse := range isolated {
		marks[impulse.at] = true
	}
	marks, err = classify(ctx, pixels, marks, &model, threads)
	if err != nil {
		return Set{}, err
	}
	m.jitter = model.primaryShare * model.jitter
	m.count, err = spareStrokes(ctx, pixels, marks, model.rate)
	for at, marked := range marks {
		if marked {
			m.marks.Set(at%width, at/width)
		}
	}
	return m, err
}

func (m *Set) addHot(pixels []image.Point, height int) {
	if len(pixels) > 0 {
		m.hot = planes.NewMask(m.marks.Width(), height)
	}
	for _, p := range pixels {
		if !m.marks.Has(p.X, p.Y) {
			m.count++
		}
		m.marks.Set(p.X, p.Y)
		m.hot.Set(p.X, p.Y)
	}
}
