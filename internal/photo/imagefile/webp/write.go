package webp

import (
	"context"
	"encoding/binary"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxSide is the most pixels a side that libwebp will take.
const MaxSide = 16383

// Encode writes an 8-bit RGB or RGBA image without loss.
func Encode(ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options) (warnings []string, err error) {
	picture, err := compress(ctx, m, opts.Threads)
	if err != nil {
		return nil, err
	}
	// WebP has no other place for a resolution than EXIF.
	if tags, _ := md.Tags(); !meta.ResolutionOf(tags).IsSet() && md.Resolution.Store(tags) {
		md.EXIF = tags.Marshal()
	}
	var flags byte
	chunk := func(id string, flag byte, data []byte) []byte {
		if len(data) == 0 {
			return nil
		}
		flags |= flag
		return append(append(appendHead(nil, id, len(data)), data...), make([]byte, len(data)%2)...)
	}
	profile, exif, xmp := chunk("ICCP", hasProfile, md.Profile), chunk("EXIF", hasEXIF, md.EXIF), chunk("XMP ", hasXMP, md.XMP)
	var extended []byte
	if flags != 0 {
		if m.Layout.HasAlpha() {
			flags |= hasAlpha
		}
		extended = appendVP8X(nil, flags, m.Width, m.Height)
	}
	parts := [][]byte{extended, profile, appendHead(nil, "VP8L", len(picture)), picture, make([]byte, len(picture)%2), exif, xmp}
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	for _, part := range append([][]byte{fileHead(size)}, parts...) {
		if _, err := w.Write(part); err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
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
