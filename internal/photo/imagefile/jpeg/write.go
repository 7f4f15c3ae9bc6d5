package jpeg

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxSide is the most pixels a side that libjpeg, and so most viewers, will read.
const MaxSide = 65500

// Encode writes an 8-bit grey or RGB image. Unless opts asks for a quality, it
// carries over what still holds of opts.Original. What it codes afresh is baseline,
// and without chroma subsampling.
func Encode(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options,
) (warnings []string, err error) {
	holds := opts.Original.HoldsFor(m)
	var source *original
	if holds != codec.Nothing && opts.Quality == 0 {
		source, _ = opts.Original.Coded.(*original)
	}
	// A camera's file starts with EXIF, and needs no JFIF.
	colour := colourMarkers{isJFIF: md.Resolution.IsSet() || len(md.EXIF) == 0}
	var e *encoder
	switch {
	case source != nil && holds == codec.Everything:
		if opts.Original.Conversion != "" {
			md.Profile = opts.Original.Profile
		}
		return writeCoded(w, md, source.colour, source.coded)
	case source != nil && source.luma != nil:
		e, err = newChromaEncoder(ctx, m, source, &opts.Original.Repaired, opts.Threads)
	default:
		e, err = newFreshEncoder(ctx, m, cmp.Or(opts.Quality, DefaultQuality), opts.Threads)
	}
	if err != nil {
		return nil, err
	}
	warnings, err = e.writeFile(ctx, w, md, colour)
	if source == nil {
		return warnings, err
	}
	because := "it is now a baseline JPEG with other colours"
	if source.luma == nil {
		because = "a JPEG that is stored as RGB or CMYK has to be coded afresh; -quality chooses the size"
	}
	return append(warnings, opts.Original.Growth(e.written, because)...), err
}

// writeCoded writes a file round a coded picture.
func writeCoded(w io.Writer, md meta.Metadata, colour colourMarkers, coded []byte) (warnings []string, err error) {
	if md.Trailer != nil {
		return writeWithTrailer(w, md, colour, coded)
	}
	start, warnings := newHead(md, colour)
	return warnings, writeAll(w, start.data, coded)
}

// writeFile streams the picture, unless the head has to state its length.
func (e *encoder) writeFile(
	ctx context.Context, w io.Writer, md meta.Metadata, colour colourMarkers,
) (warnings []string, err error) {
	if md.Trailer != nil {
		var coded bytes.Buffer
		if err := e.write(ctx, &coded); err != nil {
			return nil, err
		}
		return writeCoded(w, md, colour, coded.Bytes())
	}
	warnings, err = writeCoded(w, md, colour, nil)
	if err != nil {
		return nil, err
	}
	return warnings, e.write(ctx, w)
}
