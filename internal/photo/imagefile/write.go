package imagefile

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// A DepthError says that a format cannot hold the depth that was asked for.
type DepthError struct {
	Format Format
	Depth  raster.Depth
}

func (e DepthError) Error() string {
	return fmt.Sprintf("%s cannot hold %s samples", e.Format.title(), depthName(e.Depth))
}

// CheckOutput reports options, or a size, that opts.Format cannot take.
func CheckOutput(h Header, opts WriteOptions) error {
	t, name := formats[opts.Format], opts.Format.title()
	if !opts.Format.IsWritable() {
		return unwritable(string(opts.Format))
	}
	out := output{WriteOptions: opts, traits: t}
	layout, depth := out.shape(h.Layout, h.Depth)
	switch {
	case opts.Quality < 0 || opts.Quality > 100:
		return fmt.Errorf("the quality must be from 1 to 100, not %d", opts.Quality)
	case !slices.Contains(t.depths, depth):
		return DepthError{opts.Format, depth}
	case h.Pictures > 1 && opts.Format != TIFF:
		return severalPictures(h.Pictures, name+" holds one; write TIFF")
	case h.Width < 1 || h.Height < 1:
		return fmt.Errorf("cannot write an image of %d×%d pixels", h.Width, h.Height)
	case t.maxSide > 0 && max(h.Width, h.Height) > t.maxSide:
		return fmt.Errorf("%s holds at most %d pixels a side, and the image is %d×%d; write PNG or TIFF",
			name, t.maxSide, h.Width, h.Height)
	case t.maxBytes > 0 && int64(h.Width*int(layout)*int(depth)/8+3)*int64(h.Height) > t.maxBytes:
		return fmt.Errorf("%s holds at most 4 GiB, too little for %d×%d pixels; write PNG or TIFF",
			name, h.Width, h.Height)
	}
	return nil
}

// shape returns the nearest to an image's layout and depth that will be written.
func (o *output) shape(layout raster.Layout, depth raster.Depth) (raster.Layout, raster.Depth) {
	alpha := layout.HasAlpha() && o.has(holdsAlpha)
	grey := layout.IsGrey() || !o.has(holdsColour)
	if o.Format == WebP || o.Format == BMP && alpha { // they have no such grey
		grey = false
	}
	nearest := min(max(depth, o.depths[0]), o.depths[len(o.depths)-1])
	if o.Format == JXL && alpha { // cjxl reads floats with alpha from no file that is written here
		nearest, alpha = min(nearest, raster.Uint16), o.Depth != raster.Float32
	}
	return codec.LayoutOf(grey, alpha), cmp.Or(o.Depth, nearest)
}

func depthName(depth raster.Depth) string {
	if depth == raster.Float32 {
		return "floating-point"
	}
	return fmt.Sprintf("%d-bit", depth)
}

// Encode writes p to w, and leaves p as it was. The warnings name all that the
// output could not hold.
func Encode(ctx context.Context, w io.Writer, p *Picture, opts WriteOptions) (warnings []string, err error) {
	if err := CheckOutput(p.Header(), opts); err != nil {
		return nil, err
	}
	out := output{WriteOptions: opts, traits: formats[opts.Format], image: p.Image, meta: p.Meta}
	if err := codec.Guard(func() error { return out.encode(ctx, w, p, &out) }); err != nil {
		return nil, err
	}
	return out.warnings, nil
}

// Write encodes p to the file at path, which is replaced whole or not at all.
func Write(ctx context.Context, path string, p *Picture, opts WriteOptions) (warnings []string, err error) {
	if opts.Format == "" {
		opts.Format, err = ParseFormat(filepath.Ext(path))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	err = atomicfile.Write(ctx, path, func(w io.Writer) (err error) {
		warnings, err = Encode(ctx, w, p, opts)
		return err
	})
	return warnings, err
}
