package external

import (
	"image"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Tags of DNG.
const (
	tagDefaultScale      = 50718
	tagDefaultCropOrigin = 50719
	tagDefaultCropSize   = 50720
	tagActiveArea        = 50829
)

// defaultCrop is the part of a DNG's sensor that is meant to be shown. LibRaw develops the whole
// active area, whose margin is only there for interpolation.
type defaultCrop struct {
	// active is in the sensor's pixels, and shown is relative to it.
	active, shown image.Rectangle
	// stretched means that the pixels are not square, so that LibRaw enlarges one side.
	stretched   bool
	orientation int
}

func applyDefaultCrop(m *raster.Image, src *io.SectionReader, found *meta.Collector) *raster.Image {
	c, ok := readDefaultCrop(src)
	if !ok {
		return m
	}
	part, ok := c.within(m.Bounds().Size())
	if !ok {
		found.Warn("ignored its default crop, which does not fit the developed picture")
		return m
	}
	return crop(m, part)
}

func readDefaultCrop(src *io.SectionReader) (c defaultCrop, ok bool) {
	r, err := ifd.NewReader(src)
	if err != nil {
		return c, false
	}
	first, err := r.Directory(r.First)
	if _, isDNG := first.Find(ifd.DNGVersion); err != nil || !isDNG {
		return c, false
	}
	sensor := sensorDirectory(r, first)
	whole := func(v float64) int { return int(math.Round(v)) }
	origin, size := numbers(r, sensor, tagDefaultCropOrigin, 0, 0), numbers(r, sensor, tagDefaultCropSize, 0, 0)
	c.shown = image.Rect(0, 0, whole(size[0]), whole(size[1])).Add(image.Pt(whole(origin[0]), whole(origin[1])))
	width, height := r.Integer(sensor, ifd.ImageWidth, 0), r.Integer(sensor, ifd.ImageLength, 0)
	area := numbers(r, sensor, tagActiveArea, 0, 0, float64(height), float64(width)) // top, left, bottom, right
	c.active = image.Rect(whole(area[1]), whole(area[0]), whole(area[3]), whole(area[2]))
	scale := numbers(r, sensor, tagDefaultScale, 1, 1)
	c.stretched, c.orientation = scale[0] != scale[1], r.Integer(first, ifd.Orientation, 1)
	return c, !c.shown.Empty() && !c.active.Empty() && c.shown != c.active.Sub(c.active.Min)
}

// sensorDirectory returns the first that is no preview or mask: first itself, or one of its SubIFDs.
func sensorDirectory(r *ifd.Reader, first ifd.Directory) ifd.Directory {
	const mostSubIFDs = 64
	entry, _ := first.Find(ifd.SubIFDs)
	offsets, _ := r.Integers(entry, mostSubIFDs) // without them, the first is all there is
	for _, offset := range slices.Concat([]int64{r.First}, offsets) {
		if d, err := r.Directory(offset); err == nil && r.Integer(d, ifd.NewSubfileType, 0) == 0 {
			return d
		}
	}
	return first
}

// numbers returns the whole or rational values of a tag, or the fallback unless there are as many.
func numbers(r *ifd.Reader, d ifd.Directory, tag uint16, fallback ...float64) []float64 {
	entry, ok := d.Find(tag)
	if !ok || entry.Count != int64(len(fallback)) {
		return fallback
	}
	isRational := entry.Type == ifd.Rational
	if isRational {
		entry.Type, entry.Count = ifd.Long, 2*entry.Count
	}
	integers, err := r.Integers(entry, int(entry.Count))
	if err != nil || int64(len(integers)) != entry.Count {
		return fallback
	}
	values := make([]float64, len(fallback))
	for i := range values {
		values[i] = float64(integers[i])
		if isRational {
			values[i] = float64(integers[2*i]) / float64(max(integers[2*i+1], 1))
		}
	}
	return values
}

// within returns the crop in a developed picture of the given size, which LibRaw has turned upright.
func (c defaultCrop) within(developed image.Point) (part image.Rectangle, ok bool) {
	transposed := 5 <= c.orientation && c.orientation <= 8
	size := developed
	if transposed {
		size.X, size.Y = size.Y, size.X
	}
	part, active := c.shown, c.active.Size()
	switch lost := active.Sub(size); {
	case size == c.shown.Size(): // LibRaw has cropped it already
		return image.Rectangle{Max: developed}, true
	case lost.In(image.Rect(0, 0, 2, 2)):
		// LibRaw starts a mosaic on an even row and column of the sensor.
		part = part.Sub(image.Pt(lost.X&c.active.Min.X, lost.Y&c.active.Min.Y))
	case c.stretched:
		scaled := func(p image.Point) image.Point { return image.Pt(p.X*size.X/active.X, p.Y*size.Y/active.Y) }
		part = image.Rectangle{scaled(part.Min), scaled(part.Max)}
	default:
		return part, false
	}
	part = part.Intersect(image.Rectangle{Max: size})
	if part.Empty() {
		return part, false
	}
	if slices.Contains([]int{2, 3, 7, 8}, c.orientation) {
		part.Min.X, part.Max.X = size.X-part.Max.X, size.X-part.Min.X
	}
	if slices.Contains([]int{3, 4, 6, 7}, c.orientation) {
		part.Min.Y, part.Max.Y = size.Y-part.Max.Y, size.Y-part.Min.Y
	}
	if transposed {
		part = image.Rect(part.Min.Y, part.Min.X, part.Max.Y, part.Max.X)
	}
	return part, true
}
