package external

import (
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// jxlHeader is the start of a JPEG XL codestream.
type jxlHeader struct {
	codec.Header // of the upright picture
	orientation  int
	// lossy means that the pixels are coded in JPEG XL's own colour space.
	lossy, hasProfile            bool
	premultiplied, otherChannels bool
	// alphaAfter is the number of other channels before alpha, or -1 without alpha.
	alphaAfter int
	// primaries and transfer are the code points of an HDR picture, or 0.
	primaries, transfer byte
}

func parseJXLHeader(start []byte) (jxlHeader, error) {
	in := bitReader{data: start}
	if in.bits(16) != int(JXLCodestream[0])|int(JXLCodestream[1])<<8 {
		return jxlHeader{}, codec.Damaged("its JPEG XL codestream has no signature")
	}
	h := jxlHeader{Header: codec.Header{Layout: raster.RGB, Depth: raster.Uint8}, orientation: 1, alphaAfter: -1, lossy: true}
	h.Width, h.Height = in.size()
	if allDefault := in.flag(); !allDefault {
		if err := h.parseMetadata(&in); err != nil {
			return h, err
		}
	}
	if in.at > 8*len(start) {
		return h, codec.ErrTruncated
	}
	return h, nil
}

func (h *jxlHeader) parseMetadata(in *bitReader) error {
	if extraFields := in.flag(); extraFields {
		if h.orientation = 1 + in.bits(3); h.orientation >= 5 {
			h.Width, h.Height = h.Height, h.Width
		}
		if hasIntrinsicSize := in.flag(); hasIntrinsicSize {
			in.size()
		}
		if hasPreview := in.flag(); hasPreview {
			in.previewSize()
		}
		if isAnimation := in.flag(); isAnimation {
			return codec.ErrAnimated
		}
	}
	h.Depth = in.depth()
	in.flag() // whether 16-bit buffers do
	for i := range in.choice(span{0, 0}, span{1, 0}, span{2, 4}, span{1, 12}) {
		switch kind, premultiplied := in.extraChannel(); {
		case kind == blackChannel:
			return codec.Unsupported("JPEG XL in CMYK")
		case kind == alphaChannel && h.alphaAfter < 0:
			h.alphaAfter, h.premultiplied = i, premultiplied
		default:
			h.otherChannels = true
		}
	}
	h.lossy = in.flag()
	grey := false
	if isSRGB := in.flag(); !isSRGB {
		h.hasProfile, grey = in.flag(), in.enum() == 1
		if !h.hasProfile && !grey {
			h.primaries, h.transfer = in.hdrCode()
		}
	}
	h.Layout = codec.LayoutOf(grey, h.alphaAfter >= 0)
	return nil
}

// hdrCode reads the rest of a colour encoding, as far as it may be a usual HDR one.
func (r *bitReader) hdrCode() (primaries, transfer byte) {
	const d65, pq, hlg = 1, 16, 18
	if r.enum() != d65 {
		return 0, 0
	}
	primaries = map[int]byte{1: 1, 9: 9, 11: 12}[r.enum()]
	if hasGamma := r.flag(); !hasGamma {
		if code := r.enum(); code == pq || code == hlg {
			return primaries, byte(code)
		}
	}
	return 0, 0
}

// bitReader starts at each byte's lowest bit. Past the end it gives zeros.
type bitReader struct {
	data []byte
	at   int
}

func (r *bitReader) bits(n int) (v int) {
	for i := range n {
		if r.at/8 < len(r.data) {
			v |= int(r.data[r.at/8]>>(r.at%8)&1) << i
		}
		r.at++
	}
	return v
}

func (r *bitReader) flag() bool { return r.bits(1) == 1 }

// span is a range of numbers: the least, and the bits that are added to it.
type span struct{ least, bits int }

// choice reads a number in one of four spans.
func (r *bitReader) choice(spans ...span) int {
	s := spans[r.bits(2)]
	return s.least + r.bits(s.bits)
}

func (r *bitReader) enum() int { return r.choice(span{0, 0}, span{1, 0}, span{2, 4}, span{18, 6}) }

func (r *bitReader) size() (width, height int) {
	side := func() int { return r.choice(span{1, 9}, span{1, 13}, span{1, 18}, span{1, 30}) }
	if small := r.flag(); small {
		side = func() int { return 8 * (1 + r.bits(5)) }
	}
	return r.sides(side)
}

func (r *bitReader) previewSize() {
	spans := []span{{1, 6}, {65, 8}, {321, 10}, {1345, 12}}
	if inEights := r.flag(); inEights {
		spans = []span{{16, 0}, {32, 0}, {1, 5}, {33, 9}}
	}
	r.sides(func() int { return r.choice(spans...) })
}

// sides reads a height, and then a common ratio or else a width.
func (r *bitReader) sides(side func() int) (width, height int) {
	height = side()
	if i := r.bits(3); i > 0 {
		ratio := [][2]int{{1, 1}, {6, 5}, {4, 3}, {3, 2}, {16, 9}, {5, 4}, {2, 1}}[i-1]
		return height * ratio[0] / ratio[1], height
	}
	return side(), height
}

func (r *bitReader) depth() raster.Depth {
	if isFloat := r.flag(); isFloat {
		r.choice(span{32, 0}, span{16, 0}, span{24, 0}, span{1, 6})
		r.bits(4) // of which the exponent's
		return raster.Float32
	}
	return codec.Number{Kind: codec.Unsigned, Bits: r.choice(span{8, 0}, span{10, 0}, span{12, 0}, span{1, 6})}.Depth()
}

// Kinds of extra channel.
const (
	alphaChannel = 0
	spotColour   = 2
	blackChannel = 4
	filterArray  = 5
)

func (r *bitReader) extraChannel() (kind int, premultiplied bool) {
	if plainAlpha := r.flag(); plainAlpha {
		return alphaChannel, false
	}
	kind = r.enum()
	r.depth()
	r.choice(span{0, 0}, span{3, 0}, span{4, 0}, span{1, 3}) // subsampling
	nameLength := r.choice(span{0, 0}, span{0, 4}, span{16, 5}, span{48, 10})
	r.at += 8 * nameLength
	switch kind {
	case alphaChannel:
		premultiplied = r.flag()
	case spotColour:
		r.at += 4 * 16
	case filterArray:
		r.choice(span{1, 0}, span{0, 2}, span{3, 4}, span{19, 8})
	}
	return kind, premultiplied
}
