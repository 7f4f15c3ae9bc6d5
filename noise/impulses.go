package noise

import (
	"context"
	"image"
	"iter"

	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// Impulses is the set of pixels whose colour has nothing to do with the scene.
// The zero value is empty.
type Impulses struct {
	marks, hot planes.Mask
	count      int
	// jitter is the noise that was added to the impulses afterwards.
	jitter float64
}

// Count returns the number of impulses.
func (m Impulses) Count() int { return m.count }

// Row says which pixels of row y, counted from the image's top left, are
// impulses. It is nil if the image has none.
func (m Impulses) Row(y int) []bool {
	if m.count == 0 {
		return nil
	}
	row := make([]bool, m.marks.Width())
	for x := range m.marks.InRow(y, 0, len(row)) {
		row[x] = true
	}
	return row
}

// In yields the column and row of each impulse in an area, in reading order. The area
// must lie within the image, and is counted from its top left.
func (m Impulses) In(area image.Rectangle) iter.Seq2[int, int] {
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
func (m Impulses) Hot(x, y int) bool { return m.hot.Has(x, y) }

// Jitter returns the standard deviation of the noise on the impulses themselves,
// which tells how far below white a clipped one may lie.
func (m Impulses) Jitter() float64 { return m.jitter }

// denseRate is the share of plain impulses from which every pixel is weighed.
const denseRate = 0.0008

// FindImpulses finds pixels whose chromaticity is unlike that of their
// neighbours. Where the plain cases are rare it reports only those. Where they
// are common it weighs every pixel. The blob of 3×3 that a camera makes of a hot
// sensor site counts too. Lines, stars and the dots of text are not impulses.
// threads limits the goroutines, and zero uses every core.
func FindImpulses(ctx context.Context, img image.Image, threads int) (Impulses, error) {
	pixels := raster.FromImage(img)
	if pixels.Layout.IsGrey() || pixels.Width*pixels.Height < 2 {
		return Impulses{}, ctx.Err()
	}
	plain, hot, err := findPlainImpulses(ctx, pixels, threads)
	if err != nil || len(plain)+len(hot) == 0 {
		return Impulses{}, err
	}
	width, size := pixels.Width, pixels.Width*pixels.Height
	m := Impulses{marks: planes.NewMask(width, pixels.Height), count: len(plain)}
	if float64(len(plain)) < denseRate*float64(size) || len(plain) < 4 {
		for _, impulse := range plain {
			m.marks.Set(impulse.at%width, impulse.at/width)
		}
		// Among common impulses, a blob is more likely a few that fell together.
		m.addHot(hot, pixels.Height)
		return m, nil
	}
	marks, model := make([]bool, size), fitImpulseModel(plain, size)
	for _, impulse := range plain {
		marks[impulse.at] = true
	}
	if marks, err = classify(ctx, pixels, marks, &model, threads); err != nil {
		return Impulses{}, err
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

func (m *Impulses) addHot(pixels []image.Point, height int) {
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
