package repair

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
	// A isolated impulse is isolatedAngle from its nearest neighbour, in radians, after
	// allowing for isolatedRoughness times the squared steps round its ring.
	isolatedAngle, isolatedRoughness = 0.1, 3.0
)

var impulseLift = kernel.Lift{Pedestal: impulsePedestal}

// impulse is a pixel, by its index in the picture.
type impulse struct {
	at             int
	colour         sphere.Vector
	maybeSynthetic bool
}

// findIsolated returns the pixels that stand far from all eight neighbours
// while those agree among themselves, and the pixels of hot blobs.
func findIsolated(ctx context.Context, img *raster.Image, threads int) (isolated []impulse, hot []image.Point, err error) {
	const bandRows = 64
	found := make([][]impulse, (img.Height+bandRows-1)/bandRows)
	blobs := make([][]image.Point, len(found))
	searches := parallel.NewScratch(threads, func() *search { return &search{img: img} })
	err = parallel.Bands(ctx, threads, img.Height, bandRows, func(worker, top, bottom int) {
		s, band := searches.Of(worker), top/bandRows
		s.run(top, bottom)
		for _, at := range s.dots {
			x, y := at%img.Width, at/img.Width
			if kind := classifyDot(img, x, y); kind != synthetic {
				found[band] = append(found[band], impulse{at, colourAt(img, x, y), kind == maybeSynthetic})
			}
		}
		for _, at := range s.blobs {
			blobs[band] = append(blobs[band], hotBlob(img, at%img.Width, at/img.Width)...)
		}
	})
	all := slices.Concat(found...)
	if !scatteredLikeNoise(all, img.Width, img.Height) {
		all = slices.DeleteFunc(all, func(i impulse) bool { return i.maybeSynthetic })
	}
	return all, slices.Concat(blobs...), err
}

const (
	// searchColumns are searched at a time, so that their rows stay in cache.
	searchColumns, scoredAtOnce = 2048, 256
	// searchHalo is the furthest that a neighbour lies.
	searchHalo = 2
	searchRows = 2*searchHalo + 1
)

// search finds the pixels that stand apart from their neighbours.
type search struct {
	img *raster.Image
	// ring holds the directions of the latest rows, from column left on.
	ring   planes.Grid
	left   int
	scores [scoredAtOnce]float32
	// dots and blobs are the indices, in order, of those that stand apart from the nearest ring and from the next.
	dots, blobs []int
}

func (s *search) run(top, bottom int) {
	s.dots, s.blobs = s.dots[:0], s.blobs[:0]
	for s.left = 0; s.left < s.img.Width; s.left += searchColumns {
		s.ring.Reshape(min(searchColumns, s.img.Width-s.left), searchRows, 3)
		for y := top - 2*searchHalo; y < bottom; y++ {
			s.read(y + searchHalo)
			if y >= top {
				s.dots = s.appendIsolated(s.dots, y, 1, isolatedRoughness, isolatedAngle*isolatedAngle)
				s.blobs = s.appendIsolated(s.blobs, y, 2, blobRoughness, blobAngle*blobAngle)
			}
		}
	}
	slices.Sort(s.dots)
	slices.Sort(s.blobs)
}

func (s *search) row(y int) kernel.Span { return s.ring.Span(0, (y+searchRows)%searchRows) }

// read fills a row of the ring, and searchHalo beyond its ends, with lifted chromaticities.
func (s *search) read(y int) {
	row, right := s.row(y).Shift(-s.left), s.left+s.ring.Width()
	first, end := max(s.left-planes.Margin, 0), min(right+searchHalo, s.img.Width)
	part, n := row.Shift(first), end-first
	s.img.ReadRGB(first, reflectPast(y, s.img.Height), part.Channel(0, 0, n), part.Channel(1, 0, n), part.Channel(2, 0, n))
	kernel.Opponent(part, kernel.RoundUp(n))
	kernel.Direct(part, part, planes.Padded(n), impulsePedestal)
	for _, x := range [...]int{s.left - 2, s.left - 1, right, right + 1} {
		for c := range 3 {
			row.Channel(c, x, 1)[0] = row.Channel(c, reflectPast(x, s.img.Width), 1)[0]
		}
	}
}

// appendIsolated appends the pixels of row y whose isolation is above a limit.
func (s *search) appendIsolated(list []int, y, radius int, roughness, limit float32) []int {
	above, here, below := s.row(y-radius), s.row(y), s.row(y+radius)
	for from := 0; from < s.ring.Width(); from += scoredAtOnce {
		scores := s.scores[:min(scoredAtOnce, s.ring.Padded()-from)]
		if kernel.Isolation(scores, above.Shift(from), here.Shift(from), below.Shift(from), radius, roughness) <= limit {
			continue
		}
		for x, score := range scores[:min(len(scores), s.ring.Width()-from)] {
			if score > limit {
				list = append(list, y*s.img.Width+s.left+from+x)
			}
		}
	}
	return list
}

// reflectPast mirrors an index about the outermost pixel, so that none is its own neighbour.
func reflectPast(i, n int) int {
	return max(min(max(i, -i), 2*(n-1)-i, n-1), 0)
}

func colourAt(img *raster.Image, x, y int) (v sphere.Vector) {
	img.ReadRGB(x, y, v[0:1], v[1:2], v[2:3])
	return v
}
