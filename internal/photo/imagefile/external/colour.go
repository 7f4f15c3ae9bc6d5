package external

import (
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/meta"
)

// colourCode names a colour space by the code points of ITU-T H.273 (CICP).
type colourCode struct{ primaries, transfer, matrix int }

// Code points.
const (
	bt709        = 1 // the primaries of sRGB
	unspecified  = 2
	sRGBTransfer = 13
	pq, hlg      = 16, 18

	identityMatrix = 0
	bt601Matrix    = 6
)

var noColourCode = colourCode{unspecified, unspecified, unspecified}

// colourCode returns that of the item's colr property, or else that of its bitstream.
func (it *item) colourCode() colourCode {
	for _, p := range it.described() {
		if p.isColour("nclx") {
			in := fields{data: p.data[4:]}
			return colourCode{int(in.number(2)), int(in.number(2)), int(in.number(2))}
		}
	}
	if config := it.property("hvcC"); config.data != nil {
		return hevcColour(config)
	}
	if config := it.property("av1C").data; len(config) >= 4 {
		const headerRoom = 1 << 10
		inputs := it.firstInputs()
		start, _ := io.ReadAll(io.LimitReader(inputs[len(inputs)-1].reader(), headerRoom))
		return av1Colour(slices.Concat(config[4:], start))
	}
	return noColourCode
}

func (p property) isColour(kinds ...string) bool {
	return p.kind == "colr" && len(p.data) >= 4 && slices.Contains(kinds, string(p.data[:4]))
}

// profile returns the item's ICC profile, or nil.
func (it *item) profile() []byte {
	for _, p := range it.described() {
		if p.isColour("prof", "rICC") {
			return p.data[4:]
		}
	}
	return nil
}

func (code colourCode) property(fullRange bool) property {
	data := slices.Concat([]byte("nclx"), bigEndian(2, code.primaries, code.transfer, code.matrix), []byte{0})
	if fullRange {
		data[len(data)-1] = 0x80
	}
	return property{kind: "colr", data: data, essential: true}
}

func profileProperty(profile []byte) property {
	return property{kind: "colr", data: slices.Concat([]byte("prof"), profile), essential: true}
}

// viewingKinds are the properties that guide tone mapping and have no chunk in PNG.
var viewingKinds = []string{"cclv", "amve", "reve", "ndwt"}

// collectColour reads the colour space, and HDR's light levels as the PNG chunks that say the same.
func (c *catalogue) collectColour(found *meta.Collector) {
	if profile := c.primary.profile(); profile != nil && found.Admit("the colour profile", int64(len(profile))) {
		found.Profile = profile
	}
	code := c.primary.colourCode()
	found.SetColourCode(byte(code.primaries), byte(code.transfer), c.isGrey())
	if levels := c.primary.property("clli"); len(levels.data) == 4 {
		data := bigEndian(4, int(levels.number(2))*stepsPerNit, int(levels.number(2))*stepsPerNit)
		found.PNGColour = append(found.PNGColour, meta.Block{ID: "cLLI", Data: data})
	}
	if display := c.primary.property("mdcv").data; len(display) == 24 {
		// HEIF has the primaries as green, blue and red; PNG as red, green and blue.
		data := slices.Concat(display[8:12], display[:8], display[12:])
		found.PNGColour = append(found.PNGColour, meta.Block{ID: "mDCV", Data: data})
	}
	for _, kind := range viewingKinds {
		if c.primary.property(kind).data != nil {
			found.Leave(viewingHints)
		}
	}
}

// stepsPerNit is the unit of PNG's cLLI. HEIF's is the nit.
const stepsPerNit = 10_000

// lightLevels restates PNG's cLLI and mDCV chunks as properties.
func lightLevels(chunks []meta.Block) (properties []property) {
	for _, chunk := range chunks {
		switch in := (fields{data: chunk.Data}); {
		case chunk.ID == "cLLI" && len(in.data) == 8:
			nits := func() int { return int(min((in.number(4)+stepsPerNit/2)/stepsPerNit, math.MaxUint16)) }
			properties = append(properties, property{kind: "clli", data: bigEndian(2, nits(), nits())})
		case chunk.ID == "mDCV" && len(in.data) == 24:
			data := slices.Concat(in.data[4:12], in.data[:4], in.data[12:])
			properties = append(properties, property{kind: "mdcv", data: data})
		}
	}
	return properties
}

// codeOfChunks returns the primaries and transfer function of a cICP chunk, if there is one.
func codeOfChunks(chunks []meta.Block) (code colourCode, ok bool) {
	for _, chunk := range chunks {
		if chunk.ID == "cICP" && len(chunk.Data) == 4 {
			return colourCode{primaries: int(chunk.Data[0]), transfer: int(chunk.Data[1])}, true
		}
	}
	return noColourCode, false
}
