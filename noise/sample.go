package noise

import (
	"context"
	"math"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

const (
	scales     = 3
	patchSize  = 8 << (scales - 1) // one block at the coarsest scale
	maxPatches = 1000
	bands      = 4
)

// bandOf sorts the frequencies of a block into rings, from low to high. The mean is in none.
var bandOf, bandSize = func() (of [64]int, size [bands]float64) {
	for k := 1; k < len(of); k++ {
		for _, edge := range []float64{2.3, 4.2, 6.1} {
			if math.Hypot(float64(k%8), float64(k/8)) > edge {
				of[k]++
			}
		}
		size[of[k]]++
	}
	return of, size
}()

// block sums up 8×8 pixels at one scale. Energies are means per coefficient,
// scaled so that white noise of variance v gives v at every scale.
type block struct {
	brightness float32        // on the first opponent axis
	intensity  [bands]float64 // energy
	chroma     [bands]float64 // energy per channel that intensity does not explain
	clipped    float64        // the share of samples at an end of the range, in the worst channel
	surviving  float64        // the share of the variance that clipping left
	roughness  float64        // set by calmest
}

// cell counts what would mislead the estimate in 8×8 pixels.
type cell struct {
	repeats int // pairs of adjacent pixels that are identical, of about 128
	jumps   int // those that differ as ink does from paper
	hidden  int
	clipped [3]int
}

// sampleBlocks measures patches spread evenly over the picture. Blocks with
// transparent pixels or runs of identical ones are left out: they say nothing of the noise.
func sampleBlocks(ctx context.Context, img *raster.Image, threads int) (blocks [scales][]block, total int, err error) {
	// Patches overlap in a small picture, to give the coarse scales enough blocks.
	spacing := max(patchSize*5/8, int(math.Sqrt(float64(img.Width)*float64(img.Height)/maxPatches)))
	xs, ys := spread(img.Width, spacing), spread(img.Height, spacing)
	found := make([][scales][]block, len(ys))
	patches := parallel.NewScratch(threads, newPatch)
	err = parallel.For(ctx, threads, len(ys), func(worker, row int) {
		p := patches.Of(worker)
		for _, x := range xs {
			p.load(img, x, ys[row])
			p.measure(&found[row])
		}
	})
	for _, row := range found {
		for scale := range blocks {
			blocks[scale] = append(blocks[scale], row[scale]...)
		}
	}
	return blocks, len(xs) * len(ys) * len(cells{}), err
}

// spread returns where patches start along one side. An odd spacing keeps them
// from falling in step with the blocks of a JPEG.
func spread(length, spacing int) (starts []int) {
	spacing |= 1
	room := max(length-patchSize, 0)
	for at := room % spacing / 2; at <= room; at += spacing {
		starts = append(starts, at)
	}
	return starts
}

const cellsAcross = patchSize / 8

type cells [cellsAcross * cellsAcross]cell

// patch is a small pyramid of opponent colours.
type patch struct {
	levels [scales]*planes.Grid
	cells  cells
}

func newPatch() *patch {
	var p patch
	for scale := range p.levels {
		p.levels[scale] = planes.New(patchSize>>scale, patchSize>>scale, 3)
	}
	return &p
}

func (p *patch) load(img *raster.Image, left, top int) {
	fine, width := p.levels[0], min(patchSize, img.Width)
	p.cells = cells{}
	var alpha [patchSize]float32
	var above [3]*[patchSize]float32
	for y := range patchSize {
		from, cells := planes.Reflect(top+y, img.Height), p.cells[y/8*cellsAcross:][:cellsAcross]
		var rgb [3]*[patchSize]float32
		for c := range rgb {
			rgb[c] = (*[patchSize]float32)(fine.Row(y, c))
		}
		r, g, b := rgb[0], rgb[1], rgb[2]
		img.ReadRGB(left, from, r[:width], g[:width], b[:width])
		if width < patchSize {
			for x := width; x < patchSize; x++ {
				mirrored := planes.Reflect(x, width)
				r[x], g[x], b[x] = r[mirrored], g[mirrored], b[mirrored]
			}
		}
		for c, row := range rgb {
			for x, v := range row {
				if v == 0 || v == 255 {
					cells[x/8].clipped[c]++
				}
			}
		}
		for x := 1; y > 0 && x < patchSize; x++ {
			cells[x/8].countPair(r[x]-r[x-1], g[x]-g[x-1], b[x]-b[x-1])
			cells[x/8].countPair(r[x]-above[0][x], g[x]-above[1][x], b[x]-above[2][x])
		}
		if img.Layout.HasAlpha() {
			img.ReadAlpha(left, from, alpha[:width])
			for x, a := range alpha[:width] {
				if a < raster.FaintestVisible {
					cells[x/8].hidden++
				}
			}
		}
		above = rgb
	}
	for y := range patchSize {
		kernel.Opponent(fine.Span(0, y), patchSize)
	}
	for scale := 1; scale < scales; scale++ {
		source, level := p.levels[scale-1], p.levels[scale]
		for i := range 3 * level.Height() {
			kernel.Halve(level.Row(i/3, i%3), source.Row(i/3*2, i%3), source.Row(i/3*2+1, i%3))
		}
	}
}

func (p *patch) measure(found *[scales][]block) {
	// Dense text can fill a cell, but leaves flat gaps nearby.
	if p.cells.unusable() > len(p.cells)/4 {
		return
	}
	var transformed [1]kernel.Block
	for scale, level := range p.levels {
		across := cellsAcross >> scale
		for i := range across * across {
			b, usable := p.cells.cover(i%across<<scale, i/across<<scale, 1<<scale)
			if !usable {
				continue
			}
			for c := range 3 {
				kernel.Forward(transformed[:], c, level.From(i%across*8, i/across*8, c), level.Stride(), 8)
			}
			b.summarise(&transformed[0], scale)
			found[scale] = append(found[scale], b)
		}
	}
}

func (c *cell) countPair(dr, dg, db float32) {
	const jump = 48
	if distance2 := dr*dr + dg*dg + db*db; distance2 == 0 {
		c.repeats++
	} else if distance2 > jump*jump {
		c.jumps++
	}
}

// usable is false for flat cells, and for drawn ones: noise strong enough to make
// many jumps would leave no two pixels equal.
func (c cell) usable() bool {
	return c.hidden == 0 && c.repeats < 52 && (c.repeats < 8 || c.jumps < 16)
}

func (c *cells) unusable() (count int) {
	for _, one := range c {
		if !one.usable() {
			count++
		}
	}
	return count
}

// cover starts a block from the size×size cells under it.
func (c *cells) cover(left, top, size int) (b block, usable bool) {
	weight := 1 / float64(size*size)
	for i := range size * size {
		one := c[(top+i/size)*cellsAcross+left+i%size]
		if !one.usable() {
			return block{}, false
		}
		b.clipped += weight * float64(slices.Max(one.clipped[:])) / 64
		for _, count := range one.clipped {
			// This fits the variance of a normal value that is clipped so often, to 0.03.
			share := float64(count) / 64
			b.surviving += weight / 3 * (1 - share) * (1 - 0.68*share)
		}
	}
	return b, true
}

func (b *block) summarise(t *kernel.Block, scale int) {
	var ll, lu, lv, cc [bands]float32
	for k := 1; k < len(bandOf); k++ {
		band, l, u, v := bandOf[k], t[0][k], t[1][k], t[2][k]
		ll[band] += l * l
		lu[band] += l * u
		lv[band] += l * v
		cc[band] += u*u + v*v
	}
	b.brightness = t[0][0] / 8
	area := float64(int(1) << (2 * scale))
	for band, n := range bandSize {
		// Texture moves chroma in step with intensity; noise does not. The fit takes one degree of freedom.
		explained := (square(float64(lu[band])) + square(float64(lv[band]))) / (float64(ll[band]) + 1e-6)
		b.intensity[band] = area * float64(ll[band]) / n
		b.chroma[band] = area * max(float64(cc[band])-explained, 0) / (2 * (n - 1))
	}
}

func square(v float64) float64 { return v * v }
