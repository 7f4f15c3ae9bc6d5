package job

import (
	"cmp"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// A Need is an estimate of memory, in bytes.
type Need struct {
	Peak    int64 // from reading to writing
	Reading int64 // the most while it is decoded
	Writing int64 // the most once it has been cleaned

	Picture  int64 // the part that is the decoded picture
	Original int64 // the part that is held of the coded one, with the codec's state
}

// MemoryNeed estimates what a file of fileBytes with this header takes. For one
// that reading will refuse as too large, that is next to nothing.
func (s Settings) MemoryNeed(h imagefile.Header, fileBytes int64) Need {
	const perFile = 4 << 20 // what does not grow with a picture, such as codec state
	maxPixels := min(cmp.Or(s.Read.MaxPixels, imagefile.DefaultMaxPixels), 1<<50)
	if float64(h.Width)*float64(h.Height) > float64(maxPixels) {
		return Need{Peak: perFile, Reading: perFile, Writing: perFile}
	}
	h = h.As(s.Read)
	pixels := int64(h.Width) * int64(h.Height)
	decoded, deepened := pictureBytes(h, h.Depth), pictureBytes(h, WorkingDepth(h.Depth, s.Write))
	need := Need{Picture: decoded, Original: perFile}
	reading := fileBytes + 2*decoded
	if h.Format == imagefile.JPEG {
		// Coefficients take two bytes. Those of luma, and the file, stay until the end.
		reading = fileBytes + decoded + pictureBytes(h, raster.Uint16)
		need.Original += fileBytes + 2*pixels
	}
	cleaning := 2 * deepened
	if !s.ConvertOnly {
		cleaning += s.Denoise.WorkingMemory(h.Width, h.Height)
	}
	if s.mask != nil {
		// The mask may have to be turned, and the input is held until it is blended in.
		cleaning += 2*int64(s.mask.shown.Samples())*int64(s.mask.shown.Depth)/8 + deepened
	}
	need.Reading = need.Original + max(h.ProgramBytes, reading)
	need.Writing = need.Original + 3*deepened + s.Write.Format.EncoderBytes(h)
	need.Peak = max(need.Reading, need.Original+cleaning, need.Writing)
	return need
}

// pictureBytes is the size of all of a file's samples at a depth.
func pictureBytes(h imagefile.Header, depth raster.Depth) int64 {
	return (int64(h.Width)*int64(h.Height)*int64(h.Layout) + h.MoreSamples) * int64(depth) / 8
}
