package imagefile

import (
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// Coding says what a lossy codec did to the pixels. It is zero for any other file.
func (p *Picture) Coding() raster.Coding {
	if p.Original == nil {
		return raster.Coding{}
	}
	return p.Original.Coding
}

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

// originalFor returns the coded picture if the output could carry any of it over.
func (p *Picture) originalFor(opts WriteOptions) *codec.Original {
	if opts.Format != p.Format || opts.Format == JPEG && opts.Quality != 0 {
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
		return o.HoldsFor(p.Image) == codec.Everything && warning == o.Conversion
	})
}
