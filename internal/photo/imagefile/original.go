package imagefile

import (
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// Subject hands the pixels to the denoiser, which may overwrite them.
func (p *Picture) Subject() raster.Subject {
	subject := raster.Subject{Image: p.Image, Expendable: true}
	if p.Original != nil {
		subject.Coding, subject.Repaired = p.Original.Coding, p.Original.Repaired.AddPixel
	}
	return subject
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
