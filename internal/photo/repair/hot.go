package repair

import (
	"image"
	"slices"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// One hot site of a sensor becomes a blob of 3×3 when the mosaic is interpolated.
// Unlike a star it is bright in one channel only, and ends abruptly.
const (
	// A blob's middle is blobAngle from the nearest pixel of the ring round it, after
	// allowing for blobRoughness times the squared steps along that ring.
	blobAngle, blobRoughness = 0.07, 1
	// These are shares of the middle's excess in its channel. The ring may vary by
	// blobRing, and the other channels may rise by blobOthers. The middle's four
	// neighbours have at least blobSides, and agree to blobRing.
	blobRing, blobOthers, blobSides = 0.4, 0.25, 0.12
)

// hotBlob returns the pixels that a hot site at (x, y) has spoiled, or none if there is no such site.
func hotBlob(img *raster.Image, x, y int) (spoiled []image.Point) {
	at := func(dx, dy int) sphere.Vector {
		return colourAt(img, reflectPast(x+dx, img.Width), reflectPast(y+dy, img.Height))
	}
	middle, left, right, hot := at(0, 0), at(-2, 0), at(2, 0), 0
	for c := range middle {
		if 2*middle[c]-left[c]-right[c] > 2*middle[hot]-left[hot]-right[hot] {
			hot = c
		}
	}
	// Taking the other channels away leaves out the scene's texture.
	others := func(v sphere.Vector) float32 { return (v[0] + v[1] + v[2] - v[hot]) / 2 }
	tint := func(v sphere.Vector) float32 { return v[hot] - others(v) }
	ground := (tint(left) + tint(right)) / 2
	excess := tint(middle) - ground
	a, b, c, d := tint(at(-1, 0))-ground, tint(at(1, 0))-ground, tint(at(0, -1))-ground, tint(at(0, 1))-ground
	most := max(a, b, c, d)
	if !(excess > 0 && (a+b+c+d)/4 > blobSides*excess && most <= excess && most-min(a, b, c, d) <= blobRing*excess) {
		return nil
	}

	var ring []sphere.Vector
	brightest := others(left)
	for i := range 25 {
		if dx, dy := i%5-2, i/5-2; max(dx, -dx, dy, -dy) == 2 {
			v := at(dx, dy)
			if max(tint(v)-ground, ground-tint(v)) > blobRing*excess {
				return nil
			}
			ring, brightest = append(ring, v), max(brightest, others(v))
		}
	}
	// On a ground too even for a photo it is synthetic, unless it fades into a night sky that was clipped to black.
	drawn := len(slices.Compact(ring)) == 1 && (left != (sphere.Vector{}) || most == excess)
	if drawn || others(middle)-brightest > blobOthers*excess {
		return nil
	}
	for i := range 9 {
		if dx, dy := i%3-1, i/3-1; image.Pt(x+dx, y+dy).In(img.Bounds()) && tint(at(dx, dy))-ground > blobSides*excess/2 {
			spoiled = append(spoiled, image.Pt(x+dx, y+dy))
		}
	}
	return spoiled
}
