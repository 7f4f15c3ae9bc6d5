package imagefile

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

func TestAdobeRGBStaysAdobeRGB(t *testing.T) {
	p := mustDecode(t, phoneFile(t, "adobergb"))
	tags, _ := p.Meta.Tags()
	tags.SetBytes(tagMake, 2, []byte("Acme Optical\x00"))
	p.Meta.EXIF = tags.Marshal()
	stripped, _ := through(t, p, WriteOptions{Format: JPEG, Strip: true})
	exif := stripped.Meta.EXIF
	if !bytes.Contains(exif, []byte("R03")) || bytes.Contains(exif, []byte("Acme")) ||
		bytes.Contains(exif, []byte("0232")) {
		t.Errorf("the stripped EXIF is %q", exif)
	}
	for _, format := range []Format{PNG, TIFF, WebP, BMP} {
		back, _ := through(t, stripped, WriteOptions{Format: format, Strip: true})
		if !bytes.Contains(back.Meta.Profile, []byte("Adobe RGB")) {
			t.Errorf("%s has no profile", format)
		}
	}
	if back, _ := through(t, mustDecode(t, phoneFile(t, "face")), WriteOptions{Format: PNG}); back.Meta.Profile != nil {
		t.Error("an uncalibrated colour space was taken for Adobe RGB")
	}
}

func TestDroppingHDRGetsAWarning(t *testing.T) {
	for _, icc := range [][]byte{nil, profile(meta.SpaceRGB, 200)} {
		p := &Picture{Image: photo(t, 8, 8, 0, 0), Format: PNG,
			Meta: Metadata{Profile: icc, PNGColour: []meta.Block{{ID: "cICP", Data: []byte{9, 16, 0, 1}}}}}
		_, warnings := through(t, p, WriteOptions{Format: TIFF})
		wantWarnings(t, warnings, "HDR (PQ")
		_, warnings = through(t, p, WriteOptions{Format: PNG, Strip: true})
		wantWarnings(t, warnings)
	}
}

// box is a rectangle of pixels in a picture of some size.
type box struct{ left, top, width, height, across, down float64 }

// regions states a box in each schema, and in each of XMP's ways to write a structure.
func (b box) regions() []byte {
	x, y, w, h := b.left/b.across, b.top/b.down, b.width/b.across, b.height/b.down
	return xmpPacket(strings.Join([]string{
		`<m:Regions xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/" ` +
			`xmlns:a="urn:a" rdf:parseType="Resource">`,
		fmt.Sprintf(`<m:AppliedToDimensions a:w="%g" a:h='%g'/>`, b.across, b.down),
		fmt.Sprintf(`<m:Area><rdf:Description a:x="%g" a:y="%g"><a:w>%g</a:w><a:h>%g</a:h>`+
			`</rdf:Description></m:Area></m:Regions>`, x+w/2, y+h/2, w, h),
		fmt.Sprintf(`<s:DLYArea xmlns:s="http://ns.acdsee.com/regions/" n:x="%g" n:y="%g" n:w="%g" n:h="%g"/>`,
			x+w/2, y+h/2, w, h),
		fmt.Sprintf(`<rdf:li xmlns:r="http://ns.microsoft.com/photo/1.2/t/Region#" r:Rectangle="%g, %g, %g, %g"/>`,
			x, y, w, h),
		`<rdf:Bag xmlns:i="http://iptc.org/std/Iptc4xmpExt/2008-02-29/">`,
		fmt.Sprintf(`<i:RegionBoundary i:rbUnit="pixel" i:rbX="%g" i:rbY="%g" i:rbW="%g" i:rbH="%g"/>`,
			b.left, b.top, b.width, b.height),
		fmt.Sprintf(`<i:RegionBoundary i:rbUnit="relative" i:rbX="%g" i:rbY="%g" i:rbRx="%g"/>`,
			x+w/2, y+h/2, 2/b.across),
		fmt.Sprintf(`<i:RegionBoundary><i:rbVertices><rdf:Seq><rdf:li i:rbX="%g" i:rbY="%g"/></rdf:Seq>`+
			`</i:rbVertices></i:RegionBoundary></rdf:Bag>`, x+w/2, y+h/2),
		fmt.Sprintf(`<e:SubjectLocation xmlns:e="http://ns.adobe.com/exif/1.0/">`+
			`<rdf:Seq><rdf:li>%g</rdf:li><rdf:li>%g</rdf:li></rdf:Seq></e:SubjectLocation>`,
			b.left+b.width/2, b.top+b.height/2),
		fmt.Sprintf(`<rdf:Description xmlns:e="http://ns.adobe.com/exif/1.0/" `+
			`e:PixelXDimension="%g" e:PixelYDimension="%g"/>`, b.across, b.down),
	}, "\n"))
}

func (b box) subjectArea() []byte {
	return []byte{0, byte(b.left + b.width/2), 0, byte(b.top + b.height/2), 0, byte(b.width), 0, byte(b.height)}
}

// markedBox finds the white pixels.
func markedBox(m *raster.Image) box {
	first, last := bytes.IndexByte(m.Pix8, 255), bytes.LastIndexByte(m.Pix8, 255)
	left, top := first%m.Width, first/m.Width
	return box{float64(left), float64(top), float64(last%m.Width + 1 - left), float64(last/m.Width + 1 - top),
		float64(m.Width), float64(m.Height)}
}

func TestRegionsTurnWithThePixels(t *testing.T) {
	const tagSubjectArea = 0x9214
	m := raster.New(32, 16, raster.Grey, raster.Uint8)
	m.Pix8[m.Offset(3, 1)], m.Pix8[m.Offset(8, 1)], m.Pix8[m.Offset(3, 4)], m.Pix8[m.Offset(8, 4)] = 255, 255, 255, 255
	for orientation := 2; orientation <= 8; orientation++ {
		tags := cameraTags(orientation)
		exif := tags.Find(ifd.ExifIFD)
		exif.Sub = append(exif.Sub, ifd.Field{Tag: tagSubjectArea, Type: ifd.Short, Data: markedBox(m).subjectArea()})
		back, _ := through(t,
			&Picture{Image: m, Format: JPEG, Meta: Metadata{EXIF: tags.Marshal(), XMP: markedBox(m).regions()}},
			WriteOptions{Format: PNG})
		want := markedBox(back.Image)
		if !bytes.Equal(back.Meta.XMP, want.regions()) {
			t.Errorf("orientation %d gives\n%s\nwant\n%s", orientation, back.Meta.XMP, want.regions())
		}
		tags, _ = back.Meta.Tags()
		if got := tags.Find(ifd.ExifIFD, tagSubjectArea).Data; !bytes.Equal(got, want.subjectArea()) {
			t.Errorf("orientation %d gives the subject area %v, want %v", orientation, got, want.subjectArea())
		}
	}
}

func TestRegionsOfTheUprightPictureStay(t *testing.T) {
	p := mustDecode(t, phoneFile(t, "face"))
	back, _ := through(t, p, WriteOptions{Format: PNG})
	wantInXMP(t, back.Meta.XMP, "<stArea:x>0.75<")
	p.Meta.XMP = back.Meta.XMP
	back, _ = through(t, p, WriteOptions{Format: PNG})
	wantInXMP(t, back.Meta.XMP, "<stArea:x>0.75<")
}

// FuzzXMP reaches the parser with which packets are edited.
func FuzzXMP(f *testing.F) {
	f.Add(box{3, 1, 6, 4, 32, 16}.regions())
	f.Add(mustDecode(f, phoneFile(f, "motion")).Meta.XMP)
	exif := cameraTags(6).Marshal()
	f.Fuzz(func(t *testing.T, packet []byte) {
		md, _ := Metadata{EXIF: exif, XMP: packet}.Upright(32, 16)
		md.XMP = md.WithPictureLength(1234)
		if before := len(md.XMP); md.DropTrailer() && len(md.XMP) > before {
			t.Error("dropping tags made the packet longer")
		}
	})
}
