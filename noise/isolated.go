package noise

import (
	"context"
	"image"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

const (
	// impulsePedestal keeps the direction of dark pixels from being mostly noise.
	impulsePedestal = 200.0
	// A plain impulse is plainAngle from its nearest neighbour, in radians, after
	// allowing for plainRoughness times the squared steps round its ring.
	plainAngle, plainRoughness = 0.1, 3.0
)

var impulseLift = kernel.Lift{Pedestal: impulsePedestal}

// impulse is a pixel, by its index in the picture.
type impulse struct {
	at       int
	colour   sphere.Vector
	maybeInk bool
}

// findPlainImpulses returns the pixels that stand far from all eight neighbours
// while those agree among themselves, and the pixels of hot blobs.
func findPlainImpulses(ctx context.Context, img *raster.Image, threads int) (plain []impulse, hot []image.Point, err error) {
	const bandRows, held = 64, 5
	found := make([][]impulse, (img.Height+bandRows-1)/bandRows)
	blobs := make([][]image.Point, len(found))
	rings := parallel.NewScratch(threads, func() *planes.Grid { return planes.New(img.Width, held+1, 3) })
	err = parallel.Bands(ctx, threads, img.Height, bandRows, func(worker, top, bottom int) {
		ring, band := rings.Of(worker), top/bandRows
		row := func(y int) kernel.Span { return ring.Span(0, (y+held)%held) }
		scores := ring.From(0, held, 0)[:ring.Padded()]
		for y := top - 4; y < bottom; y++ {
			readDirections(ring, (y+2+held)%held, img, reflectPast(y+2, img.Height))
			if y < top {
				continue
			}
			kernel.Isolation(scores, row(y-1), row(y), row(y+1), 1, plainRoughness)
			for x, score := range scores[:img.Width] {
				if score > plainAngle*plainAngle {
					if verdict := judgeDot(img, x, y); verdict != ink {
						found[band] = append(found[band], impulse{y*img.Width + x, colourAt(img, x, y), verdict == maybeInk})
					}
				}
			}
			kernel.Isolation(scores, row(y-2), row(y), row(y+2), 2, blobRoughness)
			for x, score := range scores[:img.Width] {
				if score > blobAngle*blobAngle {
					blobs[band] = append(blobs[band], hotBlob(img, x, y)...)
				}
			}
		}
	})
	all := slices.Concat(found...)
	if !scatteredLikeNoise(all, img.Width, img.Height) {
		all = slices.DeleteFunc(all, func(i impulse) bool { return i.maybeInk })
	}
	return all, slices.Concat(blobs...), err
}

// readDirections fills a row with lifted chromaticities.
func readDirections(dst *planes.Grid, y int, img *raster.Image, from int) {
	row := dst.Span(0, y)
	dst.ReadRGB(y, img, from)
	kernel.Opponent(row, dst.Padded())
	kernel.Normalise(row, row, dst.Padded(), impulseLift)
	for c := range 3 {
		samples := row.Channel(c, -2, img.Width+4)
		for _, x := range [...]int{-2, -1, img.Width, img.Width + 1} {
			samples[2+x] = samples[2+reflectPast(x, img.Width)]
		}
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
