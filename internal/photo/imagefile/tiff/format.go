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
	cmyk        = 5
	yCbCr       = 6
)

// Values of the ExtraSamples, SampleFormat and Predictor tags.
const (
	unspecifiedExtra   = 0
	premultipliedAlpha = 1
	straightAlpha      = 2

	unsignedSamples = 1
	signedSamples   = 2
	floatSamples    = 3
	untypedSamples  = 4

	noPredictor         = 1
	horizontalPredictor = 2
	floatPredictor      = 3
)

const maxChannels = 16

// pixelFormat says what a page's samples are and mean.
type pixelFormat struct {
	codec.Header
	photometric, compression, predictor int

	bits, channels int // as stored
	isFloat        bool
	colours        int // the channels before the extra ones
	alpha          int // a channel, or 0
	premultiplied  bool
	alphaIsGuess   bool // the file does not say what that channel is
	jpegIsYCbCr    bool // and becomes RGB as it is decompressed
	yCbCr          yCbCrFormat
	palette        []int64 // all reds, greens, then blues
}

func readPixelFormat(r *ifd.Reader, page ifd.Directory) (f pixelFormat, err error) {
	f.Width, f.Height = r.Integer(page, ifd.ImageWidth, 0), r.Integer(page, ifd.ImageLength, 0)
	f.compression, f.predictor = r.Integer(page, ifd.Compression, uncompressed), r.Integer(page, ifd.Predictor, noPredictor)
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
	f.findAlpha(r, page)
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
	f.bits = r.Integer(page, ifd.BitsPerSample, 1)
	kind := r.Integer(page, ifd.SampleFormat, unsignedSamples)
	f.isFloat = kind == floatSamples
	switch {
	case len(slices.Compact(list(r, page, ifd.BitsPerSample, f.channels))) > 1:
		return codec.Unsupported("TIFF whose channels differ in depth")
	case kind == signedSamples:
		return codec.Unsupported("TIFF with signed samples")
	case f.isFloat && slices.Contains([]int{16, 24, 32, 64}, f.bits):
		f.Depth = raster.Float32
	case kind != unsignedSamples && kind != untypedSamples:
		return codec.Unsupported("TIFF with %d-bit samples of format %d", f.bits, kind)
	case 1 <= f.bits && f.bits <= 8:
		f.Depth = raster.Uint8
	case 8 < f.bits && f.bits <= 16:
		f.Depth = raster.Uint16
	case f.bits == 32:
		f.Depth = raster.Float32
	default:
		return codec.Unsupported("TIFF with %d-bit samples", f.bits)
	}
	if !(f.predictor == noPredictor || f.predictor == horizontalPredictor && f.bits%8 == 0 || f.predictor == floatPredictor && f.isFloat) {
		return codec.Unsupported("TIFF predictor %d on %d-bit samples", f.predictor, f.bits)
	}
	if f.compression == jpegCompression && f.bits != 8 {
		return codec.Unsupported("%d-bit JPEG in TIFF", f.bits)
	}
	return nil
}

func (f *pixelFormat) readColours(r *ifd.Reader, page ifd.Directory) error {
	likely := blackIsZero
	if f.channels >= 3 {
		likely = rgb
	}
	switch f.photometric = r.Integer(page, ifd.Photometric, likely); f.photometric {
	case whiteIsZero, blackIsZero:
		f.colours = 1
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
		return codec.Unsupported("TIFF with a palette and %d-bit indices", f.bits)
	}
	if f.palette = list(r, page, ifd.ColorMap, 3<<f.bits); len(f.palette) != 3<<f.bits {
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

func (f *pixelFormat) findAlpha(r *ifd.Reader, page ifd.Directory) {
	extras := list(r, page, ifd.ExtraSamples, f.channels-f.colours)
	if len(extras) == 0 && f.channels == f.colours+1 {
		extras = []int64{straightAlpha} // as OpenCV writes it, and as libtiff reads it
	}
	if i := slices.IndexFunc(extras, func(kind int64) bool { return kind == premultipliedAlpha || kind == straightAlpha }); i >= 0 {
		f.alpha, f.premultiplied = f.colours+i, extras[i] == premultipliedAlpha
	} else if f.channels > f.colours {
		f.alpha, f.alphaIsGuess = f.colours, true // as viewers do, and it loses nothing
	}
}
