package job

import (
	"cmp"

	"chromadenoise/internal/photo/imagefile"
)

// A Need is an estimate of memory, in bytes.
type Need struct {
	Peak    int64 // from reading to writing
	Picture int64 // the part that is the decoded picture
	Writing int64 // what is held once it has been cleaned
}

// MemoryNeed estimates what a file of fileBytes with this header takes. For one
// that reading will refuse as too large, that is next to nothing.
func (s Settings) MemoryNeed(h imagefile.Header, fileBytes int64) Need {
	const perFile = 4 << 20 // what does not grow with a picture, such as codec state
	if float64(h.Width)*float64(h.Height) > float64(min(cmp.Or(s.Read.MaxPixels, imagefile.DefaultMaxPixels), 1<<50)) {
		return Need{Peak: perFile, Writing: perFile}
	}
	pixels := int64(h.Width) * int64(h.Height)
	samples := pixels*int64(h.Layout) + h.MoreSamples
	decoded, deepened := samples*int64(h.Depth)/8, samples*int64(WorkingDepth(h.Depth, s.Write))/8
	reading, held := fileBytes+2*decoded, int64(perFile)
	if h.Format == imagefile.JPEG {
		// Coefficients take two bytes. Those of luma, and the file, stay until the end.
		reading, held = fileBytes+decoded+2*samples, held+fileBytes+2*pixels
	}
	cleaning := 2 * deepened
	if !s.ConvertOnly {
		cleaning += s.Denoise.WorkingMemory(h.Width, h.Height)
	}
	writing := 3 * deepened
	return Need{Peak: held + max(h.ProgramBytes, reading, cleaning, writing), Picture: decoded, Writing: held + writing}
}
