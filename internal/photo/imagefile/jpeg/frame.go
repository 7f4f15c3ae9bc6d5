package jpeg

import (
	"encoding/binary"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// frame is the image's geometry. It is tiled by minimum coded units (MCUs), each
// of which has h×v blocks of every component.
type frame struct {
	width, height        int
	progressive          bool
	components           []*component
	mcusAcross, mcusDown int
	mcuHeight            int // in pixels
}

type component struct {
	id, tableSlot byte
	h, v          int
	blocksAcross  int         // with those that pad the last MCU
	plane         codec.Plane // its shape alone

	// The component's first scan sets these two.
	steps     *[64]uint16 // in zigzag order
	quantiser *kernel.Quantiser

	// These have a bit for each coefficient whose first bit, or whose last, is in a scan.
	begun, whole uint64
	shifts       [64]uint8 // the number of each one's bits that are still to come
}

func (f *frame) header() codec.Header {
	return codec.Header{
		Width: f.width, Height: f.height, Layout: codec.LayoutOf(len(f.components) == 1, false), Depth: raster.Uint8,
	}
}

func (f *frame) parse(data []byte) error {
	if len(data) < 9 || len(data) != 6+3*int(data[5]) {
		return codec.Damaged("its frame header is malformed")
	}
	f.height, f.width = int(binary.BigEndian.Uint16(data[1:])), int(binary.BigEndian.Uint16(data[3:]))
	count := int(data[5])
	switch {
	case data[0] != 8:
		return codec.Unsupported("%d-bit JPEG", data[0])
	case count == 2 || count > 4:
		return codec.Unsupported("JPEG with %d channels", count)
	case f.height == 0:
		return codec.Unsupported("a JPEG that states its height after its pixels")
	}
	for spec := range slices.Chunk(data[6:], 3) {
		c := &component{id: spec[0], h: int(spec[1] >> 4), v: int(spec[1] & 15), tableSlot: spec[2]}
		if min(c.h, c.v) < 1 || max(c.h, c.v) > 4 || c.tableSlot > 3 {
			return codec.Damaged("a channel has invalid sampling factors or no table")
		}
		if count == 1 {
			c.h, c.v = 1, 1 // factors only relate components to one another
		}
		f.components = append(f.components, c)
	}
	f.layOut()
	return nil
}

// layOut works out all else from the size and the sampling factors.
func (f *frame) layOut() {
	maxH, maxV := 1, 1
	for _, c := range f.components {
		maxH, maxV = max(maxH, c.h), max(maxV, c.v)
	}
	f.mcusAcross, f.mcusDown, f.mcuHeight = codec.CeilDiv(f.width, 8*maxH), codec.CeilDiv(f.height, 8*maxV), 8*maxV
	for _, c := range f.components {
		c.blocksAcross = c.h * f.mcusAcross
		c.plane = codec.Plane{
			Stride: 8 * kernel.RoundUp(c.blocksAcross),
			Width:  codec.CeilDiv(f.width*c.h, maxH), Height: codec.CeilDiv(f.height*c.v, maxV),
			X: codec.Ratio{Samples: c.h, Pixels: maxH}, Y: codec.Ratio{Samples: c.v, Pixels: maxV},
		}
	}
}

func (f *frame) everyComponentIsSeen() bool {
	return !slices.ContainsFunc(f.components, func(c *component) bool { return c.steps == nil })
}

func (f *frame) everyCoefficientIsWhole() bool {
	return !slices.ContainsFunc(f.components, func(c *component) bool { return c.whole != 1<<64-1 })
}

func (c *component) isFullSize() bool {
	return c.plane.X.Samples == c.plane.X.Pixels && c.plane.Y.Samples == c.plane.Y.Pixels
}

// isHalved reports whether a sample covers two pixels across, and one or two down.
func (c *component) isHalved() bool {
	x, y := c.plane.X, c.plane.Y
	return x.Pixels == 2*x.Samples && (y.Pixels == y.Samples || y.Pixels == 2*y.Samples)
}

// ownBlocks returns the size of a scan that has only this component, which is
// stored block by block, without padding.
func (c *component) ownBlocks() (across, down int) {
	return codec.CeilDiv(c.plane.Width, 8), codec.CeilDiv(c.plane.Height, 8)
}
