package external

import (
	"bytes"
	"encoding/binary"
)

// sampling is how a picture's samples are coded.
type sampling struct {
	bits int
	// chroma is the subsampling, as the encoders spell it, or "" for an unknown codec.
	chroma string
}

const monochrome = "400"

// sampling reads the configuration record of the item's codec.
func (it *item) sampling() sampling {
	if hevc := it.property("hvcC").data; len(hevc) > 17 {
		return sampling{8 + int(hevc[17]&7), []string{monochrome, "420", "422", "444"}[hevc[16]&3]}
	}
	av1 := it.property("av1C").data
	if len(av1) < 3 {
		return sampling{bits: 8}
	}
	s := sampling{[]int{8, 8, 10, 12}[av1[2]>>5&3], []string{"444", "444", "422", "420"}[av1[2]>>2&3]}
	if av1[2]&0x10 != 0 {
		s.chroma = monochrome
	}
	return s
}

// msbReader starts at each byte's highest bit. Past the end it gives zeros.
type msbReader struct {
	data []byte
	at   int
}

func (r *msbReader) overran() bool { return r.at > 8*len(r.data) }

func (r *msbReader) bits(n int) (v int) {
	for range n {
		v <<= 1
		if r.at/8 < len(r.data) {
			v |= int(r.data[r.at/8] >> (7 - r.at%8) & 1)
		}
		r.at++
	}
	return v
}

func (r *msbReader) flag() bool { return r.bits(1) == 1 }

// flagOrElse reads a flag, and a second that decides if the first is clear.
func (r *msbReader) flagOrElse() bool {
	first := r.flag()
	return first || r.flag()
}

func (r *msbReader) skip(bits int) { r.at += bits }

// skipOptional passes a flag, and the bits that follow if it is set.
func (r *msbReader) skipOptional(bits int) { r.skip(r.bits(1) * bits) }

// golomb reads an Exp-Golomb code. Signed ones have the same length.
func (r *msbReader) golomb() int {
	zeros := 0
	for zeros < 32 && !r.flag() {
		zeros++
	}
	return 1<<zeros - 1 + r.bits(zeros)
}

func (r *msbReader) skipGolombs(n int) {
	for ; n > 0 && !r.overran(); n-- {
		r.golomb()
	}
}

// colourDescription reads a flag, and the three code points that follow if it is set.
func (r *msbReader) colourDescription() colourCode {
	present := r.flag()
	code := colourCode{r.bits(8), r.bits(8), r.bits(8)}
	if !present || r.overran() {
		return noColourCode
	}
	return code
}

// av1Colour finds the sequence header among open bitstream units (section 5.3 of the AV1 specification).
func av1Colour(units []byte) colourCode {
	const sequenceHeader, hasExtension, hasSize = 1, 4, 2
	for in := (fields{data: units}); len(in.data) > 0; {
		head := in.number(1)
		if head&hasExtension != 0 {
			in.number(1)
		}
		size := uint64(len(in.data))
		if head&hasSize != 0 {
			var length int
			size, length = binary.Uvarint(in.data)
			in.bytes(int64(max(length, 0)))
		}
		unit := in.bytes(int64(min(size, uint64(len(in.data)))))
		if head>>3&15 == sequenceHeader {
			return av1SequenceColour(&msbReader{data: unit})
		}
	}
	return noColourCode
}

// av1SequenceColour reads a sequence header as far as its colour (section 5.5).
func av1SequenceColour(r *msbReader) colourCode {
	profile := r.bits(3)
	r.skip(1) // still_picture
	reduced := r.flag()
	if reduced {
		r.skip(5) // the level
	} else {
		skipAV1OperatingPoints(r)
	}
	r.skip(r.bits(4) + r.bits(4) + 2) // the largest frame
	if !reduced {
		r.skipOptional(7) // frame IDs
	}
	r.skip(3) // superblock size, and two tools of intra prediction
	if !reduced {
		skipAV1InterTools(r)
	}
	r.skip(3) // three filters
	highDepth := r.flag()
	if profile == 2 && highDepth {
		r.skip(1) // twelve_bit
	}
	if profile != 1 {
		r.skip(1) // mono_chrome
	}
	return r.colourDescription()
}

func skipAV1OperatingPoints(r *msbReader) {
	hasTiming, hasModel, delayBits := r.flag(), false, 0
	if hasTiming {
		r.skip(64)
		r.skipGolombs(r.bits(1)) // ticks a picture, if they are equal
		hasModel = r.flag()
	}
	if hasModel {
		delayBits = r.bits(5) + 1
		r.skip(42)
	}
	hasDisplayDelay := r.flag()
	for range r.bits(5) + 1 {
		r.skip(12)
		level := r.bits(5)
		if level > 7 {
			r.skip(1) // the tier
		}
		if hasModel {
			r.skipOptional(2*delayBits + 1)
		}
		if hasDisplayDelay {
			r.skipOptional(4)
		}
	}
}

func skipAV1InterTools(r *msbReader) {
	r.skip(4)
	hasOrderHint := r.flag()
	if hasOrderHint {
		r.skip(2)
	}
	// Each of these two tools is either chosen by the frames, or forced on or off by a further bit.
	screenContent := r.flagOrElse()
	if screenContent {
		r.flagOrElse() // whole-pixel motion
	}
	if hasOrderHint {
		r.skip(3)
	}
}

// hevcColour finds the sequence parameter set in an hvcC record.
func hevcColour(config *fields) colourCode {
	const fixedPart, sequenceParameters = 22, 33
	config.bytes(fixedPart)
	for range config.number(1) {
		kind := config.number(1) & 63
		for n := config.number(2); n > 0 && !config.short; n-- {
			unit := config.bytes(config.number(2))
			if kind == sequenceParameters {
				// A 3 after two zeros is only there to prevent a start code.
				return hevcSequenceColour(&msbReader{data: bytes.ReplaceAll(unit, []byte{0, 0, 3}, []byte{0, 0})})
			}
		}
	}
	return noColourCode
}

// hevcSequenceColour reads a sequence parameter set as far as its colour (ITU-T H.265, 7.3.2.2 and E.2.1).
func hevcSequenceColour(r *msbReader) colourCode {
	r.skip(16 + 4) // the unit's header, and an ID
	subLayers := r.bits(3)
	r.skip(1)
	skipHEVCProfiles(r, subLayers)
	r.golomb() // an ID
	chromaFormat := r.golomb()
	if chromaFormat == 3 {
		r.skip(1)
	}
	r.skipGolombs(2)             // the size
	r.skipGolombs(4 * r.bits(1)) // the conformance window
	r.skipGolombs(2)             // the depths
	orderBits := r.golomb() + 4
	r.skipGolombs(3 * (1 + r.bits(1)*subLayers)) // buffering
	r.skipGolombs(6)                             // block sizes
	usesScaling := r.flag()
	hasScalingLists := usesScaling && r.flag()
	if hasScalingLists {
		skipHEVCScalingLists(r)
	}
	r.skip(2)
	hasPCM := r.flag()
	if hasPCM {
		r.skip(8)
		r.skipGolombs(2)
		r.skip(1)
	}
	skipHEVCReferenceSets(r)
	hasLongTerm := r.flag()
	if hasLongTerm {
		r.skip(min(r.golomb(), 32) * (orderBits + 1))
	}
	r.skip(2)
	hasUsability := r.flag()
	hasAspect := r.flag()
	if hasAspect {
		const explicit = 255
		ratio := r.bits(8)
		if ratio == explicit {
			r.skip(32)
		}
	}
	r.skipOptional(1) // overscan
	hasSignalType := r.flag()
	if !hasUsability || !hasSignalType {
		return noColourCode
	}
	r.skip(4) // video format and range
	return r.colourDescription()
}

func skipHEVCProfiles(r *msbReader, subLayers int) {
	const profileBits, levelBits = 88, 8
	r.skip(profileBits + levelBits)
	rest := 0
	for range subLayers {
		rest += profileBits*r.bits(1) + levelBits*r.bits(1)
	}
	if subLayers > 0 {
		r.skip(2*(8-subLayers) + rest)
	}
}

func skipHEVCScalingLists(r *msbReader) {
	// For each block size: the number of lists, and the coefficients in each.
	for _, size := range [][2]int{{6, 16}, {6, 64}, {6, 65}, {2, 65}} {
		for range size[0] {
			explicit := r.flag()
			if explicit {
				r.skipGolombs(size[1])
			} else {
				r.golomb()
			}
		}
	}
}

func skipHEVCReferenceSets(r *msbReader) {
	pictures := 0 // in the previous set
	for set := range min(r.golomb(), 64) {
		predicted := set > 0 && r.flag()
		if !predicted {
			pictures = min(r.golomb()+r.golomb(), 32)
			for range pictures {
				r.golomb()
				r.skip(1)
			}
			continue
		}
		r.skip(1)
		r.golomb()
		candidates := pictures + 1
		pictures = 0
		for range candidates {
			used := r.flagOrElse()
			if used {
				pictures++
			}
		}
	}
}
