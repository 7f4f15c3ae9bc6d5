package repair

import (
	"image"
	"iter"
	"math/bits"

	"chromadenoise/internal/photo/planes"
)

// Set is the pixels whose colour has nothing to do with the scene. The zero value is empty.
type Set struct {
	// marks has every impulse, and hot those that have lost their intensity too. Both are aligned.
	marks, hot planes.Mask
	count      int
	// jitter is the noise that was added to the impulses afterwards.
	jitter        float64
	saltAndPepper bool
}

// Count returns the number of impulses.
func (s Set) Count() int { return s.count }

// In yields the column and row of each impulse in an area of the picture, in reading order.
func (s Set) In(area image.Rectangle) iter.Seq2[int, int] {
	return func(yield func(x, y int) bool) {
		for y := area.Min.Y; y < area.Max.Y; y++ {
			for x := range s.marks.InRow(y, area.Min.X, area.Max.X) {
				if !yield(x, y) {
					return
				}
			}
		}
	}
}

// Hot reports whether an impulse is known to have lost its intensity: it is part of
// the blob round a hot site, or a firefly.
func (s Set) Hot(x, y int) bool { return s.hot.Has(x, y) }

// Jitter returns the standard deviation of the noise on the impulses themselves.
func (s Set) Jitter() float64 { return s.jitter }

// SaltAndPepper reports whether the impulses are common, and replace colours rather than add light as hot pixels do.
func (s Set) SaltAndPepper() bool { return s.saltAndPepper }

// add includes a pixel of a picture of that size.
func (s *Set) add(p, size image.Point) {
	if s.marks.Width() == 0 {
		s.marks = planes.NewAlignedMask(size.X, size.Y)
	}
	if !s.marks.Has(p.X, p.Y) {
		s.marks.Set(p.X, p.Y)
		s.count++
	}
}

// addHot includes pixels that have lost their intensity.
func (s *Set) addHot(pixels []image.Point, size image.Point) {
	if len(pixels) > 0 && s.hot.Width() == 0 {
		s.hot = planes.NewAlignedMask(size.X, size.Y)
	}
	for _, p := range pixels {
		s.add(p, size)
		s.hot.Set(p.X, p.Y)
	}
}

// setBits yields the place of each bit of a word that is set.
func setBits(word uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for word != 0 && yield(bits.TrailingZeros64(word)) {
			word &= word - 1
		}
	}
}

// bounds returns the smallest rectangle that holds the impulses of an area.
func (s Set) bounds(area image.Rectangle) image.Rectangle {
	low, high := area.Max, area.Min
	for x, y := range s.In(area) {
		low, high = image.Pt(min(low.X, x), min(low.Y, y)), image.Pt(max(high.X, x+1), y+1)
	}
	return image.Rectangle{low, high}
}
