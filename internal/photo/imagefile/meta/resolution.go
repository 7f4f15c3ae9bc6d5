package meta

import (
	"math"

	"chromadenoise/internal/photo/imagefile/ifd"
)

// Unit is the length that a resolution counts pixels in, numbered as in JFIF.
type Unit int

// With NoUnit a resolution gives only the shape of a pixel.
const (
	NoUnit Unit = iota
	Inch
	Centimetre
)

// Resolution is pixels per unit across and down.
type Resolution struct {
	X, Y float64
	Unit Unit
}

// IsSet reports whether the resolution says anything.
func (r Resolution) IsSet() bool { return r.X > 0 && r.Y > 0 && (r.Unit != NoUnit || r.X != r.Y) }

// FromPerMetre returns a resolution as PNG and BMP state it. Whole dots per inch,
// which they can only approximate, become whole again.
func FromPerMetre(x, y uint32) Resolution {
	inches := Resolution{math.Round(float64(x) * 0.0254), math.Round(float64(y) * 0.0254), Inch}
	if backX, backY := inches.PerMetre(); backX == x && backY == y {
		return inches
	}
	return Resolution{float64(x) / 100, float64(y) / 100, Centimetre}
}

// PerMetre returns whole pixels per metre or, without a unit, their ratio.
func (r Resolution) PerMetre() (x, y uint32) {
	scale := 1.0
	switch {
	case r.Unit == Inch:
		scale = 1 / 0.0254
	case r.Unit == Centimetre || !r.IsWhole():
		scale = 100
	}
	return uint32(min(math.Round(r.X*scale), math.MaxInt32)), uint32(min(math.Round(r.Y*scale), math.MaxInt32))
}

// IsWhole reports whether both numbers are integers.
func (r Resolution) IsWhole() bool { return r.X == math.Round(r.X) && r.Y == math.Round(r.Y) }

// ResolutionOf returns the resolution that TIFF or EXIF tags state.
func ResolutionOf(tags *ifd.Tree) Resolution {
	r := Resolution{tags.Number(ifd.XResolution), tags.Number(ifd.YResolution), Inch}
	switch tags.Number(ifd.ResolutionUnit) {
	case 1:
		r.Unit = NoUnit
	case 3:
		r.Unit = Centimetre
	}
	return r
}

// Store writes the resolution into tags, and reports whether that changed them.
func (r Resolution) Store(tags *ifd.Tree) bool {
	if !r.IsSet() || r == ResolutionOf(tags) {
		return false
	}
	tags.SetRational(ifd.XResolution, r.X)
	tags.SetRational(ifd.YResolution, r.Y)
	tags.SetIntegers(ifd.ResolutionUnit, ifd.Short, int(r.Unit)+1)
	return true
}

// KnownResolution returns the file's own resolution, or else the one in EXIF.
func (m Metadata) KnownResolution() Resolution {
	if m.Resolution.IsSet() {
		return m.Resolution
	}
	tags, _ := m.Tags()
	return ResolutionOf(tags)
}
