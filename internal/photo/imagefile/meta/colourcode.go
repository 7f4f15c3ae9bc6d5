package meta

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"
)

// A curve takes a sample to linear light, both with white at 1.
type curve func(float64) float64

func sRGBCurve(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}

func power(gamma float64) curve { return func(v float64) float64 { return math.Pow(v, gamma) } }

// The code points of ITU-T H.273, by which HEIC and AVIF name a colour space.
var (
	codedPrimaries = map[byte]struct {
		name   string
		points chromaticities
	}{
		1:  {"sRGB", sRGB},
		2:  {"sRGB", sRGB}, // unspecified
		5:  {"BT.601 (625 lines)", chromaticities{0.3127, 0.3290, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06}},
		6:  {"BT.601 (525 lines)", chromaticities{0.3127, 0.3290, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07}},
		9:  {"BT.2020", chromaticities{0.3127, 0.3290, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046}},
		11: {"DCI-P3", chromaticities{0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06}},
		12: {"Display P3", chromaticities{0.3127, 0.3290, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06}},
	}
	// 0 stands for sRGB's curve, with which viewers also show video's.
	codedGammas = map[byte]float64{1: 0, 2: 0, 4: 2.2, 5: 2.8, 6: 0, 8: 1, 13: 0, 14: 0, 15: 0}
)

// SetColourCode states a colour space that is named by code points. An ordinary one
// becomes a profile, unless there is one or it is sRGB. Any other, such as HDR, becomes
// PNG's cICP chunk.
func (m *Metadata) SetColourCode(primaries, transfer byte, grey bool) {
	const pq, hlg = 16, 18
	space, knownSpace := codedPrimaries[primaries]
	gamma, knownCurve := codedGammas[transfer]
	switch {
	case len(m.Profile) > 0 && transfer != pq && transfer != hlg:
	case !knownSpace || !knownCurve:
		m.PNGColour = []Block{{"cICP", []byte{primaries, transfer, 0, 1}}}
	case gamma != 0:
		name := fmt.Sprintf("%s primaries, gamma %g", space.name, gamma)
		m.Profile = matrixProfile(name, gamma, space.points, grey)
	case space.points != sRGB:
		m.Profile = curveProfile(space.name, sRGBTable(), space.points, grey)
	}
}

// TakeHDRChunks removes and returns the PNG chunks that no profile can stand in for: HDR's
// light levels, and a cICP chunk that is no ordinary colour space.
func (m *Metadata) TakeHDRChunks() (taken []Block) {
	var rest []Block
	overruled := false
	for _, chunk := range m.PNGColour {
		var coded Metadata
		if chunk.ID == "cICP" && len(chunk.Data) == 4 {
			coded.SetColourCode(chunk.Data[0], chunk.Data[1], false)
		}
		if coded.PNGColour != nil || isLightLevel(chunk) {
			taken, overruled = append(taken, chunk), overruled || coded.PNGColour != nil
		} else {
			rest = append(rest, chunk)
		}
	}
	m.PNGColour = rest
	if overruled {
		m.PNGColour = nil
	}
	return taken
}

func isLightLevel(chunk Block) bool { return chunk.ID == "cLLI" || chunk.ID == "mDCV" }

// HasLightLevels reports whether PNG chunks state HDR's content light level or mastering display.
func (m Metadata) HasLightLevels() bool { return slices.ContainsFunc(m.PNGColour, isLightLevel) }

// SRGBProfile returns a profile for sRGB, or for grey with its curve.
func SRGBProfile(grey bool) []byte { return curveProfile("sRGB", sRGBTable(), sRGB, grey) }

// proPhoto is ROMM RGB (ISO 22028-2).
var proPhoto = chromaticities{0.3457, 0.3585, 0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001}

// LinearProPhotoProfile returns a profile for linear light in ProPhoto RGB's primaries, or in grey.
func LinearProPhotoProfile(grey bool) []byte {
	if grey {
		return matrixProfile("Linear grey", 1, proPhoto, true)
	}
	return matrixProfile("Linear ProPhoto RGB", 1, proPhoto, false)
}

func sRGBTable() []byte {
	const entries = 256
	table := binary.BigEndian.AppendUint32([]byte("curv\x00\x00\x00\x00"), entries)
	for i := range entries {
		table = binary.BigEndian.AppendUint16(table, uint16(math.Round(65535*sRGBCurve(float64(i)/(entries-1)))))
	}
	return table
}

// FromLinearSRGB returns the conversion of one colour from linear sRGB, which may be
// out of gamut, to the space of the profile. It is nil unless that is given by a
// matrix and curves.
func (m Metadata) FromLinearSRGB(grey bool) func(pixel []float32) {
	tags := []string{"rTRC", "gTRC", "bTRC"}
	if grey {
		tags = []string{"kTRC"}
	}
	var inverses []func(float32) float32
	var primaries, columns [3]r3.Vec
	for i, tag := range tags {
		toLight := parseCurve(m.profileTag(tag))
		if toLight == nil {
			return nil
		}
		inverses = append(inverses, toLight.inverse())
		if xyz := fixedPoint(m.profileTag(tag[:1]+"XYZ"), 8); len(xyz) >= 3 {
			primaries[i] = r3.Vec{X: xyz[0], Y: xyz[1], Z: xyz[2]}
		}
	}
	for i, primary := range sRGB.primaries() {
		columns[i] = solve(primaries, primary)
		if !grey && !(r3.Norm(columns[i]) < 100) {
			return nil
		}
	}
	return func(pixel []float32) {
		if !grey {
			light := combine(columns, r3.Vec{X: float64(pixel[0]), Y: float64(pixel[1]), Z: float64(pixel[2])})
			pixel[0], pixel[1], pixel[2] = float32(light.X), float32(light.Y), float32(light.Z)
		}
		for c, v := range pixel {
			pixel[c] = inverses[c](v)
		}
	}
}

// profileTag returns the data of a tag of the ICC profile, or nil.
func (m Metadata) profileTag(id string) []byte {
	be, p := binary.BigEndian, m.Profile
	if m.ProfileSpace() == "" || len(p) < iccHeaderSize+4 {
		return nil
	}
	const entrySize = 12
	table := p[iccHeaderSize+4:]
	for i := range min(int(be.Uint32(p[iccHeaderSize:])), len(table)/entrySize) {
		entry := table[i*entrySize:]
		at, size := int(be.Uint32(entry[4:])), int(be.Uint32(entry[8:]))
		if string(entry[:4]) == id && at+size <= len(p) {
			return p[at : at+size]
		}
	}
	return nil
}

// fixedPoint reads ICC's numbers from an offset to the end of a tag.
func fixedPoint(tag []byte, at int) (values []float64) {
	for ; at+4 <= len(tag); at += 4 {
		values = append(values, float64(int32(binary.BigEndian.Uint32(tag[at:])))/65536)
	}
	return values
}

// parseCurve returns nil for a tag that is no curve.
func parseCurve(tag []byte) curve {
	be := binary.BigEndian
	if len(tag) < 12 {
		return nil
	}
	switch n := int(be.Uint32(tag[8:])); {
	case string(tag[:4]) == "para":
		return parametricCurve(be.Uint16(tag[8:]), fixedPoint(tag, 12))
	case string(tag[:4]) != "curv" || 12+2*n > len(tag):
		return nil
	case n == 0:
		return power(1)
	case n == 1:
		return power(float64(be.Uint16(tag[12:])) / 256)
	default:
		entry := func(i int) float64 { return float64(be.Uint16(tag[12+2*min(i, n-1):])) / 65535 }
		return func(v float64) float64 {
			whole, part := math.Modf(v * float64(n-1))
			return (1-part)*entry(int(whole)) + part*entry(int(whole)+1)
		}
	}
}

// parametricCurve restates each of ICC's five kinds as the last: (a·v+b)^g + e from
// d upwards, and c·v + f below.
func parametricCurve(kind uint16, values []float64) curve {
	counts := []int{1, 3, 4, 5, 7}
	if int(kind) >= len(counts) || len(values) < counts[kind] {
		return nil
	}
	p := [7]float64{1: 1}
	copy(p[:], values[:counts[kind]])
	g, a, b, c, d, e, f := p[0], p[1], p[2], p[3], p[4], p[5], p[6]
	if kind == 1 || kind == 2 {
		c, d, e, f = 0, -b/a, c, c
	}
	return func(v float64) float64 {
		if v < d {
			return c*v + f
		}
		return math.Pow(max(a*v+b, 0), g) + e
	}
}

// inverse is tabulated against the square root of light, in which the usual curves are nearly
// straight. It clips at black. Above white it goes on as the power law that the curve ends with.
func (c curve) inverse() func(light float32) float32 {
	const entries, levels = 4096, 1 << 20
	var table [entries + 2]float32
	for i := range table {
		light := math.Pow(float64(i)/entries, 2)
		level := sort.Search(levels, func(level int) bool { return c(float64(level)/levels) >= light })
		table[i] = float32(level) / levels
	}
	exponent := math.Log(0.9) / math.Log(c(0.9)/c(1))
	if !(0 < exponent && exponent < 2) {
		exponent = 0
	}
	return func(light float32) float32 {
		if light > 1 {
			return table[entries] * float32(math.Pow(float64(light), exponent))
		}
		if !(light > 0) {
			return table[0]
		}
		at := float32(math.Sqrt(float64(light))) * entries
		i := int(at)
		return table[i] + (at-float32(i))*(table[i+1]-table[i])
	}
}
