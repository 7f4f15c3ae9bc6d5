package bmp

import (
	"context"
	"io"
	"math"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxBytes is the most pixel data that leaves room for the rest within a 32-bit size.
const MaxBytes = math.MaxUint32 - 2*meta.MaxBlock

// Encode writes an 8-bit grey, RGB or RGBA image. It uses the oldest header that
// will do, as that is the one that most programs read.
func Encode(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, _ codec.Options,
) (warnings []string, err error) {
	channels := int(m.Layout)
	stride := rowBytes(m.Width, 8*channels)
	info := make([]byte, infoSize, v5Size)
	if m.Layout.HasAlpha() || len(md.Profile) > 0 {
		info = info[:v5Size]
	}
	var palette []byte
	for level := 0; m.Layout == raster.Grey && level < 256; level++ {
		palette = append(palette, byte(level), byte(level), byte(level), 0)
	}
	pixelsAt := fileHeaderSize + len(info) + len(palette)
	profileAt := pixelsAt + stride*m.Height

	set := func(at int, values ...uint32) {
		for i, v := range values {
			le.PutUint32(info[at+4*i:], v)
		}
	}
	const onePlane, perceptual = 1, 4
	set(0, uint32(len(info)), uint32(m.Width), uint32(m.Height),
		onePlane|uint32(8*channels)<<16, plain, uint32(stride*m.Height))
	if r := md.KnownResolution(); r.IsSet() && r.Unit != meta.NoUnit {
		x, y := r.PerMetre()
		set(24, x, y)
	}
	if m.Layout.HasAlpha() {
		set(16, bitFields)
		set(infoSize, 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
	}
	if len(info) == v5Size {
		copy(info[56:], "BGRs")
		set(108, perceptual)
	}
	if len(md.Profile) > 0 {
		copy(info[56:], embeddedProfile)
		set(112, uint32(profileAt-fileHeaderSize), uint32(len(md.Profile)))
	}

	head := le.AppendUint32([]byte("BM"), uint32(profileAt+len(md.Profile)))
	head = le.AppendUint32(append(head, 0, 0, 0, 0), uint32(pixelsAt))
	if _, err := w.Write(append(append(head, info...), palette...)); err != nil {
		return nil, err
	}
	err = codec.WriteRows(ctx, w, m.Height, stride, func(dst []byte, i int) {
		if row := codec.Row(m.Pix8, m.Height-1-i, m.Width*channels); channels == 1 {
			copy(dst, row)
		} else {
			swapRedAndBlue(dst, row, channels)
		}
	})
	if err == nil {
		_, err = w.Write(md.Profile)
	}
	return nil, err
}
