package repair

import (
	"context"
	"image"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// AddFireflies adds the lone bright pixels of any colour, such as a path tracer leaves.
// Those that light their neighbours are stars, and are not added.
func (s *Set) AddFireflies(ctx context.Context, img *raster.Image, threads int) error {
	tiles := planes.Tiles(img.Bounds(), image.Pt(searchColumns, searchBand))
	found := make([][]image.Point, len(tiles))
	rings := parallel.NewScratch(threads, func() *planes.Grid { return new(planes.Grid) })
	err := parallel.For(ctx, threads, len(tiles), func(worker, i int) {
		found[i] = findFireflies(img, tiles[i], rings.Of(worker))
	})
	s.addHot(slices.Concat(found...), img.Bounds().Size())
	return err
}

// findFireflies searches one tile, with its latest three rows in ring.
func findFireflies(img *raster.Image, tile image.Rectangle, ring *planes.Grid) (found []image.Point) {
	width := tile.Dx() + 2
	ring.Reshape(width, 3, kernel.PolarChannels)
	var lengths [3][]float32
	var around patch
	for y := tile.Min.Y - 1; y <= tile.Max.Y; y++ {
		row := ring.Span(0, (y+3)%3)
		readMirrored(row, img, tile.Min.X-1, y, width)
		kernel.Polar(row, kernel.RoundUp(width), searchPedestal, noSuspects)
		lengths = [3][]float32{lengths[1], lengths[2], row.Channel(kernel.LengthChannel, 0, width)}
		if y <= tile.Min.Y {
			continue
		}
		for i := 1; i <= tile.Dx(); i++ {
			if !outshines(&lengths, i) {
				continue
			}
			at := image.Pt(tile.Min.X+i-1, y-1)
			around.read(img, at.X, at.Y)
			glow := around.glow()
			if !glow.lightsNeighbours() || glow.width() < fireflyWidth {
				found = append(found, at)
			}
		}
	}
	return found
}

// outshines is a rank-order test of pixel x of the middle row: it lies far above its
// neighbours, for their own range. Their brightest is left out, since it may be a firefly too.
func outshines(lengths *[3][]float32, x int) bool {
	bound := lengths[1][x] - fireflyMargin
	if !(bound > lengths[1][x-1] || bound > lengths[1][x+1]) {
		return false
	}
	var ring [len(kernel.Ring)]float32
	for i, d := range kernel.Ring {
		ring[i] = lengths[1+d[1]][x+d[0]]
	}
	slices.Sort(ring[:])
	low, high := ring[1], ring[len(ring)-2]
	return bound > high+fireflyRange*(high-low)
}
