package external

import (
	"math"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// jxlHeader is the start of a JPEG XL codestream.
type jxlHeader struct {
	codec.Header      // of the upright picture
	orientation, bits int
	// peakNits is the luminance of white, or 0 for the default.
	peakNits float64
	// lossy means that the pixels are coded in XYB, JPEG XL's own colour space.
	lossy, hasProfile            bool
	premultiplied, otherChannels bool
	// alphaAfter is the number of other channels before alpha, or -1 without alpha.
	alphaAfter int
	// primaries and transfer are the code points of an HDR picture, or 0.
	primaries, transfer byte
}

func parseJXLHeader(start []byte) (jxlHeader, error) {
	in := lsbReader{data: start}
	signature := in.bits(16)
	if signature != int(JXLCodestream[0])|int(JXLCodestream[1])<<8 {
		return jxlHeader{}, codec.Damaged("its JPEG XL codestream has no signature")
	}
	h := jxlHeader{orientation: 1, bits: 8, alphaAfter: -1, lossy: true}
	h.Layout, h.Depth = raster.RGB, raster.Uint8
	h.Width, h.Height = in.size()
	allDefault := in.flag()
	if !allDefault {
		if err := h.parseMetadata(&in); err != nil {
			return h, err
		}
	}
	if in.at > 8*len(start) {
		return h, codec.ErrTruncated
	}
	return h, nil
}

func (h *jxlHeader) parseMetadata(in *lsbReader) error {
	extraFields := in.flag()
	if extraFields {
		if err := h.parseViewing(in); err != nil {
			return err
		}
	}
	h.Depth, h.bits = in.depth()
	in.flag() // whether 16-bit buffers do
	for i := range in.choice(span{0, 0}, span{1, 0}, span{2, 4}, span{1, 12}) {
		kind, premultiplied := in.extraChannel()
		switch {
		case kind == blackChannel:
			return codec.Unsupported("JPEG XL in CMYK")
		case kind == alphaChannel && h.alphaAfter < 0:
			h.alphaAfter, h.premultiplied = i, premultiplied
		default:
			h.otherChannels = true
		}
	}
	h.lossy = in.flag()
	grey := h.parseColour(in)
	h.Layout = codec.LayoutOf(grey, h.alphaAfter >= 0)
	hasToneMapping := extraFields && !in.flag()
	if hasToneMapping {
		h.peakNits = in.halfFloat()
	}
	return nil
}

// parseViewing reads the orientation, and passes over the sizes that are only hints.
func (h *jxlHeader) parseViewing(in *lsbReader) error {
	h.orientation = 1 + in.bits(3)
	if h.orientation >= 5 {
		h.Width, h.Height = h.Height, h.Width
	}
	hasIntrinsicSize := in.flag()
	if hasIntrinsicSize {
		in.size()
	}
	hasPreview := in.flag()
	if hasPreview {
		in.previewSize()
	}
	isAnimation := in.flag()
	if isAnimation {
		return codec.ErrAnimated
	}
	return nil
}

// parseColour reads a colour encoding, and keeps its code points if it is a usual HDR one.
func (h *jxlHeader) parseColour(in *lsbReader) (grey bool) {
	const rgbSpace, greySpace, xybSpace = 0, 1, 2
	const d65, custom = 1, 2
	isSRGB := in.flag()
	if isSRGB {
		return false
	}
	h.hasProfile = in.flag()
	space := in.enum()
	if h.hasProfile {
		return space == greySpace
	}
	// named reads the code of a white point or of primaries, and any coordinates of its own.
	named := func(points int) int {
		code := in.enum()
		for i := 0; code == custom && i < 2*points; i++ {
			in.choice(span{0, 19}, span{0, 19}, span{0, 20}, span{0, 21})
		}
		return code
	}
	white, primaries, transfer := 0, 0, 0
	if space != xybSpace {
		white = named(1)
		if space != greySpace {
			primaries = named(3)
		}
		hasGamma := in.flag()
		if hasGamma {
			in.bits(24)
		} else {
			transfer = in.enum()
		}
	}
	in.enum() // the rendering intent
	if space == rgbSpace && white == d65 && (transfer == pq || transfer == hlg) {
		h.primaries, h.transfer = map[int]byte{1: 1, 9: 9, 11: 12}[primaries], byte(transfer)
	}
	return space == greySpace
}

// lsbReader starts at each byte's lowest bit. Past the end it gives zeros.
type lsbReader struct {
	data []byte
	at   int
}

func (r *lsbReader) bits(n int) (v int) {
	for i := range n {
		if r.at/8 < len(r.data) {
			v |= int(r.data[r.at/8]>>(r.at%8)&1) << i
		}
		r.at++
	}
	return v
}

func (r *lsbReader) flag() bool { return r.bits(1) == 1 }

// span is a range of numbers: the least, and the bits that are added to it.
type span struct{ least, bits int }

// choice reads a number in one of four spans.
func (r *lsbReader) choice(spans ...span) int {
	s := spans[r.bits(2)]
	return s.least + r.bits(s.bits)
}

func (r *lsbReader) enum() int { return r.choice(span{0, 0}, span{1, 0}, span{2, 4}, span{18, 6}) }

func (r *lsbReader) size() (width, height int) {
	side := func() int { return r.choice(span{1, 9}, span{1, 13}, span{1, 18}, span{1, 30}) }
	small := r.flag()
	if small {
		side = func() int { return 8 * (1 + r.bits(5)) }
	}
	return r.sides(side)
}

func (r *lsbReader) previewSize() {
	spans := []span{{1, 6}, {65, 8}, {321, 10}, {1345, 12}}
	inEights := r.flag()
	if inEights {
		spans = []span{{16, 0}, {32, 0}, {1, 5}, {33, 9}}
	}
	r.sides(func() int { return r.choice(spans...) })
}

// sides reads a height, and then a common ratio or else a width.
func (r *lsbReader) sides(side func() int) (width, height int) {
	height = side()
	i := r.bits(3)
	if i > 0 {
		ratio := [][2]int{{1, 1}, {6, 5}, {4, 3}, {3, 2}, {16, 9}, {5, 4}, {2, 1}}[i-1]
		return height * ratio[0] / ratio[1], height
	}
	return side(), height
}

func (r *lsbReader) depth() (depth raster.Depth, bits int) {
	isFloat := r.flag()
	if isFloat {
		bits = r.choice(span{32, 0}, span{16, 0}, span{24, 0}, span{1, 6})
		r.bits(4) // of which the exponent's
		return raster.Float32, bits
	}
	bits = r.choice(span{8, 0}, span{10, 0}, span{12, 0}, span{1, 6})
	return codec.Number{Kind: codec.Unsigned, Bits: bits}.Depth(), bits
}

// halfFloat reads a positive, normal number in IEEE 754's binary16.
func (r *lsbReader) halfFloat() float64 {
	fraction, exponent := r.bits(10), r.bits(6)
	return math.Ldexp(float64(1024+fraction), exponent-25)
}

// Kinds of extra channel.
const (
	alphaChannel = 0
	spotColour   = 2
	blackChannel = 4
	filterArray  = 5
)

func (r *lsbReader) extraChannel() (kind int, premultiplied bool) {
	plainAlpha := r.flag()
	if plainAlpha {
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
