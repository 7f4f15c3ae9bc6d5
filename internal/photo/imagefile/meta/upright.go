package meta

import (
	"math"
	"strconv"
	"strings"

	"chromadenoise/internal/photo/imagefile/ifd"
)

// EXIF tags that hold places or lengths in the stored picture.
const (
	tagSubjectArea     = 0x9214
	tagFocalPlaneX     = 0xA20E
	tagFocalPlaneY     = 0xA20F
	tagSubjectLocation = 0xA214
)

// Upright returns the metadata for pixels, stored at the given size, that have
// been turned upright. The EXIF thumbnail goes, as it would now lie on its side.
func (m Metadata) Upright(width, height int) (upright Metadata, warnings []string) {
	tags, whole := m.Tags()
	if !whole {
		warnings = append(warnings, DamagedEXIF)
	}
	t := newTurn(m.Orientation(), float64(width), float64(height))
	m.Resolution = m.KnownResolution()
	if t.transposes {
		m.Resolution.X, m.Resolution.Y = m.Resolution.Y, m.Resolution.X
	}
	t.applyToTags(tags)
	m.SetTags(tags)
	m.XMP = xmpOrientation.ReplaceAll(t.applyToXMP(m.XMP), []byte("${1}1"))
	return m, warnings
}

// turn takes places in a stored picture to the upright one: it mirrors, and then transposes.
type turn struct {
	mirrorsX, mirrorsY, transposes bool
	width, height                  float64 // as stored
}

func newTurn(o int, width, height float64) turn {
	return turn{o == 2 || o == 3 || o == 7 || o == 8, o == 3 || o == 4 || o == 6 || o == 7, o >= 5, width, height}
}

// relative returns the turn for places that are given as shares of each side.
func (t turn) relative() turn {
	t.width, t.height = 1, 1
	return t
}

// corner returns the top left of a turned rectangle. A point has no size.
func (t turn) corner(x, y, width, height float64) (float64, float64) {
	if t.mirrorsX {
		x = t.width - x - width
	}
	if t.mirrorsY {
		y = t.height - y - height
	}
	if t.transposes {
		return y, x
	}
	return x, y
}

// subject turns EXIF's centre, circle or centred rectangle, in place.
func (t turn) subject(v []float64) {
	if len(v) >= 2 {
		x, y := t.corner(v[0], v[1], 0, 0)
		v[0], v[1] = max(x, 0), max(y, 0)
	}
	if len(v) == 4 && t.transposes {
		v[2], v[3] = v[3], v[2]
	}
}

func (t turn) applyToTags(tags *ifd.Tree) {
	for _, tag := range []uint16{tagSubjectArea, tagSubjectLocation} {
		if f := tags.Find(ifd.ExifIFD, tag); f != nil && f.Type == ifd.Short {
			values := make([]float64, len(f.Data)/2)
			for i := range values {
				values[i] = float64(tags.Order.Uint16(f.Data[2*i:]))
			}
			t.subject(values)
			for i, v := range values {
				tags.Order.PutUint16(f.Data[2*i:], uint16(min(v, math.MaxUint16)))
			}
		}
	}
	if t.transposes {
		swapTags(tags.Find(ifd.XResolution), tags.Find(ifd.YResolution))
		swapTags(tags.Find(ifd.ExifIFD, ifd.PixelXDimension), tags.Find(ifd.ExifIFD, ifd.PixelYDimension))
		swapTags(tags.Find(ifd.ExifIFD, tagFocalPlaneX), tags.Find(ifd.ExifIFD, tagFocalPlaneY))
	}
	tags.SetIntegers(ifd.Orientation, ifd.Short, 1)
}

func swapTags(a, b *ifd.Field) {
	if a != nil && b != nil {
		a.Tag, b.Tag = b.Tag, a.Tag
	}
}

// The schemas that mark regions, such as faces.
const (
	mwgSpace       = "http://www.metadataworkinggroup.com/schemas/regions/"
	acdseeSpace    = "http://ns.acdsee.com/regions/"
	microsoftSpace = "http://ns.microsoft.com/photo/1.2/t/Region#"
	iptcSpace      = "http://iptc.org/std/Iptc4xmpExt/2008-02-29/"
)

func (t turn) applyToXMP(text []byte) []byte {
	p, exif, tiff := parsePacket(text), xmpNamespaces["exif"], xmpNamespaces["tiff"]
	stored := map[string]bool{
		mwgSpace: t.regionsAreAsStored(p, mwgSpace), acdseeSpace: t.regionsAreAsStored(p, acdseeSpace),
	}
	for _, s := range p.properties {
		switch {
		case stored[s.Space] && strings.HasSuffix(s.Local, "Area"): // by its centre
			t.in(p.get(s.field("unit"))).movePlace(p, s.field("x"), s.field("y"), 0, 0)
			t.swapSides(p, s.field("w"), s.field("h"))
		case stored[s.Space] && s.Local == "AppliedToDimensions":
			t.swapSides(p, s.field("w"), s.field("h"))
		case s.Space == microsoftSpace && s.Local == "Rectangle":
			t.moveRectangle(p, s)
		case s.Space == iptcSpace && s.Local == "RegionBoundary":
			t.moveBoundary(p, s)
		case s.Space == exif && (s.Local == "SubjectArea" || s.Local == "SubjectLocation"):
			t.moveSubject(p, s.items())
		}
	}
	t.swapSides(p, p.find(exif, "PixelXDimension"), p.find(exif, "PixelYDimension"))
	t.swapSides(p, p.find(exif, "FocalPlaneXResolution"), p.find(exif, "FocalPlaneYResolution"))
	t.swapSides(p, p.find(tiff, "ImageWidth"), p.find(tiff, "ImageLength"))
	t.swapSides(p, p.find(tiff, "XResolution"), p.find(tiff, "YResolution"))
	return p.edited()
}

// regionsAreAsStored is false for the programs that, against the guidelines, mark
// regions on the upright picture. The shape that they record gives them away.
func (t turn) regionsAreAsStored(p *packet, space string) bool {
	size := p.find(space, "AppliedToDimensions")
	v, ok := parseNumbers(p.get(size.field("w")), p.get(size.field("h")))
	return !ok || !t.transposes || (v[0]-v[1])*(t.width-t.height) >= 0
}

// in returns the turn for places in a unit, which is pixels or else shares.
func (t turn) in(unit string) turn {
	if strings.EqualFold(unit, "pixel") {
		return t
	}
	return t.relative()
}

func (t turn) swapSides(p *packet, width, height *property) {
	if t.transposes {
		p.swap(width, height)
	}
}

func (t turn) movePlace(p *packet, x, y *property, width, height float64) {
	if v, ok := parseNumbers(p.get(x), p.get(y)); ok {
		left, top := t.corner(v[0], v[1], width, height)
		p.set(x, formatNumber(left))
		p.set(y, formatNumber(top))
	}
}

// moveRectangle turns Microsoft's "left, top, width, height".
func (t turn) moveRectangle(p *packet, rectangle *property) {
	v, ok := parseNumbers(strings.Split(p.get(rectangle), ",")...)
	if !ok || len(v) != 4 {
		return
	}
	v[0], v[1] = t.relative().corner(v[0], v[1], v[2], v[3])
	if t.transposes {
		v[2], v[3] = v[3], v[2]
	}
	texts := []string{formatNumber(v[0]), formatNumber(v[1]), formatNumber(v[2]), formatNumber(v[3])}
	p.set(rectangle, strings.Join(texts, ", "))
}

// moveBoundary turns IPTC's rectangle, circle or polygon.
func (t turn) moveBoundary(p *packet, boundary *property) {
	unit := t.in(p.get(boundary.field("rbUnit")))
	size, ok := parseNumbers(p.get(boundary.field("rbW")), p.get(boundary.field("rbH")))
	if !ok {
		size = []float64{0, 0}
	}
	unit.movePlace(p, boundary.field("rbX"), boundary.field("rbY"), size[0], size[1])
	t.swapSides(p, boundary.field("rbW"), boundary.field("rbH"))
	for _, vertex := range boundary.field("rbVertices").items() {
		unit.movePlace(p, vertex.field("rbX"), vertex.field("rbY"), 0, 0)
	}
	// A relative radius is a share of the width.
	if radius, ok := parseNumbers(p.get(boundary.field("rbRx"))); ok && t.transposes && unit != t {
		p.set(boundary.field("rbRx"), formatNumber(radius[0]*t.width/t.height))
	}
}

func (t turn) moveSubject(p *packet, items []*property) {
	var texts []string
	for _, item := range items {
		texts = append(texts, p.get(item))
	}
	if values, ok := parseNumbers(texts...); ok {
		t.subject(values)
		for i, item := range items {
			p.set(item, formatNumber(values[i]))
		}
	}
}

// items returns the members of an ordered list.
func (s *property) items() []*property {
	if list := s.field("Seq"); list != nil {
		return list.children
	}
	return nil
}

func parseNumbers(texts ...string) (values []float64, ok bool) {
	for _, text := range texts {
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return nil, false
		}
		values = append(values, v)
	}
	return values, true
}

// formatNumber leaves out the error of binary arithmetic.
func formatNumber(v float64) string { return strconv.FormatFloat(math.Round(v*1e9)/1e9+0, 'f', -1, 64) }
