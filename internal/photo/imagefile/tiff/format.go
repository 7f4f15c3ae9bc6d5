package tiff

import (
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/raster"
)

// Values of the Photometric tag.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	paletted    = 3
	mask        = 4
	cmyk        = 5
	yCbCr       = 6
)

// Values of the ExtraSamples, SampleFormat and Predictor tags.
const (
	unspecifiedExtra   = 0
	premultipliedAlpha = 1
	straightAlpha      = 2

	untypedSamples = 4

	noPredictor         = 1
	horizontalPredictor = 2
	floatPredictor      = 3
)

const maxChannels = 16

// pixelFormat says what a page's samples are and mean.
type pixelFormat struct {
	codec.Header
	photometric, compression, predictor int

	number        codec.Number
	channels      int  // as stored
	colours       int  // the channels before the extra ones
	bands         bool // three channels are colours, though the file calls the first grey
	alpha         int  // a channel, or 0
	premultiplied bool
	extra         []int // the channels that are neither colour nor alpha
	jpegIsYCbCr   bool  // and becomes RGB as it is decompressed
	yCbCr         yCbCrFormat
	palette       []int64 // all reds, greens, then blues
}

func readPixelFormat(r *ifd.Reader, page ifd.Directory) (f pixelFormat, err error) {
	f.Width, f.Height = r.Integer(page, ifd.ImageWidth, 0), r.Integer(page, ifd.ImageLength, 0)
	f.compression = r.Integer(page, ifd.Compression, uncompressed)
	f.predictor = r.Integer(page, ifd.Predictor, noPredictor)
	f.channels = r.Integer(page, ifd.SamplesPerPixel, 1)
	if f.channels < 1 || f.channels > maxChannels {
		return f, codec.Unsupported("TIFF with %d channels", f.channels)
	}
	if r.Integer(page, ifd.ImageDepth, 1) > 1 {
		return f, codec.Unsupported("a TIFF volume of several pages")
	}
	for _, read := range []func(*ifd.Reader, ifd.Directory) error{f.checkCompression, f.readSampleType, f.readColours} {
		if err := read(r, page); err != nil {
			return f, err
		}
	}
	f.sortExtraChannels(r, page)
	f.Layout = codec.LayoutOf(f.photometric <= blackIsZero, f.alpha > 0)
	return f, nil
}

// list returns up to limit values of a tag, or none if they cannot be read.
func list(r *ifd.Reader, page ifd.Directory, tag uint16, limit int) []int64 {
	entry, _ := page.Find(tag)
	values, _ := r.Integers(entry, limit)
	return values
}

func (f *pixelFormat) readSampleType(r *ifd.Reader, page ifd.Directory) error {
	f.number = codec.Number{
		Kind: codec.Kind(r.Integer(page, ifd.SampleFormat, untypedSamples)),
		Bits: r.Integer(page, ifd.BitsPerSample, 1),
	}
	if f.number.Kind == untypedSamples {
		f.number.Kind = codec.Unsigned
	}
	switch {
	case len(slices.Compact(list(r, page, ifd.BitsPerSample, f.channels))) > 1:
		return codec.Unsupported("TIFF whose channels differ in depth")
	case f.number.Kind == codec.Float && slices.Contains([]int{16, 24, 32, 64}, f.number.Bits):
	case f.number.Kind == codec.Signed && slices.Contains([]int{8, 16, 32, 64}, f.number.Bits):
	case f.number.Kind != codec.Unsigned:
		return codec.Unsupported("TIFF with %d-bit samples of format %d", f.number.Bits, f.number.Kind)
	case f.number.Bits < 1 || f.number.Bits > 16 && f.number.Bits != 32 && f.number.Bits != 64:
		return codec.Unsupported("TIFF with %d-bit samples", f.number.Bits)
	}
	f.Depth = f.number.Depth()
	predictorFits := f.predictor == noPredictor ||
		f.predictor == horizontalPredictor && f.number.Bits%8 == 0 ||
		f.predictor == floatPredictor && f.number.Kind == codec.Float
	if !predictorFits {
		return codec.Unsupported("TIFF predictor %d on %d-bit samples", f.predictor, f.number.Bits)
	}
	if f.compression == jpegCompression && f.number.Bits != 8 {
		return codec.Unsupported("%d-bit JPEG in TIFF", f.number.Bits)
	}
	return nil
}

func (f *pixelFormat) readColours(r *ifd.Reader, page ifd.Directory) error {
	likely := blackIsZero
	if f.channels >= 3 {
		likely = rgb
	}
	f.photometric = r.Integer(page, ifd.Photometric, likely)
	switch f.photometric {
	case whiteIsZero, blackIsZero:
		f.colours = 1
	case mask:
		f.photometric, f.colours = blackIsZero, 1
	case rgb:
		f.colours = 3
	case paletted:
		f.colours = 1
		if err := f.readPalette(r, page); err != nil {
			return err
		}
	case cmyk:
		f.colours = 4
		if r.Integer(page, ifd.InkSet, 1) != 1 {
			return codec.Unsupported("TIFF with inks other than CMYK")
		}
	case yCbCr:
		f.colours = 3
		if f.compression == jpegCompression && r.Integer(page, ifd.PlanarConfig, 1) == 1 {
			f.photometric, f.jpegIsYCbCr = rgb, true
		} else if err := f.readYCbCrFormat(r, page); err != nil {
			return err
		}
	case 8, 9, 10:
		return codec.Unsupported("TIFF in the Lab colour space")
	default:
		return codec.Unsupported("TIFF with photometric interpretation %d", f.photometric)
	}
	if f.channels < f.colours {
		return codec.Damaged("it has %d channels where its colours need %d", f.channels, f.colours)
	}
	return nil
}

func (f *pixelFormat) readPalette(r *ifd.Reader, page ifd.Directory) error {
	if f.Depth == raster.Float32 {
		return codec.Unsupported("TIFF with a palette and %d-bit indices", f.number.Bits)
	}
	f.palette = list(r, page, ifd.ColorMap, 3<<f.number.Bits)
	if len(f.palette) != 3<<f.number.Bits {
		return codec.Damaged("its palette is missing or incomplete")
	}
	if slices.Max(f.palette) < 256 { // old programs wrote 8-bit colours
		for i := range f.palette {
			f.palette[i] *= 257
		}
	}
	if slices.ContainsFunc(f.palette, func(v int64) bool { return v%257 != 0 }) {
		f.Depth = raster.Uint16
	}
	return nil
}

// sortExtraChannels takes for alpha only what is declared so: any other channel
// may be a scanner's infrared.
func (f *pixelFormat) sortExtraChannels(r *ifd.Reader, page ifd.Directory) {
	kinds := list(r, page, ifd.ExtraSamples, f.channels-f.colours)
	i := slices.IndexFunc(kinds, func(kind int64) bool { return kind == premultipliedAlpha || kind == straightAlpha })
	if i >= 0 {
		f.alpha, f.premultiplied = f.colours+i, kinds[i] == premultipliedAlpha
	}
	// GDAL stores red, green, blue and perhaps infrared so, unless they have 8 bits.
	bands := f.channels - min(f.alpha, 1)
	if f.photometric == blackIsZero && (bands == 3 || bands == 4) && f.alpha != 1 && f.alpha != 2 {
		f.photometric, f.colours, f.bands = rgb, 3, true
	}
	for c := f.colours; c < f.channels; c++ {
		if c != f.alpha {
			f.extra = append(f.extra, c)
		}
	}
}
