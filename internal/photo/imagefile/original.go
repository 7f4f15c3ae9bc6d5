package imagefile

import (
	"context"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// Repaired declares that a pixel's intensity was rebuilt, so that a lossy file's luma no longer holds there.
func (p *Picture) Repaired(x, y int) {
	if p.Original != nil {
		p.Original.Repaired.AddPixel(x, y)
	}
}

// Denoised declares what has been done to the pixels since they were read, which
// lets Encode carry over the parts of a lossy file that still hold.
func (p *Picture) Denoised(colour, intensity bool) {
	switch {
	case p.Original == nil:
	case intensity:
		p.Original.Holds = codec.Nothing
	case colour:
		p.Original.Holds = codec.Luma
	default:
		p.Original.Holds = codec.Everything
	}
}

// Protect declares that the pixels under the black of a mask, which is the size of the picture as
// shown, will not change. A JPEG output then keeps a JPEG's coefficients in the blocks that are
// wholly black. It must come before ReleaseOriginal.
func (p *Picture) Protect(mask *raster.Image) {
	if p.Format != JPEG || p.Original == nil {
		return
	}
	// The two quarter turns undo each other, and each other orientation undoes itself.
	undo := [...]int{1: 1, 2, 3, 4, 5, 8, 7, 6}[p.Meta.Orientation()]
	stored, _ := turnUpright(context.Background(), mask, undo, 0) // only cancelling fails
	if stored.Bounds() == p.Image.Bounds() {
		p.Original.Protected = blackBlocks(stored)
	}
}

// blackBlocks returns the blocks of 8×8 pixels in which no sample is above zero.
func blackBlocks(m *raster.Image) (black codec.BlockSet) {
	r, g, b := make([]float32, m.Width), make([]float32, m.Width), make([]float32, m.Width)
	lit := make([]bool, codec.CeilDiv(m.Width, 8))
	for top := 0; top < m.Height; top += 8 {
		clear(lit)
		for y := top; y < min(top+8, m.Height); y++ {
			m.ReadRGB(0, y, r, g, b)
			for x := range r {
				if r[x] > 0 || g[x] > 0 || b[x] > 0 {
					lit[x/8] = true
				}
			}
		}
		for block, isLit := range lit {
			if !isLit {
				black.AddPixel(8*block, top)
			}
		}
	}
	return black
}

// originalFor returns the coded picture if the output could carry any of it over.
func (p *Picture) originalFor(opts WriteOptions) *codec.Original {
	if opts.Format != p.Format || p.Original == nil {
		return nil
	}
	if opts.Format == JPEG && opts.Quality != 0 && p.Original.Protected.IsEmpty() {
		return nil
	}
	return p.Original
}

// ReleaseOriginal frees the coded picture unless writing with opts can use it.
func (p *Picture) ReleaseOriginal(opts WriteOptions) {
	if p.Original != nil && p.originalFor(opts) == nil {
		p.Original.Coded = nil
	}
}

// WarningsFor returns the warnings of reading, less one about converting colours
// if writing with opts will carry the stored ones over after all.
func (p *Picture) WarningsFor(opts WriteOptions) []string {
	o := p.originalFor(opts)
	return slices.DeleteFunc(slices.Clone(p.Warnings), func(warning string) bool {
		return opts.Quality == 0 && o.HoldsFor(p.Image) == codec.Everything && warning == o.Conversion
	})
}
