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
	// A band of searchBand rows is searched searchColumns at a time, so that they stay in cache.
	searchBand, searchColumns = 64, 2048
	searchRows                = patchSide
	scoredAtOnce              = 256
	// One band in sampleStep is searched before the others.
	sampleStep = 16
)

// dot is a pixel that stands far from all eight neighbours, while those agree among themselves.
type dot struct {
	image.Point
	colour sphere.Vector
	// recurs is set if the dot may be part of text or of a dotted line.
	recurs bool
	// takesLight is set if it is darker than its ground in some channel, which a hot pixel is not.
	takesLight bool
}

// findings are what a search found among so many pixels.
type findings struct {
	dots     []dot
	blobs    []image.Point // the pixels that stand apart from the ring of their patch
	searched int
}

// searchPicture finds the dots and the blobs. It stops after a sample of the bands if those
// alone make impulses common, and show them to be primaries, which the classifier finds unaided.
func searchPicture(ctx context.Context, img *raster.Image, threads int) (findings, error) {
	bands := make([]findings, planes.CeilDiv(img.Height, searchBand))
	searches := parallel.NewScratch(threads, func() *search { return &search{img: img} })
	run := func(sample bool) error {
		return parallel.Bands(ctx, threads, img.Height, searchBand, func(worker, top, bottom int) {
			if band := top / searchBand; (band%sampleStep == sampleStep/2) == sample {
				bands[band] = searches.Of(worker).run(top, bottom)
			}
		})
	}
	if err := run(true); err != nil {
		return findings{}, err
	}
	sample := gather(bands, img)
	if areCommon(sample.dots, img) && fitModel(sample.dots, sample.searched).mostlyPrimaries() {
		return sample, nil
	}
	err := run(false)
	return gather(bands, img), err
}

// gather joins the findings of the bands, without the dots that were drawn.
func gather(bands []findings, img *raster.Image) (all findings) {
	for _, band := range bands {
		all.dots = append(all.dots, band.dots...)
		all.blobs = append(all.blobs, band.blobs...)
		all.searched += band.searched
	}
	drawn := func(d dot) bool { return d.recurs }
	if slices.ContainsFunc(all.dots, drawn) && !scatteredLikeNoise(all.dots, img.Width, img.Height) {
		all.dots = slices.DeleteFunc(all.dots, drawn)
	}
	return all
}

// search is one worker's buffers.
type search struct {
	img *raster.Image
	// ring holds the directions of the latest rows, from column left on.
	ring    planes.Grid
	left    int
	scores  [scoredAtOnce]float32
	columns []int
	patch   patch
}

func (s *search) run(top, bottom int) findings {
	found := findings{searched: (bottom - top) * s.img.Width}
	for s.left = 0; s.left < s.img.Width; s.left += searchColumns {
		s.ring.Reshape(min(searchColumns, s.img.Width-s.left), searchRows, 3)
		for y := top - patchRadius; y < top+patchRadius; y++ {
			s.read(y)
		}
		for y := top; y < bottom; y++ {
			s.read(y + patchRadius)
			for _, x := range s.isolated(y, 1, dotRoughness, dotAngle) {
				s.examineDot(&found, image.Pt(x, y))
			}
			for _, x := range s.isolated(y, 2, blobRoughness, blobAngle) {
				found.blobs = append(found.blobs, image.Pt(x, y))
			}
		}
	}
	return found
}

func (s *search) row(y int) kernel.Span { return s.ring.Span(0, (y+searchRows)%searchRows) }

// read fills a row of the ring, and patchRadius beyond its ends, with lifted chromaticities.
func (s *search) read(y int) {
	readMirrored(s.row(y).Shift(-patchRadius), s.img, s.left-patchRadius, y, s.ring.Width()+2*patchRadius)
	// Starting a whole margin early keeps the vectors aligned.
	row, n := s.row(y).Shift(-planes.Margin), planes.Padded(planes.Margin+s.ring.Width()+patchRadius)
	kernel.Opponent(row, n)
	kernel.Direct(row, row, n, searchPedestal)
}

// isolated returns the columns of the pixels of row y that stand apart from the ring of that
// radius. The next call reuses the list.
func (s *search) isolated(y, radius int, roughness, angle float32) []int {
	s.columns = s.columns[:0]
	above, here, below, limit := s.row(y-radius), s.row(y), s.row(y+radius), angle*angle
	for from := 0; from < s.ring.Width(); from += scoredAtOnce {
		scores := s.scores[:min(scoredAtOnce, s.ring.Padded()-from)]
		highest := kernel.Isolation(scores, above.Shift(from), here.Shift(from), below.Shift(from), radius, roughness)
		if highest <= limit {
			continue
		}
		for x, score := range scores[:min(len(scores), s.ring.Width()-from)] {
			if score > limit {
				s.columns = append(s.columns, s.left+from+x)
			}
		}
	}
	return s.columns
}

// examineDot adds an isolated pixel to the dots, unless it is a star or was surely drawn.
func (s *search) examineDot(found *findings, at image.Point) {
	s.patch.read(s.img, at.X, at.Y)
	colour := s.patch.at(0, 0)
	ground, even := s.patch.evenGround()
	if even && changesLength(colour, ground) {
		return
	}
	glow := s.patch.glow()
	if glow.isFringe() || glow.lightsNeighbours() || glow.lightsSecondChannel() {
		return
	}
	found.dots = append(found.dots, dot{at, colour, even && recurs(s.img, at), glow.takesLight()})
}
