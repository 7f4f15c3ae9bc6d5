package jpeg

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// sampler turns pixels into the components' samples, one row of MCUs at a time.
// Samples are centred on zero, and those at the edges repeat outwards.
type sampler struct {
	image      *raster.Image
	components []*component
	// samples has the rows that load made, each as long as its plane's stride.
	samples [3][]float32
	// means has those of a subsampled component before they are sharpened, with a margin all round.
	means [3]kernel.Span
	// pixels has one row at full size.
	pixels [3][]float32
}

func newSampler(m *raster.Image, components []*component) *sampler {
	s := &sampler{image: m, components: components}
	for i := range s.pixels {
		s.pixels[i] = make([]float32, m.Width)
	}
	for i, c := range components {
		pitch := c.plane.Stride + 2*kernel.Lanes
		s.samples[i] = make([]float32, 8*c.v*c.plane.Stride)
		if !c.isFullSize() {
			s.means[i] = kernel.Span{Pix: make([]float32, (8*c.v+2)*pitch), At: pitch + kernel.Lanes, Pitch: pitch}
		}
	}
	return s
}

// load makes the samples of a row of MCUs, for the components from first on.
func (s *sampler) load(mcuRow, first int) {
	s.loadFullSize(mcuRow, first)
	halved := s.hasHalvedChroma()
	for i := first; i < len(s.components); i++ {
		c := s.components[i]
		if c.isFullSize() {
			continue
		}
		for y := -1; y <= 8*c.v; y++ {
			top, bottom := covered(c.plane.Y, min(max(8*c.v*mcuRow+y, 0), c.plane.Height-1), s.image.Height)
			if i == 0 || !halved {
				s.average(i, y, top, bottom)
			} else if i == 1 {
				s.halveChroma(y, top, bottom)
			}
			row := s.means[i].Channel(y, -1, c.plane.Stride+2)
			row[0] = row[1]
			repeatOutwards(row, 1+c.plane.Width)
		}
		for y := range 8 * c.v {
			across, down := c.sharpening(c.plane.X), c.sharpening(c.plane.Y)
			kernel.Sharpen(codec.Row(s.samples[i], y, c.plane.Stride), s.means[i].From(y), across, down)
		}
	}
}

// hasHalvedChroma reports whether the sampling is 4:2:0 or 4:2:2.
func (s *sampler) hasHalvedChroma() bool {
	if len(s.components) != 3 {
		return false
	}
	cb, cr := s.components[1], s.components[2]
	return cb.isHalved() && cr.plane.X == cb.plane.X && cr.plane.Y == cb.plane.Y
}

// sharpening offsets the blur of viewers, which interpolate where two pixels share
// a sample. Averaging and then interpolating comes to the filter (⅛, ¾, ⅛), and
// (−⅙, 1⅓, −⅙) undoes that to within 2% up to half of the highest frequency.
func (c *component) sharpening(r codec.Ratio) float32 {
	if r.Pixels == 2*r.Samples && !c.plane.IsCoarse() {
		return 1.0 / 6
	}
	return 0
}

// covered returns the pixels that a sample stands for.
func covered(r codec.Ratio, sample, pixels int) (first, end int) {
	return sample * r.Pixels / r.Samples, min(codec.CeilDiv((sample+1)*r.Pixels, r.Samples), pixels)
}

func repeatOutwards(row []float32, known int) {
	for x := known; x < len(row); x++ {
		row[x] = row[known-1]
	}
}

func (s *sampler) loadFullSize(mcuRow, first int) {
	var wanted []int
	height := 0
	for i := first; i < len(s.components); i++ {
		if c := s.components[i]; c.isFullSize() {
			wanted, height = append(wanted, i), 8*c.v
		}
	}
	for y := range height {
		rows := s.pixels
		for _, i := range wanted {
			rows[i] = codec.Row(s.samples[i], y, s.components[i].plane.Stride)
		}
		s.split(rows, min(height*mcuRow+y, s.image.Height-1))
		for _, i := range wanted {
			repeatOutwards(rows[i], s.image.Width)
		}
	}
}

func (s *sampler) row(y int) []uint8 { return codec.Row(s.image.Pix8, y, codec.RowBytes(s.image)) }

// split converts one row of pixels.
func (s *sampler) split(dst [3][]float32, y int) {
	if !s.image.Layout.IsGrey() {
		kernel.ToYCbCr(dst[0][:s.image.Width], dst[1], dst[2], s.row(y))
		return
	}
	for x, v := range s.row(y) {
		dst[0][x] = float32(v) - 128
	}
}

// average fills a row of a component's means from some rows of pixels.
func (s *sampler) average(i, y, top, bottom int) {
	plane := &s.components[i].plane
	means := s.means[i].Channel(y, 0, plane.Width)
	clear(means)
	for from := top; from < bottom; from++ {
		s.split(s.pixels, from)
		if plane.X.Samples == plane.X.Pixels {
			share := 1 / float32(bottom-top)
			for x, v := range s.pixels[i][:len(means)] {
				means[x] += share * v
			}
			continue
		}
		for x := range means {
			left, right := covered(plane.X, x, s.image.Width)
			share := 1 / float32((right-left)*(bottom-top))
			for _, v := range s.pixels[i][left:right] {
				means[x] += share * v
			}
		}
	}
}

// halveChroma is average for both chroma components of a 4:2:0 or 4:2:2 picture.
func (s *sampler) halveChroma(y, top, bottom int) {
	width, pairs := s.components[1].plane.Width, s.image.Width/2
	cb, cr := s.means[1].Channel(y, 0, width), s.means[2].Channel(y, 0, width)
	upper, lower := s.row(top), s.row(bottom-1)
	kernel.HalveChroma(cb[:pairs], cr, upper, lower)
	if width > pairs {
		var last [2][6]uint8
		for c := range 6 {
			last[0][c], last[1][c] = upper[6*pairs+c%3], lower[6*pairs+c%3]
		}
		kernel.HalveChroma(cb[pairs:], cr[pairs:], last[0][:], last[1][:])
	}
}

// quantise appends one of the loaded rows of blocks to dst.
func (s *sampler) quantise(dst packedRow, i, blockRow int, q *kernel.Quantiser) packedRow {
	var blocks kernel.BlockBatch
	var nonzero kernel.Nonzero
	c := s.components[i]
	for x := range c.blocksAcross {
		if x%kernel.Lanes == 0 {
			kernel.ForwardDCT(&blocks, &nonzero, s.samples[i][8*(blockRow*c.plane.Stride+x):], c.plane.Stride, q)
		}
		dst = dst.withBlockOf(&blocks, x, nonzero.Of(x%kernel.Lanes))
	}
	return dst
}
