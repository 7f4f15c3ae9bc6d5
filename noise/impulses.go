package noise

import (
	"context"
	"image"

	"chromadenoise/internal/photo/raster"
)

// Impulses is the set of pixels whose colour has nothing to do with the scene.
// The zero value is empty.
type Impulses struct {
	width int
	marks []bool
	count int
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
	return m.marks[y*m.width : (y+1)*m.width]
}

// Jitter returns the standard deviation of the noise on the impulses themselves,
// which tells how far below white a clipped one may lie.
func (m Impulses) Jitter() float64 { return m.jitter }

// denseRate is the share of plain impulses from which every pixel is weighed.
const denseRate = 0.0008

// FindImpulses finds pixels whose chromaticity is unlike that of their
// neighbours. Where the plain cases are rare it reports only those. Where they
// are common it weighs every pixel. Lines and the dots of text are not impulses.
// threads limits the goroutines, and zero uses every core.
func FindImpulses(ctx context.Context, img image.Image, threads int) (Impulses, error) {
	pixels := raster.FromImage(img)
	if pixels.Layout.IsGrey() || pixels.Width*pixels.Height < 2 {
		return Impulses{}, ctx.Err()
	}
	plain, err := findPlainImpulses(ctx, pixels, threads)
	if err != nil || len(plain) == 0 {
		return Impulses{}, err
	}
	m := Impulses{width: pixels.Width, marks: make([]bool, pixels.Width*pixels.Height), count: len(plain)}
	for _, impulse := range plain {
		m.marks[impulse.at] = true
	}
	if float64(len(plain)) < denseRate*float64(len(m.marks)) || len(plain) < 4 {
		return m, nil
	}
	model := fitImpulseModel(plain, len(m.marks))
	if m.marks, err = classify(ctx, pixels, m.marks, &model, threads); err != nil {
		return Impulses{}, err
	}
	m.jitter = model.primaryShare * model.jitter
	m.count, err = spareStrokes(ctx, pixels, m.marks, model.rate)
	return m, err
}
