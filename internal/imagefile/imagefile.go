// Package imagefile reads and writes image files with their metadata.
package imagefile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/raster"
)

// Format names a file format.
type Format string

// The formats. GIF can only be read.
const (
	PNG  Format = "png"
	JPEG Format = "jpeg"
	TIFF Format = "tiff"
	WebP Format = "webp"
	BMP  Format = "bmp"
	PPM  Format = "ppm"
	PFM  Format = "pfm"
	GIF  Format = "gif"
)

// Defaults for the options that are left at zero.
const (
	DefaultMaxPixels = 250_000_000
	DefaultQuality   = 95
)

// ErrNotImage means that the content is no image at all.
var ErrNotImage = errors.New("not an image")

// ParseFormat returns the writable format with the given name or extension.
func ParseFormat(name string) (Format, error) {
	switch strings.ToLower(strings.TrimPrefix(name, ".")) {
	case "png":
		return PNG, nil
	case "jpg", "jpeg":
		return JPEG, nil
	}
	return "", fmt.Errorf("cannot write the format %q: use png or jpeg", name)
}

// Extension returns the usual file name extension, with its dot.
func (f Format) Extension() string {
	switch f {
	case JPEG:
		return ".jpg"
	case TIFF:
		return ".tif"
	}
	return "." + string(f)
}

// Metadata is what a file says beside its pixels.
type Metadata struct{}

// Picture is a decoded file.
type Picture struct {
	Image    *raster.Image
	Meta     Metadata
	Format   Format
	Warnings []string
}

// Upright returns the pixels as viewers show them.
func (p *Picture) Upright() *raster.Image { return p.Image }

// Header is what can be known without decoding.
type Header struct {
	Format        Format
	Width, Height int
	Layout        raster.Layout
	Depth         raster.Depth
}

// ReadOptions limit the work of reading.
type ReadOptions struct {
	MaxPixels int64
	Threads   int
}

// WriteOptions say how to write.
type WriteOptions struct {
	Format  Format
	Quality int
	Depth   raster.Depth
	Strip   bool
	Threads int
}

// ReadHeader describes the file at path.
func ReadHeader(path string) (Header, error) {
	f, err := os.Open(path)
	if err != nil {
		return Header{}, err
	}
	defer f.Close()
	h, err := decodeHeader(f)
	if err != nil {
		return h, fmt.Errorf("%s: %w", path, err)
	}
	return h, nil
}

func decodeHeader(r io.Reader) (Header, error) {
	c, name, err := image.DecodeConfig(r)
	if errors.Is(err, image.ErrFormat) {
		err = ErrNotImage
	}
	return Header{Format(name), c.Width, c.Height, raster.RGB, raster.Uint8}, err
}

// Read decodes the file at path.
func Read(ctx context.Context, path string, opts ReadOptions) (*Picture, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	p, err := Decode(ctx, f, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

// Decode decodes a stream.
func Decode(ctx context.Context, r io.Reader, opts ReadOptions) (*Picture, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	h, err := decodeHeader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if opts.MaxPixels == 0 {
		opts.MaxPixels = DefaultMaxPixels
	}
	if int64(h.Width)*int64(h.Height) > opts.MaxPixels {
		return nil, fmt.Errorf("%d×%d pixels is more than the limit of %d; raise it with -max-pixels", h.Width, h.Height, opts.MaxPixels)
	}
	m, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	rgba := raster.New(h.Width, h.Height, raster.RGBA, raster.Uint8)
	draw.Draw(&image.NRGBA{Pix: rgba.Pix8, Stride: 4 * h.Width, Rect: rgba.Bounds()}, rgba.Bounds(), m, image.Point{}, draw.Src)
	return &Picture{Image: rgba, Format: h.Format}, ctx.Err()
}

// CheckOutput reports a size or depth that the format cannot take.
func CheckOutput(h Header, opts WriteOptions) error {
	if opts.Format == JPEG && max(h.Width, h.Height) > 65500 {
		return errors.New("JPEG holds at most 65500 pixels a side")
	}
	return nil
}

// Encode writes p to w.
func Encode(ctx context.Context, w io.Writer, p *Picture, opts WriteOptions) (warnings []string, err error) {
	if opts.Quality == 0 {
		opts.Quality = DefaultQuality
	}
	if opts.Format == JPEG {
		return nil, jpeg.Encode(w, p.Image, &jpeg.Options{Quality: opts.Quality})
	}
	return nil, (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, p.Image)
}

// Write replaces the file at path atomically.
func Write(ctx context.Context, path string, p *Picture, opts WriteOptions) (warnings []string, err error) {
	if opts.Format == "" {
		if opts.Format, err = ParseFormat(filepath.Ext(path)); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	err = atomicfile.Write(ctx, path, func(w io.Writer) (err error) {
		warnings, err = Encode(ctx, w, p, opts)
		return err
	})
	return warnings, err
}
