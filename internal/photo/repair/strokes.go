package repair

import (
	"context"
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// spareStrokes unmarks groups of touching pixels of one colour that are too
// large to have fallen together by chance, and returns how many marks are left.
func spareStrokes(ctx context.Context, img *raster.Image, marks []bool, rate float64) (left int, err error) {
	// Each further pixel makes a chance group of one primary about 1.6·rate times as likely.
	odds := min(1.6*rate, 0.8)
	largest := 1 + int(math.Log(1e-6)/math.Log(odds))
	seen := make([]bool, len(marks))
	var group []int
	for start := range marks {
		if start%(1<<20) == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		if !marks[start] || seen[start] {
			continue
		}
		seen[start], group = true, append(group[:0], start)
		colour := colourAt(img, start%img.Width, start/img.Width)
		for i := 0; i < len(group); i++ {
			for _, d := range kernel.Ring {
				x, y := group[i]%img.Width+d[0], group[i]/img.Width+d[1]
				at := y*img.Width + x
				if x >= 0 && y >= 0 && x < img.Width && y < img.Height && marks[at] && !seen[at] && sameColour(colour, colourAt(img, x, y)) {
					seen[at], group = true, append(group, at)
				}
			}
		}
		if len(group) <= largest {
			left += len(group)
			continue
		}
		for _, at := range group {
			marks[at] = false
		}
	}
	return left, nil
}

// sameColour also compares lengths, since the direction of a nearly black pixel is chance.
func sameColour(a, b sphere.Vector) bool {
	return sphere.Angle(a, b) < 0.15 && max(a.Length(), b.Length()) < 3*min(a.Length(), b.Length())
}
