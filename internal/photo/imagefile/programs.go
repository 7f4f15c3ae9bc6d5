package imagefile

import (
	"context"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/external"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// coding is what an encoder needs to know of the input in order to match it, in any format.
type coding struct {
	// bytes is the size of the coded picture, or 0 if its format is never lossy.
	bytes int
	// bits is the number in a sample, or 0 if that is the raster's.
	bits int
}

func codingOf(o *codec.Original) (c coding) {
	if o == nil || o.Coded == nil {
		return c
	}
	if file, ok := o.Coded.(*external.File); ok {
		c.bits = file.Bits
	}
	c.bytes = o.Coded.Size()
	return c
}

// programDecoder fits to the table a format that another program decodes.
func programDecoder(
	decode func(context.Context, *io.SectionReader, external.Options, *meta.Collector) (*raster.Image, error),
) decoder {
	return func(ctx context.Context, src *io.SectionReader, opts ReadOptions, p *Picture, found *meta.Collector) error {
		how := external.Options{Options: opts.forCodec(), Slow: opts.Slow, Linear: opts.Develop == DevelopLinear}
		var err error
		p.Image, err = decode(ctx, src, how, found)
		return err
	}
}

// programEncoder fits to the table a format that another program encodes. A picture that is
// unchanged, and of which nothing else is asked, is copied.
func programEncoder(
	encode func(context.Context, io.Writer, *raster.Image, meta.Metadata, external.Encoding) ([]string, error),
) encoder {
	return func(ctx context.Context, w io.Writer, p *Picture, o *output) error {
		e := o.encodingOf(p)
		if e.Unchanged && !e.Strip {
			_, err := e.Source.WriteTo(w)
			return err
		}
		o.meta.LeftBehind = e.Source.StillLeft(o.meta.LeftBehind)
		if e.Unchanged {
			o.meta.LeftBehind = nil // the coded picture stays, and its gain map with it
		}
		hdr := o.meta.TakeHDRChunks()
		o.flatten(p)
		if err := o.adapt(ctx, p.Format); err != nil {
			return err
		}
		o.meta.PNGColour = hdr
		e.Bits = min(e.Bits, int(o.image.Depth))
		warnings, err := encode(ctx, w, o.image, o.meta, e)
		o.warnings = append(o.warnings, warnings...)
		return err
	}
}

func (o *output) encodingOf(p *Picture) external.Encoding {
	e := external.Encoding{Bytes: p.coding.bytes, Bits: p.coding.bits, Strip: o.Strip, AppleHDR: p.Meta.AppleHDR()}
	e.Threads, e.Quality, e.Slow = o.Threads, o.Quality, o.Slow
	// A depth that only restates the raster's, as 16 does for 10 bits, asks for no more of them.
	if e.Bits == 0 || o.Depth != 0 && (codec.Number{Kind: codec.Unsigned, Bits: e.Bits}).Depth() != o.Depth {
		e.Bits, e.Deepest = int(max(p.Image.Depth, o.Depth)), o.Depth != 0
	}
	if original := p.originalFor(o.WriteOptions); original != nil {
		e.Source, _ = original.Coded.(*external.File)
		sameDepth := slices.Contains([]raster.Depth{0, p.Image.Depth}, o.Depth)
		e.Unchanged = original.HoldsFor(p.Image) == codec.Everything && o.Quality == 0 && sameDepth
	}
	return e
}
