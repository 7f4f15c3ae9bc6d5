package meta

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Colour spaces as an ICC header names them.
const (
	SpaceRGB  = "RGB "
	SpaceGrey = "GRAY"
)

const iccHeaderSize = 128

// ProfileSpace returns the colour space of the ICC profile, or "" if there is no
// well-formed one.
func (m Metadata) ProfileSpace() string {
	p := m.Profile
	if len(p) < iccHeaderSize || string(p[36:40]) != "acsp" || int(binary.BigEndian.Uint32(p)) > len(p) {
		return ""
	}
	return string(p[16:20])
}

// chromaticities are x and y of white, red, green and blue.
type chromaticities [8]float64

var sRGB = chromaticities{0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06}

// d50 is the white of ICC's connection space.
var d50 = r3.Vec{X: 0.9642, Y: 1, Z: 0.8249}

// matrixProfile builds a version 2 display profile, or nil from absurd values.
func matrixProfile(name string, gamma float64, points chromaticities, grey bool) []byte {
	if gamma < 0.01 || gamma > 100 {
		return nil
	}
	const oneEntry = "curv\x00\x00\x00\x00\x00\x00\x00\x01"
	curve := binary.BigEndian.AppendUint16([]byte(oneEntry), uint16(math.Round(gamma*256)))
	return curveProfile(name, curve, points, grey)
}

// curveProfile is matrixProfile for any curve, given as an ICC tag.
func curveProfile(name string, curve []byte, points chromaticities, grey bool) []byte {
	be := binary.BigEndian
	name += "\x00"
	description := append(be.AppendUint32([]byte("desc\x00\x00\x00\x00"), uint32(len(name))), name...)
	xyz := func(v r3.Vec) []byte { return appendXYZ([]byte("XYZ \x00\x00\x00\x00"), v) }
	tags := []Block{
		{"desc", append(description, make([]byte, 78)...)}, // no Unicode or Macintosh name
		{"cprt", []byte("text\x00\x00\x00\x00No copyright\x00")},
		{"wtpt", xyz(d50)},
	}
	if grey {
		return assembleProfile(SpaceGrey, append(tags, Block{"kTRC", curve}))
	}
	for i, primary := range points.primaries() {
		if !(r3.Norm(primary) < 100) {
			return nil
		}
		tags = append(tags, Block{"rgb"[i:i+1] + "XYZ", xyz(primary)}, Block{"rgb"[i:i+1] + "TRC", curve})
	}
	return assembleProfile(SpaceRGB, tags)
}

func assembleProfile(space string, tags []Block) []byte {
	be := binary.BigEndian
	profile := make([]byte, iccHeaderSize)
	copy(profile[8:], "\x02\x10\x00\x00mntr"+space+"XYZ \x07\xD0\x00\x01\x00\x01") // dated 1 January 2000
	copy(profile[36:], "acsp")
	copy(profile[68:], appendXYZ(nil, d50))
	profile = be.AppendUint32(profile, uint32(len(tags)))
	start := len(profile) + 12*len(tags)
	var body []byte
	for _, tag := range tags {
		profile = be.AppendUint32(append(profile, tag.ID...), uint32(start+len(body)))
		profile = be.AppendUint32(profile, uint32(len(tag.Data)))
		body = append(append(body, tag.Data...), make([]byte, -len(tag.Data)&3)...)
	}
	be.PutUint32(profile, uint32(start+len(body)))
	return append(profile, body...)
}

func appendXYZ(dst []byte, v r3.Vec) []byte {
	for _, c := range []float64{v.X, v.Y, v.Z} {
		dst = binary.BigEndian.AppendUint32(dst, uint32(int32(math.Round(c*65536))))
	}
	return dst
}

// bradford holds the columns of the matrix from XYZ to cone responses.
var bradford = [3]r3.Vec{
	{X: 0.8951, Y: -0.7502, Z: 0.0389},
	{X: 0.2664, Y: 1.7135, Z: -0.0685},
	{X: -0.1614, Y: 0.0367, Z: 1.0296},
}

// primaries returns the XYZ of full red, green and blue, adapted to sum to D50 by
// the Bradford chromatic adaptation transform.
func (c chromaticities) primaries() (primaries [3]r3.Vec) {
	point := func(i int) r3.Vec { return r3.Vec{X: c[2*i], Y: c[2*i+1], Z: 1 - c[2*i] - c[2*i+1]} }
	white := r3.Scale(1/c[1], point(0))
	shares := solve([3]r3.Vec{point(1), point(2), point(3)}, white)
	from, to := combine(bradford, white), combine(bradford, d50)
	for i, share := range []float64{shares.X, shares.Y, shares.Z} {
		cone := combine(bradford, r3.Scale(share, point(i+1)))
		adapted := r3.Vec{X: cone.X * to.X / from.X, Y: cone.Y * to.Y / from.Y, Z: cone.Z * to.Z / from.Z}
		primaries[i] = solve(bradford, adapted)
	}
	return primaries
}

// combine returns the sum of the columns with the given weights.
func combine(columns [3]r3.Vec, w r3.Vec) r3.Vec {
	return r3.Add(r3.Add(r3.Scale(w.X, columns[0]), r3.Scale(w.Y, columns[1])), r3.Scale(w.Z, columns[2]))
}

// solve inverts combine by Cramer's rule.
func solve(columns [3]r3.Vec, sum r3.Vec) r3.Vec {
	det := func(a, b, c r3.Vec) float64 { return r3.Dot(a, r3.Cross(b, c)) }
	a, b, c := columns[0], columns[1], columns[2]
	return r3.Scale(1/det(a, b, c), r3.Vec{X: det(sum, b, c), Y: det(a, sum, c), Z: det(a, b, sum)})
}
