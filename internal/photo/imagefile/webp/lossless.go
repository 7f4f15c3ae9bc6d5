package webp

import (
	"context"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// The lossless format is defined in RFC 9649, section 3. We subtract green,
// predict each tile, and code the residuals with backward references under one
// set of prefix codes. Bands are made twice, to count symbols and then to write
// them, which costs less than keeping them all.

const (
	predictorTransform     = 0
	subtractGreenTransform = 2
)

// bandCoder is one goroutine's scratch space.
type bandCoder struct {
	predictor
	matcher
	counts histogram
	out    bitWriter
}

// compress returns the data of a VP8L chunk.
func compress(ctx context.Context, m *raster.Image, threads int) ([]byte, error) {
	tilesAcross := codec.CeilDiv(m.Width, tileSide)
	modes := make([]uint32, tilesAcross*codec.CeilDiv(m.Height, tileSide))
	bands := codec.Bands{Height: m.Height, Rows: tileSide * max(1, 8192/m.Width)}
	coders := codec.PerWorker[bandCoder](threads, bands.Count())
	tokens := func(c *bandCoder, band int) []token {
		top, bottom := bands.Span(band)
		return c.tokenise(c.residuals(m, modes, top, bottom), m.Width)
	}

	err := codec.Pipeline(ctx, len(coders), bands.Count(), codec.Stage{Run: func(worker, band int) error {
		coders[worker].counts.add(tokens(&coders[worker], band))
		return nil
	}})
	if err != nil {
		return nil, err
	}
	var total histogram
	for i := range coders {
		total.merge(&coders[i].counts)
	}

	var out bitWriter
	writeHeader(&out, m, modes, tilesAcross)
	codes := out.putCodes(&total)
	out.reserve(codes.size(&total))
	write := func(worker, band int) error {
		c := &coders[worker]
		c.out = bitWriter{data: c.out.data[:0]}
		c.out.putTokens(tokens(c, band), codes)
		return nil
	}
	join := func(worker, _ int) error {
		out.putAll(&coders[worker].out)
		return nil
	}
	err = codec.Pipeline(ctx, len(coders), bands.Count(),
		codec.Stage{Run: write}, codec.Stage{InOrder: true, Run: join})
	return out.bytes(), err
}

// writeHeader writes all that comes before the picture's prefix codes.
func writeHeader(out *bitWriter, m *raster.Image, modes []uint32, tilesAcross int) {
	out.put(0x2F, 8)
	out.put(uint32(m.Width-1), 14)
	out.put(uint32(m.Height-1), 14)
	out.put(uint32(m.Layout-raster.RGB), 4) // whether alpha is used, and version 0
	out.put(1|subtractGreenTransform<<1, 3)
	out.put(1|predictorTransform<<1, 3)
	out.put(tileBits-2, 3)

	// The tiles' modes are the green channel of a small image.
	pixels := make([]uint32, len(modes))
	for i, mode := range modes {
		pixels[i] = mode << 8
	}
	var counts histogram
	tokens := new(matcher).tokenise(pixels, tilesAcross)
	counts.add(tokens)
	out.put(0, 1) // no colour cache
	out.putTokens(tokens, out.putCodes(&counts))

	out.put(0, 3) // no more transforms, no colour cache, one set of codes
}
