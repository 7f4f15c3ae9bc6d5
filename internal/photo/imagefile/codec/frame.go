package codec

import (
	"math"

	"chromadenoise/internal/photo/raster"
)

// Frame is one picture of a file that may hold several.
type Frame struct {
	Image *raster.Image
	Samples
	// Preview marks a reduced copy of another frame.
	Preview bool
}

// Samples is what a scientific file says of its samples that a raster cannot.
type Samples struct {
	// Stored is their type in the file, or zero for a format that has only a raster's types.
	Stored Number
	// NoData, if not nil, is the number of that type that marks a missing sample.
	NoData *float64
	// Extra has the channels that are neither colour nor alpha, as grey images.
	Extra []*raster.Image
	// Mask is as in raster.Gaps.
	Mask *raster.Image
	// Mosaic marks grey samples that are the sites of a colour camera's sensor, not yet debayered.
	Mosaic bool
}

// Gaps says what is missing from the image, which may have been deepened since it was read.
func (s Samples) Gaps(depth raster.Depth) raster.Gaps {
	if s.NoData == nil || math.IsNaN(*s.NoData) {
		return raster.Gaps{Mask: s.Mask}
	}
	// The no-data value is converted as a sample is, so that both are rounded alike.
	pixel := raster.New(1, 1, raster.Grey, s.Stored.Depth())
	pixel.SetSample(0, float32(NumberOf(pixel.Depth).Nearest(*s.NoData/s.Stored.White()*NumberOf(pixel.Depth).White())))
	return raster.Gaps{Mark: pixel.Convert(raster.Grey, depth).Sample(0), Marked: true, Mask: s.Mask}
}

// Scaling relates the stored numbers to a float raster.
func (s Samples) Scaling() Scaling {
	scaling := Scaling{Number: s.Stored, Scale: 1 / s.Stored.White()}
	if gaps := s.Gaps(raster.Float32); gaps.Marked {
		scaling.NoData, scaling.Mark = s.NoData, gaps.Mark
	}
	return scaling
}

// RoundedToFloats is the warning for a file of which Scaling.Unpack rounded some numbers.
const RoundedToFloats = "rounded its %d-bit samples to the precision of 32-bit floats"
