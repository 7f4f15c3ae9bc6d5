package jpeg

import (
	"encoding/binary"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// block holds the quantised coefficients of 8×8 samples, in zigzag order.
type block [64]int16

// frame is the image's geometry. It is tiled by units (the standard's MCUs), each
// of which has h×v blocks of every component.
type frame struct {
	width, height          int
	progressive            bool
	components             []*component
	unitsAcross, unitsDown int
}

type component struct {
	id, tableSlot byte
	h, v          int
	plane         codec.Plane

	steps *[64]uint16  // in zigzag order
	scale *[64]float32 // dequantises; set by the component's first scan
	whole uint64       // a bit for each coefficient whose last bit has been read
	// stored holds all blocks, row by row, if they arrive in several scans.
	stored []block
}

func (f *frame) header() codec.Header {
	return codec.Header{Width: f.width, Height: f.height, Layout: codec.LayoutOf(len(f.components) == 1, false), Depth: raster.Uint8}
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
	maxH, maxV := 1, 1
	for spec := range slices.Chunk(data[6:], 3) {
		c := &component{id: spec[0], h: int(spec[1] >> 4), v: int(spec[1] & 15), tableSlot: spec[2]}
		if min(c.h, c.v) < 1 || max(c.h, c.v) > 4 || c.tableSlot > 3 {
			return codec.Damaged("a channel has invalid sampling factors or no table")
		}
		if count == 1 {
			c.h, c.v = 1, 1 // factors only relate components to one another
		}
		maxH, maxV = max(maxH, c.h), max(maxV, c.v)
		f.components = append(f.components, c)
	}
	f.unitsAcross, f.unitsDown = codec.CeilDiv(f.width, 8*maxH), codec.CeilDiv(f.height, 8*maxV)
	for _, c := range f.components {
		c.plane = codec.Plane{
			Stride: 8 * c.h * f.unitsAcross,
			Width:  codec.CeilDiv(f.width*c.h, maxH), Height: codec.CeilDiv(f.height*c.v, maxV),
			X: codec.Ratio{Samples: c.h, Pixels: maxH}, Y: codec.Ratio{Samples: c.v, Pixels: maxV},
		}
	}
	return nil
}

// coding describes the loss. Where the channels are not luma and chroma, each
// has a share in both, and the first two stand for them.
func (f *frame) coding() raster.Coding {
	luma, chroma := f.components[0], f.components[min(1, len(f.components)-1)]
	x, y := chroma.plane.X, chroma.plane.Y
	coding := raster.Coding{ChromaWidth: codec.CeilDiv(x.Pixels, x.Samples), ChromaHeight: codec.CeilDiv(y.Pixels, y.Samples)}
	for k, place := range zigzag {
		coding.LumaSteps[place], coding.ChromaSteps[place] = luma.steps[k], chroma.steps[k]
	}
	return coding
}

func (f *frame) everyComponentIsSeen() bool {
	return !slices.ContainsFunc(f.components, func(c *component) bool { return c.scale == nil })
}

func (f *frame) everyCoefficientIsWhole() bool {
	return !slices.ContainsFunc(f.components, func(c *component) bool { return c.whole != 1<<64-1 })
}

// blocksAcross includes the blocks that pad the last unit.
func (c *component) blocksAcross() int { return c.plane.Stride / 8 }

// transform turns whole rows of blocks into samples, from block row top down.
func (c *component) transform(blocks []block, top int) {
	across, stride := c.blocksAcross(), c.plane.Stride
	for row := range len(blocks) / across {
		for x := range across {
			inverseDCT(c.plane.Pix[8*((top+row)*stride+x):], stride, &blocks[row*across+x], c.scale)
		}
	}
}
