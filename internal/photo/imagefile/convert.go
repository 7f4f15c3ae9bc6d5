package imagefile

import (
	"context"
	"slices"
	"sync/atomic"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// losses say what a conversion did to the look of a picture.
type losses struct{ clipped, flattened atomic.Bool }

// convert is raster's Convert, but it can be cancelled, shares out the work, and
// lays the picture over white when alpha is dropped: the colour under a
// transparent pixel is arbitrary, and was never meant to be seen.
func convert(
	ctx context.Context, m *raster.Image, layout raster.Layout, depth raster.Depth, threads int,
) (*raster.Image, *losses, error) {
	lost := new(losses)
	if layout == m.Layout && depth == m.Depth {
		return m, lost, nil
	}
	out := raster.New(m.Width, m.Height, layout, depth)
	err := codec.NewBands(m.Height, codec.RowBytes(m)).Each(ctx, threads, func(top, bottom int) {
		band := rows(m, top, bottom)
		if depth != raster.Float32 && slices.ContainsFunc(band.Pix32, isOutOfRange) {
			lost.clipped.Store(true)
		}
		if m.Layout.HasAlpha() && !layout.HasAlpha() {
			band = band.Convert(m.Layout, max(m.Depth, depth)).Clone()
			translucent := layOverWhite(band)
			if translucent {
				lost.flattened.Store(true)
			}
		}
		from, to := band.Convert(layout, depth), rows(out, top, bottom)
		copy(to.Pix8, from.Pix8)
		copy(to.Pix16, from.Pix16)
		copy(to.Pix32, from.Pix32)
	})
	return out, lost, err
}

// isOutOfRange allows half an 8-bit step, which is rounding error and no lost range.
func isOutOfRange(v float32) bool { return v < -0.5/255 || v > 255.5/255 }

// rows returns part of m, sharing its samples.
func rows(m *raster.Image, top, bottom int) *raster.Image {
	part := &raster.Image{Width: m.Width, Height: bottom - top, Layout: m.Layout, Depth: m.Depth}
	start, end := m.Offset(0, top), m.Offset(0, bottom)
	switch m.Depth {
	case raster.Uint8:
		part.Pix8 = m.Pix8[start:end]
	case raster.Uint16:
		part.Pix16 = m.Pix16[start:end]
	default:
		part.Pix32 = m.Pix32[start:end]
	}
	return part
}

// layOverWhite reports whether any pixel was less than opaque.
func layOverWhite(m *raster.Image) (changed bool) {
	scratch := make([]float32, 4*m.Width)
	row := func(i int) []float32 { return codec.Row(scratch, i, m.Width) }
	r, g, b, alpha := row(0), row(1), row(2), row(3)
	for y := range m.Height {
		m.ReadAlpha(0, y, alpha)
		if !slices.ContainsFunc(alpha, func(a float32) bool { return a < 1 }) {
			continue
		}
		m.ReadRGB(0, y, r, g, b)
		for x, a := range alpha {
			a = min(max(a, 0), 1)
			white := 255 * (1 - a)
			r[x], g[x], b[x] = a*r[x]+white, a*g[x]+white, a*b[x]+white
		}
		m.WriteRGB(0, y, r, g, b)
		changed = true
	}
	return changed
}
