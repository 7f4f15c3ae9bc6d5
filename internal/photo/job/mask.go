package job

import (
	"context"
	"encoding/binary"
	"fmt"
	"image"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/raster"
)

// A mask says how much of each pixel is cleaned. Its methods take nil for no mask.
type mask struct {
	name     string
	shown    *raster.Image // upright
	checksum origin.Checksum
}

// LoadMask returns the settings with s.Mask read, so that many pictures can share it.
// Run and Clean call it if the caller has not.
func (s Settings) LoadMask(ctx context.Context) (Settings, error) {
	if s.Mask == "" || s.mask != nil || s.ConvertOnly {
		return s, nil
	}
	options := imagefile.ReadOptions{MaxPixels: s.Read.MaxPixels, Threads: s.Read.Threads, OnePicture: true}
	picture, err := Read(ctx, s.Mask, options, func(h imagefile.Header) int64 { return pictureBytes(h, h.Depth) })
	if err != nil {
		return s, fmt.Errorf("cannot read the mask: %w", err)
	}
	s = s.WithMask(picture.Upright())
	s.mask.name += " " + s.Mask
	return s, nil
}

// WithMask returns the settings with a mask that is already in memory, as shown.
func (s Settings) WithMask(shown *raster.Image) Settings {
	s.mask = &mask{name: "the mask", shown: shown}
	s.mask.checksum.Write(shown.Pix8)
	addSamples(&s.mask.checksum, shown.Pix16)
	addSamples(&s.mask.checksum, shown.Pix32)
	return s
}

func addSamples[T uint16 | float32](sum *origin.Checksum, samples []T) {
	var bytes []byte
	for piece := range slices.Chunk(samples, 1<<14) {
		bytes, _ = binary.Append(bytes[:0], binary.LittleEndian, piece) // numbers cannot fail
		sum.Write(bytes)
	}
}

// check refuses a picture with a frame of another size than the mask. Previews may have any.
func (m *mask) check(picture *imagefile.Picture) error {
	if m == nil {
		return nil
	}
	for _, frame := range picture.Frames() {
		size := frame.Image.Bounds().Size()
		if picture.Meta.Orientation() >= 5 { // on its side
			size.X, size.Y = size.Y, size.X
		}
		if !frame.Preview && size != m.shown.Bounds().Size() {
			return fmt.Errorf("the picture is %d×%d pixels as shown, but %s is %d×%d",
				size.X, size.Y, m.name, m.shown.Width, m.shown.Height)
		}
	}
	return nil
}

// asStored turns the mask as the picture's pixels are stored.
func (m *mask) asStored(picture *imagefile.Picture) *raster.Image {
	if m == nil {
		return nil
	}
	// Every orientation undoes itself, except a quarter turn, which three more undo.
	turns := 1
	if orientation := picture.Meta.Orientation(); orientation == 6 || orientation == 8 {
		turns = 3
	}
	turned := imagefile.Picture{Image: m.shown, Meta: picture.Meta}
	for range turns {
		turned.Image = turned.Upright()
	}
	return turned.Image
}

// resized fits a mask to a preview, by the nearest pixel.
func resized(stored *raster.Image, size image.Point) *raster.Image {
	if stored == nil || stored.Bounds().Size() == size {
		return stored
	}
	out := raster.New(size.X, size.Y, stored.Layout, stored.Depth)
	for y := range size.Y {
		for x := range size.X {
			fromX, fromY := (2*x+1)*stored.Width/(2*size.X), (2*y+1)*stored.Height/(2*size.Y)
			out.CopyPixels(y*size.X+x, stored, fromY*stored.Width+fromX, 1)
		}
	}
	return out
}
