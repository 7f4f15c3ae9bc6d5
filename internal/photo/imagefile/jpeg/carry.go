package jpeg

import (
	"cmp"
	"context"
	"image"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// carriedBlocks are the input's blocks that an encoder writes again, in place of coding their pixels.
type carriedBlocks struct {
	// rows has each component's blocks, or nil if none of them is carried.
	rows [3][]packedRow
	// repaired, unless nil, says that all luma is carried but for these blocks.
	repaired *codec.BlockSet
	// protected, unless nil, has the blocks in which every component is carried.
	protected *codec.BlockSet
}

// newCarryingEncoder keeps the sampling of source, and those of its coefficients that still hold.
// With keepLuma that is all the luma that was not repaired, and the file stays near its size.
// Otherwise it is only the protected blocks, and the rest is coded at the quality of opts.
func newCarryingEncoder(
	ctx context.Context, m *raster.Image, source *original, keepLuma bool, opts codec.Options,
) (e *encoder, err error) {
	e = newEncoder(m, source.frame, opts.Threads)
	e.carried.rows[0] = source.luma
	if protected := &opts.Original.Protected; !protected.IsEmpty() {
		e.carried.protected = protected
		e.carried.rows[1], e.carried.rows[2], err = source.chroma(ctx, opts.Threads)
		if err != nil {
			return nil, err
		}
	}
	if keepLuma {
		e.carried.repaired = &opts.Original.Repaired
		e.setSteps(0, e.components[0].steps, 0.5)
		return e, e.fitChroma(ctx, source.Size())
	}
	e.setQuality(cmp.Or(opts.Quality, DefaultQuality))
	_, err = e.designCodes(ctx)
	return e, err
}

// carriesAllLuma reports whether no luma block of a row of MCUs has to be coded afresh.
func (e *encoder) carriesAllLuma(mcuRow int) bool {
	area := image.Rect(0, mcuRow*e.mcuHeight/8, codec.CeilDiv(e.width, 8), (mcuRow+1)*e.mcuHeight/8)
	return e.carried.repaired != nil && e.carried.repaired.Count(area) == 0
}

// carries reports whether block (x, y) of component i is carried.
func (e *encoder) carries(i, x, y int) bool {
	// A subsampled block covers several blocks of 8×8 pixels, and one that pads an MCU covers none.
	var area image.Rectangle
	plane, c := &e.components[i].plane, &e.carried
	area.Min.X, area.Max.X = covered(plane.X, x, codec.CeilDiv(e.width, 8))
	area.Min.Y, area.Max.Y = covered(plane.Y, y, codec.CeilDiv(e.height, 8))
	switch {
	case area.Empty():
		return true
	case c.protected != nil && c.protected.Count(area) == area.Dx()*area.Dy():
		return true
	}
	return i == 0 && c.repaired != nil && c.repaired.Count(area) == 0
}

// merge appends row y of component i to dst, taking each block from the input or from fresh.
func (e *encoder) merge(dst, fresh packedRow, i, y int) packedRow {
	carried, from, to := e.carried.rows[i][y], e.components[i].steps, e.quantisation[i].steps
	sameSteps := *from == *to
	for x := 0; len(fresh) > 0; x++ {
		var old, coded packedRow
		old, carried = carried.cut()
		coded, fresh = fresh.cut()
		if !e.carries(i, x, y) {
			dst = append(dst, coded...)
			continue
		}
		dst = append(dst, old...)
		if !sameSteps {
			rescale(dst[len(dst)-len(old):], from, to)
		}
	}
	return dst
}

// rescale restates a block in steps that divide its own, which leaves its samples as they were.
func rescale(block packedRow, from, to *[64]uint16) {
	factor := func(k int) int32 { return int32(max(from[k&63], 1) / max(to[k&63], 1)) }
	dc, tokens, _ := block.next()
	block[0] = clampMean(int32(dc) * factor(0))
	k := 0
	for n, t := range tokens {
		k += int(t&15) + 1
		tokens[n] = newToken(int(t&15), int32(t>>4)*factor(k))
	}
}
