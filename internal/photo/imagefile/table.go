package imagefile

import (
	"context"
	"io"

	"chromadenoise/internal/photo/imagefile/bmp"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/imagefile/gif"
	"chromadenoise/internal/photo/imagefile/jpeg"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/png"
	"chromadenoise/internal/photo/imagefile/pnm"
	"chromadenoise/internal/photo/imagefile/webp"
	"chromadenoise/internal/photo/raster"
)

// feature is a set of things that a format can hold.
type feature uint

const (
	holdsColour feature = 1 << iota
	holdsAlpha
	holdsProfile
	holdsResolution
	holdsTags // EXIF and XMP
	holdsIPTC // and Photoshop's resources
	holdsComments
	// showsOrientation means that viewers agree in obeying the orientation tag.
	showsOrientation

	holdsMost = holdsColour | holdsProfile | holdsResolution | holdsTags
)

type (
	headerReader func(*io.SectionReader) (Header, error)
	// A decoder fills in the pixels of a picture, and puts its metadata in the collector.
	decoder func(context.Context, *io.SectionReader, ReadOptions, *Picture, *meta.Collector) error
	// An encoder fits a picture to its format and writes it. The warnings go to the output.
	encoder func(context.Context, io.Writer, *Picture, *output) error
)

// traits are a format's code and its limits as an output.
type traits struct {
	readHeader headerReader
	decode     decoder
	encode     encoder // nil if the format is only read

	features feature
	depths   []raster.Depth // ascending
	maxSide  int            // 0 for no limit
	maxBytes int64          // of uncompressed samples; 0 for no limit

	// The memory that the format's programs take for each sample, or 0 if it needs none.
	// These are above the peaks that were measured on photos, at 16 bits.
	decoderBytes, encoderBytes int64
	checkEncoder               func() error
}

func (t traits) has(f feature) bool { return t.features&f == f }

var (
	eightBits = []raster.Depth{raster.Uint8}
	integers  = []raster.Depth{raster.Uint8, raster.Uint16}
	floats    = []raster.Depth{raster.Float32}
	anyDepth  = []raster.Depth{raster.Uint8, raster.Uint16, raster.Float32}
)

var formats = map[Format]traits{
	PNG: {
		readHeader: rasterHeader(png.ReadHeader), decode: rasterDecoder(png.Decode), encode: rasterEncoder(png.Encode),
		features: holdsMost | holdsAlpha | holdsIPTC | holdsComments, depths: integers,
	},
	JPEG: {
		readHeader: rasterHeader(jpeg.ReadHeader), decode: rasterDecoder(jpeg.Decode),
		encode:   rasterEncoder(jpeg.Encode),
		features: holdsMost | holdsIPTC | holdsComments | showsOrientation, depths: eightBits, maxSide: jpeg.MaxSide,
	},
	TIFF: {
		readHeader: readTIFFHeader, decode: decodeTIFF, encode: encodeTIFF,
		features: holdsMost | holdsAlpha | holdsIPTC | showsOrientation, depths: anyDepth,
	},
	WebP: {
		readHeader: rasterHeader(webp.ReadHeader), decode: rasterDecoder(webp.Decode),
		encode:   rasterEncoder(webp.Encode),
		features: holdsMost | holdsAlpha, depths: eightBits, maxSide: webp.MaxSide,
	},
	BMP: {
		readHeader: rasterHeader(bmp.ReadHeader), decode: rasterDecoder(bmp.Decode), encode: rasterEncoder(bmp.Encode),
		features: holdsColour | holdsAlpha | holdsProfile | holdsResolution, depths: eightBits, maxBytes: bmp.MaxBytes,
	},
	PPM: netpbm(holdsColour|holdsComments, integers),
	PGM: netpbm(holdsComments, integers),
	PFM: netpbm(holdsColour, floats),
	FITS: {
		readHeader: readFITSHeader, decode: decodeFITS, encode: encodeFITS,
		features: holdsColour | holdsProfile | holdsComments, depths: anyDepth,
	},
	GIF: {readHeader: rasterHeader(gif.ReadHeader), decode: rasterDecoder(gif.Decode)},
	HEIC: {
		readHeader: rasterHeader(external.ReadHEICHeader), decode: programDecoder(external.DecodeHEIC),
		encode: programEncoder(external.EncodeHEIC), checkEncoder: external.CheckHEICEncoder,
		features: holdsMost | holdsAlpha | showsOrientation, depths: integers, maxSide: external.MaxHEIFSide,
		decoderBytes: 8, encoderBytes: 24,
	},
	AVIF: {
		readHeader: rasterHeader(external.ReadAVIFHeader), decode: programDecoder(external.DecodeAVIF),
		encode: programEncoder(external.EncodeAVIF), checkEncoder: external.CheckAVIFEncoder,
		features: holdsMost | holdsAlpha | showsOrientation, depths: integers, maxSide: external.MaxHEIFSide,
		decoderBytes: 8, encoderBytes: 24,
	},
	JXL: {
		readHeader: rasterHeader(external.ReadJXLHeader), decode: programDecoder(external.DecodeJXL),
		encode: programEncoder(external.EncodeJXL), checkEncoder: external.CheckJXLEncoder,
		features: holdsMost | holdsAlpha, depths: anyDepth,
		decoderBytes: 20, encoderBytes: 48,
	},
	Raw: {
		readHeader: rasterHeader(external.ReadRawHeader), decode: programDecoder(external.DecodeRaw),
		decoderBytes: 8,
	},
}

func netpbm(features feature, depths []raster.Depth) traits {
	return traits{
		readHeader: rasterHeader(pnm.ReadHeader), decode: rasterDecoder(pnm.Decode), encode: rasterEncoder(pnm.Encode),
		features: features, depths: depths,
	}
}

// rasterHeader, rasterDecoder and rasterEncoder fit to the table the code of a
// format that holds one raster and no more.
func rasterHeader(read func(*io.SectionReader) (codec.Header, error)) headerReader {
	return func(src *io.SectionReader) (Header, error) {
		shape, err := read(src)
		return headerOf(shape), err
	}
}

func headerOf(shape codec.Header) Header {
	return Header{Width: shape.Width, Height: shape.Height, Layout: shape.Layout, Depth: shape.Depth}
}

func rasterDecoder(
	decode func(context.Context, *io.SectionReader, codec.Options, *meta.Collector) (*raster.Image, error),
) decoder {
	return func(ctx context.Context, src *io.SectionReader, opts ReadOptions, p *Picture, found *meta.Collector) error {
		var err error
		p.Image, err = decode(ctx, src, opts.forCodec(), found)
		return err
	}
}

func rasterEncoder(
	encode func(context.Context, io.Writer, *raster.Image, meta.Metadata, codec.Options) (warnings []string, err error),
) encoder {
	return func(ctx context.Context, w io.Writer, p *Picture, o *output) error {
		o.flatten(p)
		if err := o.adapt(ctx, p.Format); err != nil {
			return err
		}
		opts := codec.Options{Threads: o.Threads, Quality: o.Quality, Original: p.originalFor(o.WriteOptions)}
		warnings, err := encode(ctx, w, o.image, o.meta, opts)
		o.warnings = append(o.warnings, warnings...)
		return err
	}
}
