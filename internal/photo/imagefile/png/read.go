package png

import (
	"context"
	"encoding/binary"
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// PNG's colour types.
const (
	typeGrey      = 0
	typeRGB       = 2
	typePalette   = 3
	typeGreyAlpha = 4
	typeRGBA      = 6
)

var colourTypes = map[byte]struct {
	channels int
	depths   []int
}{
	typeGrey:      {1, []int{1, 2, 4, 8, 16}},
	typeRGB:       {3, []int{8, 16}},
	typePalette:   {1, []int{1, 2, 4, 8}},
	typeGreyAlpha: {2, []int{8, 16}},
	typeRGBA:      {4, []int{8, 16}},
}

type decoder struct {
	codec.Header
	chunks *chunkReader
	found  *meta.Collector

	colourType     byte
	channels, bits int // as stored
	interlaced     bool
	palette        *codec.Palette
	transparent    []uint16 // the one stored colour that is not opaque
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	d := &decoder{chunks: newChunkReader(src)}
	if err := d.readIHDR(); err != nil {
		return codec.Header{}, err
	}
	_ = d.readUpToPixels() // for transparency; Decode reports what is wrong there
	return d.Header, nil
}

// Decode reads the image, and its metadata into found.
func Decode(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	d := &decoder{chunks: newChunkReader(src), found: found}
	if err := d.readIHDR(); err != nil {
		return nil, err
	}
	if err := opts.Check(d.Header); err != nil {
		return nil, err
	}
	if err := d.readUpToPixels(); err != nil {
		return nil, err
	}
	m, err := opts.NewImage(d.Header)
	if err != nil {
		return nil, err
	}
	if err := d.readPixels(ctx, m, opts.Threads); err != nil {
		return nil, err
	}
	if err := d.readChunksUntil("IEND"); err != nil {
		return nil, err
	}
	if d.chunks.beyond > 0 {
		found.Leave("%d bytes after the end of the picture", d.chunks.beyond)
	}
	_, err = d.chunks.finish()
	return m, err
}

func (d *decoder) readUpToPixels() error {
	if err := d.chunks.next(); err != nil {
		return err
	}
	if err := d.readChunksUntil("IDAT"); err != nil {
		return err
	}
	if d.colourType == typePalette && d.palette == nil {
		return codec.Damaged("its palette is missing")
	}
	return nil
}

func (d *decoder) readIHDR() error {
	if err := d.chunks.next(); err != nil {
		return err
	}
	if d.chunks.id == "CgBI" {
		return codec.Unsupported("Apple's CgBI variant of PNG")
	}
	if d.chunks.id != "IHDR" || d.chunks.left != 13 {
		return codec.Damaged("its header is missing")
	}
	data, _, err := d.chunks.body()
	if err != nil {
		return err
	}
	d.Width, d.Height = int(binary.BigEndian.Uint32(data)), int(binary.BigEndian.Uint32(data[4:]))
	d.bits, d.colourType, d.interlaced = int(data[8]), data[9], data[12] == 1
	kind := colourTypes[d.colourType]
	if !slices.Contains(kind.depths, d.bits) {
		return codec.Damaged("PNG has no %d-bit colour type %d", d.bits, d.colourType)
	}
	if data[10] != 0 || data[11] != 0 || data[12] > 1 {
		return codec.Damaged("its compression, filter or interlace method is unknown")
	}
	d.channels, d.Layout, d.Depth = kind.channels, raster.Layout(kind.channels), raster.Depth(max(d.bits, 8))
	if d.colourType == typePalette {
		d.Layout = raster.RGB
	}
	return nil
}

// readChunksUntil handles the current chunk and those after it, and stops at the
// start of the one named last.
func (d *decoder) readChunksUntil(last string) error {
	for d.chunks.id != last {
		if err := d.readChunk(last == "IDAT"); err != nil {
			return err
		}
		if err := d.chunks.next(); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) readChunk(beforePixels bool) error {
	id, size := d.chunks.id, d.chunks.left
	shapesPixels := beforePixels && size <= 768 && (id == "PLTE" || id == "tRNS" || id == "acTL")
	switch {
	case id == "IEND":
		return codec.Damaged("it has no pixels")
	case id == "fdAT":
		return codec.ErrAnimated
	case shapesPixels:
	case isCritical(id) && id != "IDAT" && id != "PLTE":
		return codec.Unsupported("the PNG chunk %s", id)
	case isCritical(id) || !d.found.Admit("the PNG chunk "+id, size):
		_, err := d.chunks.finish()
		return err
	}
	data, intact, err := d.chunks.body()
	switch {
	case err != nil:
		return err
	case !intact && id != "iCCP": // a profile is checked again as it is decompressed
		d.found.Warn("dropped the PNG chunk %s, whose checksum is wrong", id)
	case !shapesPixels:
		d.collect(id, data)
	case id == "PLTE":
		d.setPalette(data)
	case id == "tRNS":
		d.setTransparency(data)
	case len(data) >= 4 && binary.BigEndian.Uint32(data) > 1:
		return codec.ErrAnimated
	}
	return nil
}

func (d *decoder) setPalette(data []byte) {
	if d.colourType != typePalette {
		return // only a hint for displays with few colours
	}
	d.palette = new(codec.Palette)
	for i := range d.palette {
		d.palette[i][3] = 255
		if 3*i+3 <= len(data) {
			copy(d.palette[i][:3], data[3*i:])
		}
	}
}

func (d *decoder) setTransparency(data []byte) {
	switch {
	case d.palette != nil:
		for i, alpha := range data[:min(len(data), len(d.palette))] {
			d.palette[i][3] = alpha
		}
	case (d.colourType == typeGrey || d.colourType == typeRGB) && len(data) == 2*d.channels:
		d.transparent = d.storedColour(data)
	default:
		d.found.Warn("ignored an invalid tRNS chunk")
		return
	}
	d.Layout = codec.LayoutOf(d.Layout.IsGrey(), true)
}

// storedColour reads 16-bit numbers that hold samples, and scales them as pixels are.
func (d *decoder) storedColour(data []byte) []uint16 {
	colour := make([]uint16, len(data)/2)
	top := 1<<d.bits - 1
	for i := range colour {
		colour[i] = uint16(int(binary.BigEndian.Uint16(data[2*i:])) & top * ((1<<d.Depth - 1) / top))
	}
	return colour
}
