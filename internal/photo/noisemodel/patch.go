package noisemodel

import (
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

const (
	scales = 4
	// PatchSize is the side of the squares that are measured: one block at the coarsest scale.
	PatchSize   = 8 << (scales - 1)
	cellsAcross = PatchSize / 8
	cells       = cellsAcross * cellsAcross
)

// Patch is a small pyramid of opponent colours, with the blocks that say something of its noise.
type Patch struct {
	levels [scales]*planes.Grid
	blocks [scales][]block
	// blank marks the cells of 8×8 pixels that are flat, transparent or part of a drawing.
	blank [cellsAcross][cellsAcross]bool
	// These are of the other cells. mean is of R, G and B. clipped is a share of the samples,
	// and the rest are shares of the pixels: repeats equal the one before, and near ones almost do.
	mean                                 [3]float32
	black, white, clipped, repeats, near float32
}

// NewPatch returns room for one patch at a time.
func NewPatch() *Patch {
	var p Patch
	for scale := range p.levels {
		p.levels[scale] = planes.New(PatchSize>>scale, PatchSize>>scale, 3)
	}
	return &p
}

// Load measures the patch with that top left corner. A picture that is too small is mirrored.
func (p *Patch) Load(img *raster.Image, left, top int, basis *Basis) {
	fine := p.levels[0]
	p.read(img, left, top)
	p.count()
	for y := range PatchSize {
		kernel.Opponent(fine.Span(0, y), PatchSize)
		basis.Enter(fine.Span(0, y), PatchSize)
	}
	for scale := 1; scale < scales; scale++ {
		source, level := p.levels[scale-1], p.levels[scale]
		for i := range 3 * level.Height() {
			kernel.Halve(level.Row(i/3, i%3), source.Row(i/3*2, i%3), source.Row(i/3*2+1, i%3))
		}
	}
	var transformed [cellsAcross]kernel.Block
	for scale, level := range p.levels {
		row := transformed[:cellsAcross>>scale]
		p.blocks[scale] = p.blocks[scale][:0]
		for y := range row {
			for c := range 3 {
				kernel.Forward(row, c, level.From(0, 8*y, c), level.Stride(), 8)
			}
			for x := range row {
				if !p.allBlank(x, y, scale) {
					p.blocks[scale] = append(p.blocks[scale], summarise(&row[x], scale))
				}
			}
		}
	}
}

// Blank reports whether the patch says nothing of the noise.
func (p *Patch) Blank() bool { return len(p.blocks[0]) == 0 }

// brightness is on the first opponent axis, or NaN for a blank patch.
func (p *Patch) brightness() float32 {
	if p.Blank() {
		return float32(math.NaN())
	}
	return (p.mean[0] + p.mean[1] + p.mean[2]) * (kernel.White / 765)
}

// cellBrightness is the mean intensity of a cell, which is one pixel of the coarsest scale.
func (p *Patch) cellBrightness(cell int) float32 {
	return p.levels[scales-1].Row(cell/cellsAcross, 0)[cell%cellsAcross]
}

func (p *Patch) read(img *raster.Image, left, top int) {
	fine, width := p.levels[0], min(PatchSize, img.Width)
	p.blank = [cellsAcross][cellsAcross]bool{}
	var alpha [PatchSize]float32
	for y := range PatchSize {
		from := planes.Reflect(top+y, img.Height)
		r, g, b := fine.Row(y, 0), fine.Row(y, 1), fine.Row(y, 2)
		img.ReadRGB(left, from, r[:width], g[:width], b[:width])
		for x := width; x < PatchSize; x++ {
			mirrored := planes.Reflect(x, width)
			r[x], g[x], b[x] = r[mirrored], g[mirrored], b[mirrored]
		}
		if img.Layout.HasAlpha() {
			img.ReadAlpha(left, from, alpha[:width])
			for x := range PatchSize {
				if alpha[planes.Reflect(x, width)] < raster.FaintestVisible {
					p.blank[y/8][x/8] = true
				}
			}
		}
	}
}

// count finds the blank cells, and looks at every fourth row of the others for clipped
// and repeated pixels. So a white frame is not taken for noise that was clipped.
func (p *Patch) count() {
	const step = 4
	for i := range cells {
		x, y := i%cellsAcross, i/cellsAcross
		p.blank[y][x] = p.blank[y][x] || p.flat(8*x, 8*y)
	}
	fine := p.levels[0]
	var pixels, black, white, clipped, repeats, near int
	var sum [3]float32
	for y := 1; y < PatchSize; y += step {
		r, g, b := fine.Row(y, 0), fine.Row(y, 1), fine.Row(y, 2)
		for x := range r {
			if p.blank[y/8][x/8] {
				continue
			}
			pixels, sum = pixels+1, [3]float32{sum[0] + r[x], sum[1] + g[x], sum[2] + b[x]}
			blacks := oneIf(r[x] == 0) + oneIf(g[x] == 0) + oneIf(b[x] == 0)
			whites := oneIf(r[x] == 255) + oneIf(g[x] == 255) + oneIf(b[x] == 255)
			black, white, clipped = black+min(blacks, 1), white+min(whites, 1), clipped+blacks+whites
			if x > 0 {
				step2 := squaredStep(r, g, b, x)
				repeats, near = repeats+oneIf(step2 == 0), near+oneIf(step2 < nearStep*nearStep)
			}
		}
	}
	share := 1 / float32(max(pixels, 1))
	p.mean = [3]float32{share * sum[0], share * sum[1], share * sum[2]}
	p.black, p.white, p.clipped = share*float32(black), share*float32(white), share/3*float32(clipped)
	p.repeats, p.near = share*float32(repeats), share*float32(near)
	if p.repeats > 0.01 {
		p.blankIfSynthetic()
	}
}

func squaredStep(r, g, b []float32, x int) float32 {
	dr, dg, db := r[x]-r[x-1], g[x]-g[x-1], b[x]-b[x-1]
	return dr*dr + dg*dg + db*db
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func (p *Patch) flat(left, top int) bool {
	for c := range 3 {
		first := p.levels[0].Row(top, c)[left]
		for y := top; y < top+8; y++ {
			for _, v := range p.levels[0].Row(y, c)[left : left+8] {
				if v != first {
					return false
				}
			}
		}
	}
	return true
}

func (p *Patch) allBlank(x, y, scale int) bool {
	size := 1 << scale
	for i := range size * size {
		if !p.blank[y*size+i>>scale][x*size+i&(size-1)] {
			return false
		}
	}
	return true
}

// Spectrum returns all that the patch holds as if it were noise, which makes the
// labels for training. Only the amplitudes, their tails, the skew and the shift are set.
func (p *Patch) Spectrum() (s Site) {
	var broad moments
	for i, n := range nodes {
		var mean moments
		for _, b := range p.blocks[n.scale] {
			mean.add(&b[n.band], 1/float32(len(p.blocks[n.scale])))
		}
		s.Intensity[i], s.Chroma[i] = sqrt(mean.ll), sqrt(mean.chroma())
		if i < len(s.Tail) {
			s.Tail[i] = mean.tail()
		}
		if n.scale < 2 {
			broad.add(&mean, 1)
		}
	}
	s.Skew = broad.skew()
	coarsest := p.levels[scales-1]
	for y := range coarsest.Height() {
		for _, v := range coarsest.Row(y, 0) {
			s.Shift += v / 64
		}
	}
	return s
}
