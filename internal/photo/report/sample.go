package report

import (
	"context"
	"image"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

const (
	cropQuality     = 93 // less would hide the noise
	overviewQuality = 60
	overviewSide    = 128
)

// A Sample is all that the page needs of a photo's pixels. It is small, so the
// photo need not be held while its output is written and read back.
type Sample struct {
	// These describe the denoised picture, as it is stored.
	header      imagefile.Header
	orientation int
	window      image.Rectangle

	before, after, whole patch
	// saved says that after is what the output file holds.
	saved bool
}

// NewSample cuts the window in which denoising changed a picture most. It returns
// nil if the two differ in size.
func NewSample(before *raster.Image, after *imagefile.Picture) *Sample {
	if before.Bounds() != after.Image.Bounds() {
		return nil
	}
	s := sampleOfResult(after, chooseCrop(before, after.Image, after.Meta.Orientation()))
	s.before = cut(before, after.Meta, s.window)
	return s
}

// sampleOfResult leaves before unset.
func sampleOfResult(result *imagefile.Picture, window image.Rectangle) *Sample {
	return &Sample{
		header:      result.Header(),
		orientation: result.Meta.Orientation(),
		window:      window,
		after:       cut(result.Image, result.Meta, window),
		whole:       shrink(result.Image, result.Meta, overviewSide),
	}
}

// sampleOfFiles decodes an input and its output. It returns nil if either cannot be
// read, or if viewers show them at different sizes.
func sampleOfFiles(ctx context.Context, pair Pair) *Sample {
	in, err := imagefile.Read(ctx, pair.Input, pair.Read)
	if err != nil {
		return nil
	}
	if header, err := imagefile.ReadHeader(pair.Output); err != nil || pixels(header) > pixels(in.Header()) {
		return nil // memory was reserved for the input's size
	}
	out, err := imagefile.Read(ctx, pair.Output, pair.Read)
	if err != nil {
		return nil
	}
	if in.Meta.Orientation() != out.Meta.Orientation() {
		in = &imagefile.Picture{Image: in.Upright()}
		out = &imagefile.Picture{Image: out.Upright()}
	}
	s := NewSample(in.Image, out)
	if s != nil {
		s.saved = true
	}
	return s
}

func pixels(h imagefile.Header) int64 { return int64(h.Width) * int64(h.Height) }

// losslessFormats hold the samples that they are given, if they can hold their layout and depth.
var losslessFormats = []imagefile.Format{
	imagefile.PNG, imagefile.TIFF, imagefile.BMP, imagefile.PPM, imagefile.PGM, imagefile.PFM, imagefile.FITS,
}

// readBack takes the result's crop from the file that it was saved to, so that
// it shows what coding did as well. If that fails, the crop stays as it was.
func (s *Sample) readBack(ctx context.Context, path string, read imagefile.ReadOptions) {
	header, err := imagefile.ReadHeader(path)
	if err != nil {
		return
	}
	sameSamples := header.Layout == s.header.Layout && header.Depth == s.header.Depth
	if sameSamples && slices.Contains(losslessFormats, header.Format) {
		s.saved = true
		return
	}
	out, err := imagefile.Read(ctx, path, read)
	if err != nil {
		return
	}
	window, bounds := s.window, s.bounds()
	if out.Meta.Orientation() != s.orientation { // the format had the picture turned
		out = &imagefile.Picture{Image: out.Upright()}
		window, bounds = s.shown(window), s.shown(bounds)
	}
	if out.Image.Bounds() == bounds {
		s.after, s.saved = cut(out.Image, out.Meta, window), true
	}
}

func (s *Sample) bounds() image.Rectangle { return image.Rect(0, 0, s.header.Width, s.header.Height) }

func (s *Sample) shown(r image.Rectangle) image.Rectangle {
	return shownAt(r, s.bounds(), s.orientation)
}

// crop returns nil if the halves cannot be coded.
func (s *Sample) crop() *crop {
	gain := s.after.gain()
	before, errBefore := s.before.jpeg(gain, cropQuality)
	after, errAfter := s.after.jpeg(gain, cropQuality)
	if errBefore != nil || errAfter != nil {
		return nil
	}
	return &crop{
		X:      s.window.Min.X,
		Y:      s.window.Min.Y,
		Change: rmsChange(s.before, s.after),
		Gain:   gain,
		Saved:  s.saved,
		Before: before,
		After:  after,
	}
}

// overview returns nil if the picture cannot be coded.
func (s *Sample) overview() *overview {
	picture, err := s.whole.jpeg(s.whole.gain(), overviewQuality)
	if err != nil {
		return nil
	}
	window, bounds := s.shown(s.window), s.shown(s.bounds())
	share := func(part, whole int) float64 { return math.Round(1e4*float64(part)/float64(whole)) / 1e4 }
	return &overview{
		Left:    share(window.Min.X, bounds.Dx()),
		Top:     share(window.Min.Y, bounds.Dy()),
		Width:   share(window.Dx(), bounds.Dx()),
		Height:  share(window.Dy(), bounds.Dy()),
		Picture: picture,
	}
}
