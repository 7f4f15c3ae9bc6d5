package imagefile

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"math"
	"reflect"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

func xmpPacket(description string) []byte {
	return []byte(`<x:xmpmeta xmlns:x="adobe:ns:meta/">` +
		`<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:n="urn:n">` +
		`<rdf:Description rdf:about="">` + description + `</rdf:Description></rdf:RDF></x:xmpmeta>`)
}

func wantInXMP(t *testing.T, packet []byte, fragment string) {
	t.Helper()
	if err := xml.Unmarshal(packet, new(struct{})); err != nil || !bytes.Contains(packet, []byte(fragment)) {
		t.Errorf("XMP lacks %.40q or is malformed (%v): %.400s", fragment, err, packet)
	}
}

// profile returns a well-formed ICC header with padding.
func profile(space string, size int) []byte {
	p := bytes.Repeat([]byte("padding"), size/7+1)[:size]
	binary.BigEndian.PutUint32(p, uint32(size))
	copy(p[16:], space)
	copy(p[36:], "acsp")
	return p
}

const tagMake, tagLatitude = 271, 2

func cameraTags(orientation int) *ifd.Tree {
	tags := &ifd.Tree{Order: binary.BigEndian, Fields: []ifd.Field{
		{Tag: tagMake, Type: 2, Data: []byte("Acme Optical\x00")},
		{Tag: ifd.GPSIFD, Type: ifd.Long,
			Sub: []ifd.Field{{Tag: tagLatitude, Type: ifd.Rational, Data: []byte("latitude")}}},
		{Tag: ifd.ExifIFD, Type: ifd.Long,
			Sub: []ifd.Field{{Tag: ifd.MakerNote, Type: ifd.Undefined, Data: []byte("private offsets"), Origin: 300}}},
	}}
	tags.SetIntegers(ifd.Orientation, ifd.Short, orientation)
	return tags
}

func described(t testing.TB, orientation int) *Picture {
	return &Picture{Image: photo(t, 24, 16, 0, 0), Meta: Metadata{
		Profile: profile(meta.SpaceRGB, 400), EXIF: cameraTags(orientation).Marshal(),
		XMP:  xmpPacket("<n:a>Moon</n:a>"),
		IPTC: []byte("\x1C\x02\x19\x00\x04moon"), Photoshop: []byte("8BIM\x04\x0B\x00\x00\x00\x00\x00\x02ab"),
		Resolution: meta.Resolution{X: 300, Y: 240, Unit: meta.Inch},
	}}
}

func TestMetadataCrossesFormats(t *testing.T) {
	p := described(t, 1)
	p.Meta.Profile = profile(meta.SpaceRGB, 150_000) // three segments in JPEG
	holders := []Format{PNG, JPEG, TIFF, WebP}
	for _, first := range holders {
		for _, second := range holders {
			t.Run(string(first+" to "+second), func(t *testing.T) {
				between, warnings := through(t, p, WriteOptions{Format: first})
				back, more := through(t, between, WriteOptions{Format: second})
				want, got := p.Meta, back.Meta
				if first == WebP || second == WebP {
					want.IPTC, want.Photoshop = nil, nil
					wantWarnings(t, append(warnings, more...), "IPTC, Photoshop")
				} else {
					wantWarnings(t, append(warnings, more...))
				}
				tags, _ := got.Tags()
				want.EXIF, got.EXIF, got.Resolution = nil, nil, got.KnownResolution()
				if !reflect.DeepEqual(got, want) {
					t.Errorf("got %.60q", []any{got.Profile, got.XMP, got.IPTC, got.Photoshop})
				}
				for _, path := range [][]uint16{{tagMake}, {ifd.GPSIFD, tagLatitude}, {ifd.ExifIFD, ifd.MakerNote}} {
					if f := tags.Find(path...); f == nil || !bytes.Equal(f.Data, cameraTags(1).Find(path...).Data) {
						t.Fatalf("tag %v is %+v", path, f)
					}
				}
				if at := tags.Find(ifd.ExifIFD, ifd.MakerNote).Origin; at != 300 {
					t.Errorf("the maker note moved to %d", at)
				}
			})
		}
	}
}

func TestPlainFormatsNameWhatTheyDrop(t *testing.T) {
	p := described(t, 1)
	back, warnings := through(t, p, WriteOptions{Format: BMP})
	wantWarnings(t, warnings, "hold: EXIF, XMP, IPTC, Photoshop resources")
	if !bytes.Equal(back.Meta.Profile, p.Meta.Profile) || back.Meta.Resolution != p.Meta.Resolution {
		t.Error("BMP lost the profile or the resolution")
	}
	_, warnings = through(t, p, WriteOptions{Format: PFM})
	wantWarnings(t, warnings,
		"the colour profile (colours may look different), EXIF, XMP, IPTC, Photoshop resources, the resolution")
}

func TestStripKeepsOnlyProfileAndOrientation(t *testing.T) {
	p := described(t, 6)
	p.Meta.Text = []meta.Text{{Key: meta.CommentKey, Value: "Moon"}}
	for _, format := range []Format{PNG, JPEG, TIFF, WebP, BMP} {
		data, warnings := mustEncode(t, p, WriteOptions{Format: format, Strip: true})
		wantWarnings(t, warnings)
		for _, secret := range []string{"Acme", "latitude", "private", "Moon", "moon", "8BIM", "Raw profile"} {
			if bytes.Contains(data, []byte(secret)) {
				t.Errorf("%s still has %q", format, secret)
			}
		}
		back := mustDecode(t, data)
		if !bytes.Equal(back.Meta.Profile, p.Meta.Profile) || meanError(back.Upright(), p.Upright()) > 2 {
			t.Errorf("%s lost the profile or the orientation", format)
		}
	}
}

func TestEveryOrientationIsShownUpright(t *testing.T) {
	stored := &raster.Image{Width: 3, Height: 2, Layout: raster.Grey, Depth: raster.Uint8, Pix8: []uint8("abcdef")}
	for i, want := range []string{"abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead"} {
		p := &Picture{Image: stored, Format: JPEG, Meta: Metadata{EXIF: cameraTags(i + 1).Marshal()}}
		for _, format := range []Format{PNG, TIFF, BMP, PGM} {
			back, _ := through(t, p, WriteOptions{Format: format})
			if shown := back.Upright(); string(shown.Pix8) != want || shown.Width != 3-i/4 {
				t.Errorf("orientation %d in %s shows %q, want %q", i+1, format, shown.Pix8, want)
			}
			if wantTag := map[Format]int{TIFF: i}[format] + 1; back.Meta.Orientation() != wantTag {
				t.Errorf("orientation %d in %s is tagged %d", i+1, format, back.Meta.Orientation())
			}
		}
	}
}

func TestTurningUpdatesTheOtherMetadata(t *testing.T) {
	p := described(t, 8)
	p.Meta.XMP = xmpPacket("<tiff:Orientation>8</tiff:Orientation>")
	back, _ := through(t, p, WriteOptions{Format: PNG})
	wantInXMP(t, back.Meta.XMP, "<tiff:Orientation>1<")
	if r := back.Meta.Resolution; r.X != 240 || r.Y != 300 {
		t.Errorf("resolution is %v", r)
	}
}

func TestOrientationOfRealFiles(t *testing.T) {
	for _, name := range []string{
		"jpg_444_orient6.jpg", "jpg_xmp_first_orient6.jpg", "png_rgb8_orient6.png", "tif_rgb8_orient6.tif",
		"webp_lossless_orient6.webp",
	} {
		p := sample(t, name)
		back, _ := through(t, p, WriteOptions{Format: p.Format})
		if p.Meta.Orientation() != 6 || back.Meta.Orientation() != 6 {
			t.Errorf("%s has orientation %d, then %d", name, p.Meta.Orientation(), back.Meta.Orientation())
		}
	}
}

func TestNoProfileOfAnotherSpaceStays(t *testing.T) {
	withProfile := func(name, space string) *Picture {
		return mustDecode(t,
			withSegment(sampleFile(t, name), 0xE2, "ICC_PROFILE\x00\x01\x01"+string(profile(space, 200))))
	}
	for name, c := range map[string]struct{ space, warning string }{
		"jpg_cmyk.jpg": {"CMYK", "dropped its profile"}, "jpg_444.jpg": {"GRAY", "does not fit"},
	} {
		p := withProfile(name, c.space)
		wantWarnings(t, p.Warnings, c.warning)
		if p.Meta.Profile != nil {
			t.Errorf("%s kept its %s profile", name, c.space)
		}
	}
	if p := withProfile("jpg_gray.jpg", "RGB "); p.Image.Layout != raster.RGB || p.Meta.Profile == nil {
		t.Error("grey pixels were not matched to their RGB profile")
	}
	back, warnings := through(t, withProfile("jpg_gray.jpg", "GRAY"), WriteOptions{Format: WebP, Strip: true})
	wantWarnings(t, warnings, "as RGB", "grey colour profile")
	if back.Meta.Profile != nil {
		t.Error("WebP has a grey profile")
	}
}

func TestLargeXMPIsExtendedInJPEGAndJoinedElsewhere(t *testing.T) {
	long := "<n:depth>" + strings.Repeat("0123456789", 20000) + "</n:depth>"
	p := &Picture{Image: photo(t, 8, 8, 0, 0), Meta: Metadata{XMP: xmpPacket(long)}}
	for _, format := range []Format{JPEG, JPEG, TIFF} {
		var warnings []string
		p, warnings = through(t, p, WriteOptions{Format: format})
		wantWarnings(t, warnings)
	}
	wantInXMP(t, p.Meta.XMP, long)
	wantInXMP(t, p.Meta.XMP, `xmlns:n="urn:n"`)
	if p.Meta.ExtensionID() != "" {
		t.Error("the joined packet still names an extension")
	}
}

func TestLargeEXIFLosesOnlyItsLargestFieldInJPEG(t *testing.T) {
	p, tags := described(t, 6), cameraTags(6)
	tags.SetBytes(0xC000, ifd.Undefined, make([]byte, 70000))
	p.Meta.EXIF = tags.Marshal()
	back, warnings := through(t, p, WriteOptions{Format: JPEG})
	wantWarnings(t, warnings, "0xC000")
	if !bytes.Equal(back.Meta.EXIF, cameraTags(6).Marshal()) {
		t.Error("other tags changed")
	}
}

func TestPNGTextAndChunks(t *testing.T) {
	plain, _ := mustEncode(t, &Picture{Image: photo(t, 8, 8, 0, 0)}, WriteOptions{Format: PNG})
	chunks := [][]byte{
		pngChunk("gAMA", "\x00\x00\xB1\x8F"), pngChunk("tEXt", "Title\x00Caf\xE9 <1>"),
		pngChunk("zTXt", "Comment\x00\x00"+deflated("long exposure")),
		pngChunk("iTXt", "Seed\x00\x00\x00fi\x00Siemen\x0042"), pngChunk("bKGD", "\x00\x01\x00\x02\x00\x03"),
		pngChunk("prVt", "mine"),
	}
	original := withChunks(plain, chunks...)
	p := mustDecode(t, original)
	again, warnings := mustEncode(t, p, WriteOptions{Format: PNG})
	if !bytes.Equal(again, original) || len(warnings) > 0 {
		t.Errorf("PNG to PNG changed the file, or warned %q", warnings)
	}
	back, warnings := through(t, p, WriteOptions{Format: JPEG})
	wantWarnings(t, warnings, `other PNG chunks, the text "Seed"`)
	wantInXMP(t, back.Meta.XMP, "Café &lt;1&gt;")
	if len(back.Meta.Text) != 1 || back.Meta.Text[0].Value != "long exposure" || back.Meta.Profile != nil {
		t.Errorf("JPEG has the comments %v, or a needless profile", back.Meta.Text)
	}
}

func TestPNGColourChunksBecomeAProfile(t *testing.T) {
	adobeRGB, _ := binary.Append(nil, binary.BigEndian, []uint32{31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000})
	plain, _ := mustEncode(t, &Picture{Image: photo(t, 8, 8, 0, 0)}, WriteOptions{Format: PNG})
	p := mustDecode(t, withChunks(plain, pngChunk("gAMA", "\x00\x01\x86\xA0"), pngChunk("cHRM", string(adobeRGB))))
	back, warnings := through(t, p, WriteOptions{Format: TIFF})
	wantWarnings(t, warnings)
	tag := func(name string) []byte {
		icc := back.Meta.Profile
		return icc[binary.BigEndian.Uint32(icc[bytes.Index(icc, []byte(name))+4:])+8:]
	}
	for i, want := range []float64{0.20528, 0.62567, 0.06087} { // Adobe RGB's green, adapted to D50
		if got := float64(binary.BigEndian.Uint32(tag("gXYZ")[4*i:])) / 65536; math.Abs(got-want) > 3e-4 {
			t.Errorf("green's coordinate %d is %g, want %g", i, got, want)
		}
	}
	if gamma := binary.BigEndian.Uint16(tag("rTRC")[4:]); gamma != 256 {
		t.Errorf("gamma is %d/256", gamma)
	}
	_, warnings = through(t, p, WriteOptions{Format: PPM})
	wantWarnings(t, warnings, "PNG colour chunks")
}

func TestJPEGKeepsSegmentsThatItDoesNotKnow(t *testing.T) {
	p := mustDecode(t, withSegment(sampleFile(t, "jpg_444.jpg"), 0xE6, "telemetry"))
	data, _ := mustEncode(t, p, WriteOptions{Format: JPEG})
	if !bytes.Contains(data, []byte("\xFF\xE6\x00\x0Btelemetry")) {
		t.Error("the segment is gone")
	}
	_, warnings := mustEncode(t, p, WriteOptions{Format: PNG})
	wantWarnings(t, warnings, "application segments")
}
