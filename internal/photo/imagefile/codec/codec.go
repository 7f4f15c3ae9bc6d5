// Package codec holds what the readers and writers of all formats share.
package codec

import (
	"errors"
	"fmt"
	"io"

	"chromadenoise/internal/photo/raster"
)

// MaxSide bounds width and height, and so the size of every row buffer.
const MaxSide = 1 << 20

// Header is the shape of the image that a file decodes to.
type Header struct {
	Width, Height int
	Layout        raster.Layout
	Depth         raster.Depth
}

// Options are the settings of one read or write.
type Options struct {
	MaxPixels int64
	Threads   int
	// Quality is 0 unless the user asked for one.
	Quality int
	// Original is nil unless the picture was read from the format being written.
	Original *Original
}

// Check refuses an image that is empty or too large to be allocated.
func (o Options) Check(h Header) error {
	switch {
	case h.Width < 1 || h.Height < 1:
		return Damaged("its size is %d×%d pixels", h.Width, h.Height)
	case float64(h.Width)*float64(h.Height) > float64(o.MaxPixels):
		return TooLarge("%d×%d is more than the limit of %d pixels", h.Width, h.Height, o.MaxPixels)
	case max(h.Width, h.Height) > MaxSide:
		return fmt.Errorf("too large: %d×%d is more than the limit of %d pixels a side", h.Width, h.Height, MaxSide)
	}
	return nil
}

// TooLargeError reports a picture with more pixels than Options.MaxPixels.
type TooLargeError struct{ detail string }

func (e *TooLargeError) Error() string { return "too large: " + e.detail }

// TooLarge returns a *TooLargeError that gives the size and the limit.
func TooLarge(format string, args ...any) error { return &TooLargeError{fmt.Sprintf(format, args...)} }

// NewImage allocates the image that h describes, if Check allows it.
func (o Options) NewImage(h Header) (*raster.Image, error) {
	if err := o.Check(h); err != nil {
		return nil, err
	}
	return raster.New(h.Width, h.Height, h.Layout, h.Depth), nil
}

// LayoutOf returns the layout with the given channels.
func LayoutOf(grey, alpha bool) raster.Layout {
	layout := raster.RGB
	if grey {
		layout = raster.Grey
	}
	if alpha {
		layout++
	}
	return layout
}

// ErrTruncated is how every reader reports data that ends early.
var ErrTruncated = io.ErrUnexpectedEOF

// Damaged reports a file that breaks its format's rules.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged: %s; try another copy, or save it again from a program that opens it",
		fmt.Sprintf(format, args...))
}

// Unsupported reports a valid file that uses a feature which we cannot read.
func Unsupported(format string, args ...any) error {
	return fmt.Errorf("%s is not supported; convert the file to PNG or plain TIFF first, for example with ImageMagick",
		fmt.Sprintf(format, args...))
}

// ErrAnimated is a refusal that several formats share.
var ErrAnimated = errors.New("it is an animation, and all frames but one would be lost; " +
	"extract the frames first, for example with: magick IN -coalesce frame%03d.png")

// Bytes reads n bytes at offset. It allocates only if the source has them.
func Bytes(src *io.SectionReader, offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || n > src.Size()-offset {
		return nil, ErrTruncated
	}
	data := make([]byte, n)
	_, err := io.ReadFull(io.NewSectionReader(src, offset, n), data)
	return data, err
}

// From returns a reader of the source from offset onwards, with its own position.
func From(src *io.SectionReader, offset int64) *io.SectionReader {
	return io.NewSectionReader(src, offset, max(0, src.Size()-offset))
}

// CeilDiv divides and rounds up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }
