package denoise

import (
	"context"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
)

// picture is the finest level of the pyramid, and the only way from the image's
// samples to the working colours and back. The result goes over the input, so it
// waits in pending until no tile needs those rows any more.
type picture struct {
	image *raster.Image
	// toWorking has the quietest intensity, which guides best, and toKept the one that the result keeps.
	toWorking, toKept kernel.ColourMatrix
	gamut             kernel.Gamut
	shift             *shift
	pending           *raster.Image // row y is at y modulo its height
	committed         int           // the rows that hold the result
}

func newPicture(img *raster.Image, finest *level, noise *noisemodel.Estimate, opts Options) *picture {
	p := &picture{
		image:   img,
		shift:   shiftOf(noise, opts),
		pending: raster.New(img.Width, finest.resultRows, img.Layout, img.Depth).Through(img.Tone()),
	}
	channels := whiteCovariance
	if opts.Sigma == 0 {
		channels = measureCovariance(img, finest.model)
	}
	quietest := channels.quietestMean()
	kept := channels.safeWeights(quietest)
	if opts.Luma > 0 {
		kept = quietest // that is the one that gets denoised
	}
	p.toWorking, p.gamut.ToRGB = axesFor(quietest, noise.Basis)
	p.toKept, _ = axesFor(kept, noise.Basis)
	for c, weight := range kept {
		p.gamut.Weights[c] = float32(weight)
	}
	p.gamut.Low, p.gamut.High = img.Range()
	p.gamut.Bias, p.gamut.Falloff = clippingBias(&channels, noise, opts)
	p.gamut.IntensityShare = float32(min(opts.Luma, 1))
	return p
}

// read fills dst with n colours from (x, y) on, along the given axes. It may write to the end of the last vector.
func (p *picture) read(dst kernel.Span, axes *kernel.ColourMatrix, x, y, n int) {
	p.image.ReadRGB(x, y, dst.Channel(0, 0, n), dst.Channel(1, 0, n), dst.Channel(2, 0, n))
	kernel.Transform(dst, kernel.RoundUp(n), axes)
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
