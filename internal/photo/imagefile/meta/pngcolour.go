package meta

import (
	"encoding/binary"
	"fmt"
	"math"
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
	if code, ok := chunks["cICP"]; ok && len(m.Profile) == 0 {
		return string(code) == "\x01\x0D\x00\x01" // sRGB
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
