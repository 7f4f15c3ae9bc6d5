package repair

import (
	"context"
	"image"
	"slices"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

// hotPixels returns the pixels of those blobs that hot sensor sites have made.
func hotPixels(ctx context.Context, img *raster.Image, blobs []image.Point, threads int) ([]image.Point, error) {
	const batch = 256
	found := make([][]image.Point, planes.CeilDiv(len(blobs), batch))
	err := parallel.Bands(ctx, threads, len(blobs), batch, func(_, first, end int) {
		var around patch
		for _, middle := range blobs[first:end] {
			around.read(img, middle.X, middle.Y)
			for _, offset := range around.hotBlob() {
				if p := middle.Add(offset); p.In(img.Bounds()) {
					found[first/batch] = append(found[first/batch], p)
				}
			}
		}
	})
	return slices.Concat(found...), err
}

// hotBlob returns the offsets of the pixels that a hot sensor site in the middle has
// spoiled, or none if there is no such site. Demosaicing makes a blob of 3×3 of it,
// which is brightest in one channel, falls evenly to each side, and ends abruptly.
func (p *patch) hotBlob() (spoiled []image.Point) {
	glow := p.glow()
	hot := glow.brightest()
	// Taking the other channels away leaves out the scene's texture.
	others := func(v sphere.Vector) float32 { return (v[0] + v[1] + v[2] - v[hot]) / 2 }
	tint := func(v sphere.Vector) float32 { return v[hot] - others(v) }
	ring := p.ring(tint)
	ground := ring.median()

	var sides [4]float32
	var meanSide, sidesOthers float32
	for i, v := range p.sides() {
		sides[i] = tint(v) - ground
		meanSide += sides[i] / 4
		sidesOthers += others(v) / 4
	}
	// A demosaicer that follows gradients copies some of the site into the middle's other channels.
	middle := p.at(0, 0)
	excess := middle[hot] - min(others(middle), sidesOthers) - ground

	most, least := slices.Max(sides[:]), slices.Min(sides[:])
	addsLight := glow.middle[hot] > excess/2
	fallsEvenly := meanSide > blobSides*excess && most <= excess && most-least <= blobUnevenness*excess
	endsAbruptly := max(ring[len(ring)-1]-ground, ground-ring[0]) <= blobUnevenness*excess
	// On a ground too even for a photo it was drawn, unless it fades into a sky that was clipped to black.
	drawn := ring[0] == ring[len(ring)-1] && (p.at(-2, 0) != sphere.Vector{} || most == excess)
	star := glow.isFringe() || glow.lightsOtherSites() || glow.lightsSecondChannel()
	if !(excess > 0 && addsLight && fallsEvenly && endsAbruptly) || drawn || star {
		return nil
	}
	for dy := -1; dy <= 1; dy++ {
		for dx := -1; dx <= 1; dx++ {
			if dx == 0 && dy == 0 || tint(p.at(dx, dy))-ground > blobSides*excess/2 {
				spoiled = append(spoiled, image.Pt(dx, dy))
			}
		}
	}
	return spoiled
}
