package denoise

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// picture is the finest level of the pyramid, and the only way from the image's
// samples to opponent colours and back. The result goes over the input, so it
// waits in pending until no tile needs those rows any more.
type picture struct {
	image     *raster.Image
	basis     *noisemodel.Basis
	gamut     kernel.Gamut
	shift     *shift
	pending   *raster.Image // row y is at y modulo its height
	committed int           // the rows that hold the result
}

// read fills dst with n colours from (x, y) on, in the noise's basis. It may write to the end of the last vector.
func (p *picture) read(dst kernel.Span, x, y, n int) {
	p.readOpponent(dst, x, y, n)
	p.basis.Enter(dst, n)
}

func (p *picture) readOpponent(dst kernel.Span, x, y, n int) {
	p.image.ReadRGB(x, y, dst.Channel(0, 0, n), dst.Channel(1, 0, n), dst.Channel(2, 0, n))
	kernel.Opponent(dst, kernel.RoundUp(n))
}

// write stores n colours from (x, y) on, in pending.
func (p *picture) write(rgb kernel.Span, x, y, n int) {
	row := y % p.pending.Height
	// Alpha and empty channels are not written.
	if p.image.Layout.HasAlpha() || p.image.Tone() != nil {
		p.pending.CopyPixels(row*p.image.Width+x, p.image, y*p.image.Width+x, n)
	}
	p.pending.WriteRGB(x, row, rgb.Channel(0, 0, n), rgb.Channel(1, 0, n), rgb.Channel(2, 0, n))
}

// commit moves the pending rows above bottom into the image.
func (p *picture) commit(ctx context.Context, bottom, threads int) error {
	top, width := p.committed, p.image.Width
	p.committed = max(top, bottom)
	return parallel.Bands(ctx, threads, p.committed-top, bandRows, func(_, from, to int) {
		for y := top + from; y < top+to; y++ {
			row := y % p.pending.Height
			keepFlatRuns(p.pending, row, p.image, y)
			p.image.CopyPixels(y*width, p.pending, row*width, width)
		}
	})
}
