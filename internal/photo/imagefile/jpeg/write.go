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

// Encode writes an 8-bit grey or RGB image. It carries over what still holds of opts.Original,
// or only its protected blocks if opts asks for a quality. What it codes is baseline, and has
// no chroma subsampling unless it carries some.
func Encode(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options,
) (warnings []string, err error) {
	var source *original
	holds := codec.Nothing
	if opts.Original.Describes(m) {
		source, _ = opts.Original.Coded.(*original)
	}
	if source != nil && opts.Quality == 0 {
		holds = opts.Original.Holds
	}
	if holds == codec.Everything {
		if opts.Original.Conversion != "" {
			md.Profile = opts.Original.Profile
		}
		return writeCoded(w, md, source.colour, source.coded)
	}

	protects := source != nil && !opts.Original.Protected.IsEmpty()
	carries, obstacle := protects || holds == codec.Luma, ""
	if carries {
		obstacle = source.whyNotCarried(opts.Quality)
	}
	var e *encoder
	if carries && obstacle == "" {
		e, err = newCarryingEncoder(ctx, m, source, holds == codec.Luma, opts)
	} else {
		e, err = newFreshEncoder(ctx, m, cmp.Or(opts.Quality, DefaultQuality), opts.Threads)
	}
	if err != nil {
		return nil, err
	}
	// A camera's file starts with EXIF, and needs no JFIF.
	warnings, err = e.writeFile(ctx, w, md, colourMarkers{isJFIF: md.Resolution.IsSet() || len(md.EXIF) == 0})
	if protects && obstacle != "" {
		warnings = append(warnings, "what the mask protects was compressed again, because "+obstacle)
	}
	if holds == codec.Luma {
		because := cmp.Or(obstacle, "it is now a baseline JPEG with other colours")
		warnings = append(warnings, opts.Original.Growth(e.written, because)...)
	}
	return warnings, err
}

// whyNotCarried says why single blocks cannot be carried into a picture of a quality, or returns "".
func (o *original) whyNotCarried(quality int) string {
	switch {
	case o.luma == nil:
		return "a JPEG that is stored as RGB or CMYK has to be coded afresh"
	case quality != 0 && isCoarser(quality, o.frame.components[0].steps):
		return "the quality that was asked for is lower than the input's"
	}
	return ""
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
