package meta

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// HDRCurve names the transfer function of a cICP chunk that says HDR, or returns "".
// No profile stands in for it: one beside it is for viewers without HDR.
func (m Metadata) HDRCurve() string {
	for _, chunk := range m.PNGColour {
		if chunk.ID == "cICP" && len(chunk.Data) == 4 {
			return map[byte]string{16: "PQ", 18: "HLG"}[chunk.Data[1]]
		}
	}
	return ""
}

// ReplacePNGColour restates PNG's colour chunks as an ICC profile, for other
// formats. sRGB needs none, as viewers assume it. It reports false if the chunks
// say something that is now lost.
func (m *Metadata) ReplacePNGColour(grey bool) bool {
	chunks := map[string][]byte{}
	for _, chunk := range m.PNGColour {
		chunks[chunk.ID] = chunk.Data
	}
	m.PNGColour = nil
	// The chunks overrule one another in this order.
	if code := chunks["cICP"]; len(code) == 4 && code[0] != unspecified && code[1] != unspecified {
		return m.replaceColourCode(code, grey)
	}
	if _, ok := chunks["sRGB"]; ok || len(m.Profile) > 0 {
		return true
	}
	gamma, points := 2.2, sRGB
	if data := chunks["gAMA"]; len(data) == 4 {
		gamma = 1e5 / float64(binary.BigEndian.Uint32(data))
	}
	differs := math.Abs(gamma-2.2) > 0.03
	if data := chunks["cHRM"]; len(data) == 32 && !grey {
		for i := range points {
			points[i] = float64(binary.BigEndian.Uint32(data[4*i:])) / 1e5
			differs = differs || math.Abs(points[i]-sRGB[i]) > 0.002
		}
	}
	if differs {
		m.Profile = matrixProfile(fmt.Sprintf("Gamma %.2f, from PNG colour chunks", gamma), gamma, points, grey)
	}
	return !differs || m.Profile != nil
}

// unspecified is the code point of ITU-T H.273 that says nothing of primaries or a curve.
const unspecified = 2

// replaceColourCode is ReplacePNGColour for a cICP chunk, which outranks a profile. That stays if it
// says the same, or if no profile can say what the chunk does: it is then the file's own fallback.
func (m *Metadata) replaceColourCode(code []byte, grey bool) bool {
	var coded Metadata
	coded.SetColourCode(code[0], code[1], grey)
	if len(coded.PNGColour) > 0 {
		return false
	}
	if len(m.Profile) == 0 || !showAlike(m.Profile, coded.Profile, grey) {
		m.Profile = coded.Profile
	}
	const fullRangeRGB = "\x00\x01"
	return string(code[2:]) == fullRangeRGB
}

// showAlike reports whether two profiles give some test colours the same samples, to within an 8-bit
// level. An empty one stands for sRGB.
func showAlike(a, b []byte, grey bool) bool {
	var samples [2][]float32
	for i, profile := range [][]byte{a, b} {
		if len(profile) == 0 {
			profile = SRGBProfile(grey)
		}
		convert := Metadata{Profile: profile}.FromLinearSRGB(grey)
		if convert == nil {
			return false
		}
		samples[i] = []float32{0.8, 0.1, 0.1, 0.1, 0.8, 0.1, 0.1, 0.1, 0.8, 0.01, 0.01, 0.01, 0.3, 0.3, 0.3}
		channels := 3
		if grey {
			channels = 1
		}
		for pixel := range slices.Chunk(samples[i], channels) {
			convert(pixel)
		}
	}
	return slices.EqualFunc(samples[0], samples[1], func(x, y float32) bool { return max(x-y, y-x) < 1.0/255 })
}
