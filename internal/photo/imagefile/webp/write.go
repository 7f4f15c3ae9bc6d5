package webp

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxSide is the most pixels a side that libwebp will take.
const MaxSide = 16383

// Encode writes an 8-bit RGB or RGBA image without loss. If it is still that of
// opts.Original, its coded picture is carried over.
func Encode(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options,
) (warnings []string, err error) {
	picture, warnings, err := pictureChunks(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	md.EXIF = md.EXIFWithResolution()
	var flags byte
	chunk := func(id string, flag byte, data []byte) []byte {
		if len(data) == 0 {
			return nil
		}
		flags |= flag
		return append(append(appendHead(nil, id, len(data)), data...), make([]byte, len(data)%2)...)
	}
	profile := chunk("ICCP", hasProfile, md.Profile)
	exif := chunk("EXIF", hasEXIF, md.EXIF)
	xmp := chunk("XMP ", hasXMP, md.XMP)
	var extended []byte
	if flags != 0 || bytes.HasPrefix(picture[0], []byte("ALPH")) {
		if m.Layout.HasAlpha() {
			flags |= hasAlpha
		}
		extended = appendVP8X(nil, flags, m.Width, m.Height)
	}
	parts := slices.Concat([][]byte{extended, profile}, picture, [][]byte{exif, xmp})
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	for _, part := range append([][]byte{fileHead(size)}, parts...) {
		if _, err := w.Write(part); err != nil {
			return nil, err
		}
	}
	return warnings, ctx.Err()
}

// pictureChunks returns the chunks that hold the pixels, in parts.
func pictureChunks(
	ctx context.Context, m *raster.Image, opts codec.Options,
) (parts [][]byte, warnings []string, err error) {
	var coded codedChunks
	o := opts.Original
	if o != nil {
		coded, _ = o.Coded.(codedChunks)
	}
	if coded != nil && o.HoldsFor(m) == codec.Everything {
		return [][]byte{coded}, nil, nil
	}
	picture, err := compress(ctx, m, opts.Threads)
	if coded.isLossy() {
		warnings = o.Growth(len(picture), "a lossy WebP that has changed is written losslessly; JPEG would be smaller")
	}
	return [][]byte{appendHead(nil, "VP8L", len(picture)), picture, make([]byte, len(picture)%2)}, warnings, err
}

func appendHead(dst []byte, id string, size int) []byte {
	return binary.LittleEndian.AppendUint32(append(dst, id...), uint32(size))
}

func fileHead(chunkBytes int) []byte { return append(appendHead(nil, "RIFF", 4+chunkBytes), "WEBP"...) }

func appendVP8X(dst []byte, flags byte, width, height int) []byte {
	dst = append(appendHead(dst, "VP8X", 10), flags, 0, 0, 0)
	for _, last := range []int{width - 1, height - 1} {
		dst = append(dst, byte(last), byte(last>>8), byte(last>>16))
	}
	return dst
}
