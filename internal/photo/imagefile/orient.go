package imagefile

import (
	"context"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// Upright returns the pixels as viewers show them: p.Image itself, unless the
// metadata says to turn or mirror it.
func (p *Picture) Upright() *raster.Image {
	m, _ := turnUpright(context.Background(), p.Image, p.Meta.Orientation(), 0) // only cancelling fails
	return m
}

// turnUpright applies an EXIF orientation.
func turnUpright(ctx context.Context, m *raster.Image, orientation, threads int) (*raster.Image, error) {
	if orientation == 1 {
		return m, nil
	}
	// The pixel shown at (x, y) is stored at origin + x·right + y·down.
	origin, right, down := 0, int(m.Layout), m.Offset(0, 1)
	if orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8 {
		origin, right = m.Offset(m.Width-1, 0), -right
	}
	if orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7 {
		origin, down = origin+m.Offset(0, m.Height-1), -down
	}
	width, height := m.Width, m.Height
	if orientation >= 5 {
		width, height, right, down = height, width, down, right
	}
	out := raster.New(width, height, m.Layout, m.Depth)
	// A band is crossed in squares, so that both images stay in cache.
	const side = 64
	return out, codec.Bands{Height: height, Rows: side}.Each(ctx, threads, func(top, bottom int) {
		for left := 0; left < width; left += side {
			for y := top; y < bottom; y++ {
				start, end := out.Offset(left, y), out.Offset(min(left+side, width), y)
				from := origin + left*right + y*down
				switch m.Depth {
				case raster.Uint8:
					gather(out.Pix8[start:end], m.Pix8, from, right, int(m.Layout))
				case raster.Uint16:
					gather(out.Pix16[start:end], m.Pix16, from, right, int(m.Layout))
				default:
					gather(out.Pix32[start:end], m.Pix32, from, right, int(m.Layout))
				}
			}
		}
	})
}

// gather fills dst with pixels of src that are step samples apart.
func gather[T codec.Sample](dst, src []T, from, step, channels int) {
	for at := 0; at < len(dst); at, from = at+channels, from+step {
		for c := range channels {
			dst[at+c] = src[from+c]
		}
	}
}
