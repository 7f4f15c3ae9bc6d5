package repair

import (
	"context"
	"encoding/binary"
	"image"
	"math/bits"
	"sync/atomic"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

const (
	// A verdict needs the residuals of pixels two rows away, and those need one row more.
	classifierHalo = 3
	classifierRows = 2 * classifierHalo
	// noSuspects is a bound on kernel.OffPrimary that no colour is under.
	noSuspects = -1
)

// classifierTile is whole words of a mask wide, so that tiles share none.
var classifierTile = image.Pt(8*planes.WordBits, 128)

// round is one pass of the classifier over the picture.
type round struct {
	img        *raster.Image
	last, next planes.Mask
	mixture    kernel.Mixture
	hotPixels  bool
	// Colours nearer to a primary than this, squared, count as marked in last.
	suspectBelow    float32
	marked, changed atomic.Int64
}

// classify replaces the set by the pixels that an impulse explains better than the scene does.
// It is classification expectation maximisation: each round predicts from the neighbours
// that the last left unmarked, marks by Bayes's rule, and learns the rate anew.
func classify(ctx context.Context, img *raster.Image, set *Set, m *model, threads int) error {
	tiles := planes.Tiles(img.Bounds(), classifierTile)
	classifiers := parallel.NewScratch(threads, func() *classifier { return new(classifier) })
	spare := planes.NewAlignedMask(img.Width, img.Height)
	for i := range maxRounds {
		r := &round{img: img, last: set.marks, next: spare, suspectBelow: noSuspects}
		r.mixture, r.hotPixels = m.mixture(), m.hotPixels
		settled := settledShare
		if i == 0 && m.mostlyPrimaries() {
			r.suspectBelow = 9 * r.mixture.Variance // three standard deviations
			settled = clearedShare
		}
		err := parallel.For(ctx, threads, len(tiles), func(worker, i int) { classifiers.Of(worker).run(r, tiles[i]) })
		if err != nil {
			return err
		}
		set.marks, spare, set.count = r.next, r.last, int(r.marked.Load())
		m.rate = min(float64(max(set.count, 1))/float64(img.Width*img.Height), 0.6)
		if float64(r.changed.Load()) <= settled*float64(set.count) {
			break
		}
	}
	return nil
}

// classifier is one worker's buffers. It streams the rows of a tile and its halo.
type classifier struct {
	*round
	tile       image.Rectangle
	ring, sums planes.Grid
	verdicts   []uint8
	patch      patch
}

func (c *classifier) run(r *round, tile image.Rectangle) {
	c.round, c.tile = r, tile
	c.ring.Reshape(classifierTile.X+2*classifierHalo, classifierRows, kernel.ResidualChannels)
	c.sums.Reshape(c.ring.Width(), 1, 2)
	if c.verdicts == nil {
		c.verdicts = make([]uint8, classifierTile.X)
	}
	n := kernel.RoundUp(tile.Dx() + 2*classifierHalo)
	prediction := kernel.Prediction{
		Pedestal:     searchPedestal,
		PerLength:    1 / neighbourLikeness,
		NearestShare: nearestShare,
	}
	marked, changed := 0, 0
	for y := tile.Min.Y - classifierHalo; y < tile.Max.Y+classifierHalo; y++ {
		c.read(y, n)
		if y >= tile.Min.Y-1 {
			kernel.Residual(c.row(y-2), c.row(y-1), c.row(y), n, prediction)
		}
		if y >= tile.Min.Y+classifierHalo {
			c.decide(y-classifierHalo, n)
			rowMarked, rowChanged := c.mark(y - classifierHalo)
			marked, changed = marked+rowMarked, changed+rowChanged
		}
	}
	r.marked.Add(int64(marked))
	r.changed.Add(int64(changed))
}

// row returns row y of the picture, from the left end of the halo.
func (c *classifier) row(y int) kernel.Span {
	return c.ring.Span(0, (y+classifierRows)%classifierRows)
}

// read splits n pixels of a row, and weighs them. Those outside the picture get no weight.
func (c *classifier) read(y, n int) {
	row, left := c.row(y), c.tile.Min.X-classifierHalo
	readMirrored(row, c.img, left, y, n)
	kernel.Polar(row, n, searchPedestal, c.suspectBelow)
	weights := row.Channel(kernel.WeightChannel, 0, n)
	if y < 0 || y >= c.img.Height {
		clear(weights)
		return
	}
	first, end := max(left, 0), min(left+n, c.img.Width)
	clear(weights[:first-left])
	clear(weights[end-left:])
	for x := range c.last.InRow(y, first, end) {
		weights[x-left] = kernel.SuspectWeight
	}
}

// decide fills verdicts for row y.
func (c *classifier) decide(y, n int) {
	rows := [5]kernel.Span{c.row(y - 2), c.row(y - 1), c.row(y), c.row(y + 1), c.row(y + 2)}
	sums := c.sums.Span(0, 0)
	kernel.SumFive(sums.Channel(0, 0, n), &rows, kernel.WeightChannel)
	kernel.SumFive(sums.Channel(1, 0, n), &rows, kernel.RootChannel)
	verdicts := c.verdicts[:kernel.RoundUp(c.tile.Dx())]
	kernel.Classify(verdicts, rows[2].Shift(classifierHalo), sums.Shift(classifierHalo), &c.mixture)
	clear(c.verdicts[c.tile.Dx():])
}

// mark moves the verdicts of row y into the mask, but for stars. It counts the marks, and
// the pixels that now count otherwise than they did.
func (c *classifier) mark(y int) (marked, changed int) {
	words := c.next.Words(y)
	// Column x of the tile is at x+1.
	lengths := c.row(y).Channel(kernel.LengthChannel, classifierHalo-1, c.tile.Dx()+2)
	for from := 0; from < c.tile.Dx(); from += planes.WordBits {
		left := c.tile.Min.X + from
		impulses, suspects := packVerdicts((*[planes.WordBits]uint8)(c.verdicts[from:]))
		for i := range setBits(impulses) {
			bound := lengths[from+i+1] - outlierMargin
			if bound > lengths[from+i] && bound > lengths[from+i+2] && c.isStar(left+i, y) {
				impulses &^= 1 << i
			}
		}
		words[left/planes.WordBits] = impulses
		marked += bits.OnesCount64(impulses)
		changed += bits.OnesCount64(impulses ^ suspects)
	}
	return marked, changed
}

// packVerdicts gathers each of the two bits of the verdicts in a word.
func packVerdicts(verdicts *[planes.WordBits]uint8) (impulses, suspects uint64) {
	// The product adds the lowest bit of each byte into the top byte, each at its own place.
	const lowestBits, gather = 0x0101010101010101, 0x0102040810204080
	for i := 0; i < len(verdicts); i += 8 {
		eight := binary.LittleEndian.Uint64(verdicts[i:])
		impulses |= eight / kernel.IsImpulse & lowestBits * gather >> 56 << i
		suspects |= eight / kernel.WasSuspect & lowestBits * gather >> 56 << i
	}
	return impulses, suspects
}

// isStar examines only the pixels that are bright outliers. Inpainting keeps the light of any other,
// and where impulses are common it is more likely one that fell on a highlight.
func (c *classifier) isStar(x, y int) bool {
	at := x - c.tile.Min.X + classifierHalo
	here := c.row(y).Channel(kernel.LengthChannel, at-1, 3)
	above := c.row(y-1).Channel(kernel.LengthChannel, at, 1)[0]
	below := c.row(y+1).Channel(kernel.LengthChannel, at, 1)[0]
	low, high := min(here[0], here[2], above, below), max(here[0], here[2], above, below)
	if here[1] <= high+(high-low)+outlierMargin {
		return false
	}
	c.patch.read(c.img, x, y)
	glow := c.patch.glow()
	return glow.lightsNeighbours() || c.hotPixels && glow.lightsSecondChannel()
}
