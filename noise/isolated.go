package noise

import (
	"context"
	"math"
	"slices"

	"chromadenoise/internal/grid"
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/raster"
	"chromadenoise/sphere"
)

var (
	// impulsePedestal keeps the direction of dark pixels from being mostly noise.
	impulsePedestal = 150.0
	plainAngle      = 0.12
	plainRoughness  = 3.0
)

// impulse is a pixel, by its index in the picture.
type impulse struct {
	at     int
	colour sphere.Vector
}

func impulseLift() kernel.Lift { return kernel.Lift{Pedestal: float32(impulsePedestal)} }

// findPlainImpulses returns the pixels that stand far from all eight neighbours
// while those agree among themselves.
func findPlainImpulses(ctx context.Context, img *raster.Image, threads int) ([]impulse, error) {
	const bandRows = 64
	found := make([][]impulse, (img.Height+bandRows-1)/bandRows)
	rings := parallel.NewScratch(threads, func() *grid.Grid { return grid.New(img.Width, 4, 3) })
	err := parallel.Bands(ctx, threads, img.Height, bandRows, func(worker, top, bottom int) {
		ring := rings.Of(worker)
		row := func(y int) kernel.Span { return ring.Span(0, (y+3)%3) }
		scores, limit := ring.From(0, 3, 0)[:ring.Padded()], float32(plainAngle*plainAngle)
		for y := top - 1; y <= bottom; y++ {
			readDirections(ring, (y+3)%3, img, reflectPast(y, img.Height))
			if y <= top {
				continue
			}
			kernel.Isolation(scores, row(y-2), row(y-1), row(y), float32(plainRoughness))
			for x, score := range scores[:img.Width] {
				if score > limit && !isInk(img, x, y-1) {
					found[top/bandRows] = append(found[top/bandRows], impulse{(y-1)*img.Width + x, colourAt(img, x, y-1)})
				}
			}
		}
	})
	return slices.Concat(found...), err
}

// readDirections fills a row with lifted chromaticities.
func readDirections(dst *grid.Grid, y int, img *raster.Image, from int) {
	row := dst.Span(0, y)
	dst.ReadRGB(y, img, from)
	kernel.Opponent(row, dst.Padded())
	kernel.Normalise(row, row, dst.Padded(), impulseLift())
	for c := range 3 {
		samples := row.Channel(c, -1, img.Width+2)
		samples[0], samples[img.Width+1] = samples[1+reflectPast(-1, img.Width)], samples[1+reflectPast(img.Width, img.Width)]
	}
}

// reflectPast mirrors an index about the outermost pixel, so that none is its own neighbour.
func reflectPast(i, n int) int {
	return max(min(max(i, -i), 2*(n-1)-i, n-1), 0)
}

func colourAt(img *raster.Image, x, y int) (v sphere.Vector) {
	img.ReadRGB(x, y, v[0:1], v[1:2], v[2:3])
	return v
}

// isInk reports whether a lone pixel was drawn on purpose. It must lie on a
// perfectly flat ground. Then it differs in intensity, which an impulse keeps
// unless it clips, or its colour recurs nearby, as in text and dotted lines.
func isInk(img *raster.Image, x, y int) bool {
	ground, same := colourAt(img, reflectPast(x-1, img.Width), y), 0
	for _, d := range kernel.Ring {
		if colourAt(img, reflectPast(x+d[0], img.Width), reflectPast(y+d[1], img.Height)) == ground {
			same++
		}
	}
	if same < len(kernel.Ring) {
		return false
	}
	dot := colourAt(img, x, y)
	change := float64(dot.Length() - ground.Length())
	if clipped := max(dot[0], dot[1], dot[2]) > 254.5 && change < 0; math.Abs(change) > 3.5 && !clipped {
		return true
	}
	const reach = 4
	recurs := -1
	for ny := max(y-reach, 0); ny <= min(y+reach, img.Height-1); ny++ {
		for nx := max(x-reach, 0); nx <= min(x+reach, img.Width-1); nx++ {
			if colourAt(img, nx, ny) == dot {
				recurs++
			}
		}
	}
	return recurs >= 3
}
