package imagefile

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/raster"
)

// pageOf is a directory for a strip, as tiffPage makes it, with texts for some tags.
type pageOf struct {
	tags  tiffTags
	texts map[uint16]string
	strip string
}

var rgbPage = tiffTags{ifd.SamplesPerPixel: {3}, ifd.Photometric: {2}}

func tiffOf(pages ...pageOf) []byte {
	var head, strips []byte
	for range 2 { // the first round measures the directories
		var trees []*ifd.Tree
		strips = nil
		for _, page := range pages {
			tree := ifd.NewTree()
			for _, tags := range []tiffTags{
				{
					ifd.ImageWidth: {2}, ifd.ImageLength: {1}, ifd.BitsPerSample: {8},
					ifd.StripOffsets: {len(head) + len(strips)}, ifd.StripByteCounts: {len(page.strip)},
				}, page.tags,
			} {
				for tag, values := range tags {
					kind := map[bool]ifd.Type{false: ifd.Long, true: ifd.Short}[tag == ifd.TransferFunction]
					tree.SetIntegers(tag, kind, values...)
				}
			}
			for tag, text := range page.texts {
				tree.SetText(tag, text)
			}
			trees, strips = append(trees, tree), append(strips, page.strip...)
		}
		head = ifd.MarshalChain(trees, false)
	}
	return append(head, strips...)
}

// stackFile has a page for each strip, and the description on the first.
func stackFile(description string, tags tiffTags, strips ...string) []byte {
	var pages []pageOf
	for _, strip := range strips {
		pages = append(pages, pageOf{tags: tags, strip: strip})
	}
	pages[0].texts = map[uint16]string{ifd.ImageDescription: description}
	return tiffOf(pages...)
}

func framesOf(p *Picture) (frames []string) {
	for _, frame := range p.Frames() {
		frames = append(frames, string(frame.Image.Pix8))
	}
	return frames
}

// directoriesOf returns all the tags of each page.
func directoriesOf(t *testing.T, file []byte) (pages []*ifd.Tree) {
	r, err := ifd.NewReader(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	if err != nil {
		t.Fatal(err)
	}
	for at := r.First; at != 0; {
		d, err := r.Directory(at)
		if err != nil {
			t.Fatal(err)
		}
		tags, _ := r.Load(d, func(uint16) bool { return true }, func(int64) bool { return true })
		pages, at = append(pages, tags), d.Next
	}
	return pages
}

func omeXML(order, data string) string {
	return `<OME><Image Name="private"><Pixels DimensionOrder="` + order + `" ` +
		`Type="uint8" SizeC="3" SizeZ="2" SizeT="1">` + data + `</Pixels></Image></OME>`
}

var (
	twoFrames     = []string{"abcdef", "ghijkl"}
	channelsFirst = []string{"ad", "be", "cf", "gj", "hk", "il"}
	slicesFirst   = []string{"ad", "gj", "be", "hk", "cf", "il"}
)

// stacks all hold twoFrames.
var stacks = map[string]struct {
	description string
	tags        tiffTags
	strips      []string
	pages       int
}{
	"plain pages":           {"", rgbPage, twoFrames, 2},
	"ImageJ, one directory": {"ImageJ=1.53\nimages=2\nslices=2\n", rgbPage, []string{"abcdefghijkl"}, 2},
	"ImageJ channels":       {"ImageJ=1.53\nimages=6\nchannels=3\nframes=2\n", nil, channelsFirst, 6},
	"ImageJ, both": {
		"ImageJ=1.53\nimages=6\nchannels=3\nslices=2\n", nil, []string{strings.Join(channelsFirst, "")}, 6,
	},
	"tifffile, truncated": {`{"shape": [2, 1, 2, 3], "truncated": true}`, rgbPage, []string{"abcdefghijkl"}, 2},
	"tifffile with axes":  {`{"shape": [3, 2, 2], "axes": "CZX"}`, nil, slicesFirst, 6},
	"tifffile without axes": {
		`{"shape": [2, 3, 2, 1]}`, tiffTags{ifd.ImageWidth: {1}, ifd.ImageLength: {2}}, channelsFirst, 6,
	},
	"OME": {omeXML("XYZCT", "<TiffData/>"), nil, slicesFirst, 6},
	"OME out of order": {
		omeXML("XYCZT",
			`<TiffData IFD="0" PlaneCount="3"/><TiffData IFD="3" FirstZ="1"/>`+
				`<TiffData IFD="5" FirstZ="1" FirstC="1"/><TiffData IFD="4" FirstZ="1" FirstC="2"/>`),
		nil, []string{"ad", "be", "cf", "gj", "il", "hk"}, 6,
	},
}

func TestStacksKeepTheirFramesAndShape(t *testing.T) {
	for name, c := range stacks {
		t.Run(name, func(t *testing.T) {
			p := mustDecode(t, stackFile(c.description, c.tags, c.strips...))
			wantWarnings(t, p.Warnings)
			if !slices.Equal(framesOf(p), twoFrames) {
				t.Fatalf("the frames are %q", framesOf(p))
			}
			p.Frames()[1].Image.Pix8[4] = 'K'
			for _, strip := range []bool{false, true} {
				written, _ := mustEncode(t, p, WriteOptions{Format: TIFF, Strip: strip})
				back := framesOf(mustDecode(t, written))
				if !slices.Equal(back, []string{"abcdef", "ghijKl"}) || len(directoriesOf(t, written)) != c.pages {
					t.Errorf("wrote %q in %d pages", back, len(directoriesOf(t, written)))
				}
				if bytes.Contains(written, []byte("truncated")) || strip && bytes.Contains(written, []byte("private")) {
					t.Errorf("the description is %q", directoriesOf(t, written)[0].Text(ifd.ImageDescription))
				}
			}
			for _, format := range []Format{PNG, FITS} {
				wantError(t, CheckOutput(p.Header(), WriteOptions{Format: format}), "2 pages or frames")
			}
		})
	}
}

func TestAStackThatIsCutShortIsRefused(t *testing.T) {
	_, err := tryDecode(t, stackFile("ImageJ=1.53\nimages=3\n", rgbPage, "abcdefghijklm"))
	wantError(t, err, "truncated")
}

func TestGreyPagesAreColourOnlyIfTheFileSaysSo(t *testing.T) {
	for description, warnings := range map[string][]string{
		"": {"taken as grey"}, "ImageJ=1.53\nimages=3\nslices=3\n": nil, `{"shape": [3, 2], "axes": "ZX"}`: nil,
	} {
		p := mustDecode(t, stackFile(description, nil, "ab", "cd", "ef"))
		wantWarnings(t, p.Warnings, warnings...)
		if len(p.Frames()) != 3 {
			t.Errorf("%q gives %q", description, framesOf(p))
		}
	}
}

func TestMasksAndInfraredPagesAreCopied(t *testing.T) {
	mask := tiffTags{ifd.NewSubfileType: {4}, ifd.Photometric: {4}}
	child, at := tiffPage([]byte("II*\x00...."), tiffTags{}, []byte("IR"), 0)
	child, _ = tiffPage(child, tiffTags{ifd.SamplesPerPixel: {3}, ifd.SubIFDs: {at}}, []byte("abcdef"), 0)
	for name, file := range map[string][]byte{
		"infrared":    tiffOf(pageOf{tags: rgbPage, strip: "abcdef"}, pageOf{strip: "IR"}),
		"mask":        tiffOf(pageOf{tags: rgbPage, strip: "abcdef"}, pageOf{tags: mask, strip: "IR"}),
		"in a SubIFD": child,
	} {
		p := mustDecode(t, file)
		written, warnings := mustEncode(t, p, WriteOptions{Format: TIFF, Depth: raster.Uint16})
		pages := directoriesOf(t, written)
		wantWarnings(t, warnings)
		if len(p.Frames()) != 1 || len(pages) != 2 ||
			pages[1].Number(ifd.BitsPerSample) != 8 || !bytes.HasSuffix(written, []byte("IR")) {
			t.Errorf("%s: %d frames became %d pages", name, len(p.Frames()), len(pages))
		}
	}
	if mask := sample(t, "geo_mask.tif").Frames()[0].Mask; mask == nil || !slices.Contains(mask.Pix8, 0) {
		t.Error("GDAL's mask marks no pixel as missing")
	}
}

func TestAnUndeclaredFourthChannelIsNotAlpha(t *testing.T) {
	p := mustDecode(t, tiffFile(tiffTags{ifd.SamplesPerPixel: {4}, ifd.ExtraSamples: {0}}, []byte("abc\x00def\x01")))
	flat, warnings := through(t, p, WriteOptions{Format: PPM})
	wantWarnings(t, warnings, "infrared")
	if string(flat.Image.Pix8) != "abcdef" {
		t.Errorf("the colours are %q", flat.Image.Pix8)
	}
	back, _ := through(t, p, WriteOptions{Format: TIFF})
	extra := back.Frames()[0].Extra
	if back.Image.Layout != raster.RGB || len(extra) != 1 || string(extra[0].Pix8) != "\x00\x01" {
		t.Errorf("TIFF gives %+v", back.Frames()[0])
	}
}

func TestGapsStayGapsAtAnyDepth(t *testing.T) {
	numbers := func(values any) string {
		data, _ := binary.Append(nil, binary.LittleEndian, values)
		return string(data)
	}
	// The second sample is one that rounding would take to the mark.
	for mark, c := range map[string]struct {
		bits, kind int
		strip      string
	}{
		"255":    {8, 1, "\xFF\xFE"},
		"0":      {16, 1, numbers([]uint16{0, 1})},
		"65535":  {16, 1, numbers([]uint16{65535, 65534})},
		"-32768": {16, 2, numbers([]int16{-32768, -5})},
		"-9999":  {32, 3, numbers([]float32{-9999, 0})},
		"nan":    {32, 3, numbers([]float32{float32(math.NaN()), 0})},
	} {
		p := mustDecode(t, tiffOf(pageOf{
			tiffTags{ifd.BitsPerSample: {c.bits}, ifd.SampleFormat: {c.kind}},
			map[uint16]string{ifd.GDALNoData: mark}, c.strip,
		}))
		for _, format := range []Format{TIFF, FITS} {
			for _, depth := range []raster.Depth{0, raster.Uint8, raster.Uint16, raster.Float32} {
				back, _ := through(t, p, WriteOptions{Format: format, Depth: depth})
				m := back.Image
				gaps := back.Frames()[0].Gaps(m.Depth)
				missing := func(v float32) bool { return !raster.IsFinite(v) || gaps.Marked && v == gaps.Mark }
				if !missing(m.Sample(0)) || missing(m.Sample(1)) {
					t.Errorf("no-data %s in %s at depth %d: got %v and %v with %+v",
						mark, format, depth, m.Sample(0), m.Sample(1), gaps)
				}
			}
		}
	}
}

func TestTagsFollowTheSamples(t *testing.T) {
	deepened := func(file []byte) *ifd.Tree {
		written, _ := mustEncode(t, mustDecode(t, file), WriteOptions{Format: TIFF, Depth: raster.Uint16})
		return directoriesOf(t, written)[0]
	}
	for before, after := range map[string]string{
		omeXML("XYCZT", "<TiffData/>"):                             `Type="uint16"`,
		"ImageJ=1.53\nimages=6\nchannels=3\nslices=2\nmax=255.0\n": "max=65535\n",
	} {
		got := deepened(stackFile(before, nil, channelsFirst...)).Text(ifd.ImageDescription)
		if !strings.Contains(got, after) {
			t.Errorf("the description %q lacks %q", got, after)
		}
	}
	ramp := make([]int, 256)
	for i := range ramp {
		ramp[i] = 257 * i
	}
	withCurve := tiffOf(pageOf{tags: tiffTags{ifd.TransferFunction: ramp}, strip: "ab"})
	curve := deepened(withCurve).Find(ifd.TransferFunction).Data
	if len(curve) != 2<<16 || binary.LittleEndian.Uint16(curve[2*1000:]) != 1000 {
		t.Errorf("the TransferFunction has %d entries", len(curve)/2)
	}
	png, _ := mustEncode(t, mustDecode(t, stackFile(`{"shape": [1, 2, 3], "lens": 40}`, rgbPage, "abcdef")),
		WriteOptions{Format: PNG})
	if bytes.Contains(png, []byte("shape")) || !bytes.Contains(png, []byte("lens")) {
		t.Error("a PNG should lose the recorded shape, and no more")
	}
}

func TestTheIPTCDigestFollowsTIFFsPadding(t *testing.T) {
	p := described(t, 1)
	digest := md5.Sum(p.Meta.IPTC)
	p.Meta.Photoshop = append([]byte("8BIM\x04\x25\x00\x00\x00\x00\x00\x10"), digest[:]...)
	written, _ := mustEncode(t, p, WriteOptions{Format: TIFF})
	tags := directoriesOf(t, written)[0]
	padded := md5.Sum(tags.Find(ifd.IPTC).Data)
	if padded == digest || !bytes.HasSuffix(tags.Find(ifd.Photoshop).Data, padded[:]) {
		t.Error("the digest is not that of the padded tag")
	}
	if !bytes.HasSuffix(mustDecode(t, written).Meta.Photoshop, digest[:]) {
		t.Error("the digest does not come back")
	}
}

// FuzzTIFFDescriptions reaches the parsers of ImageJ's, tifffile's, OME's and GDAL's texts.
func FuzzTIFFDescriptions(f *testing.F) {
	for _, c := range stacks {
		f.Add(c.description, "0", byte(len(c.strips)-1))
	}
	f.Add("ImageJ=1\nmin=3\norder=zct\n", `<Item name="a" role="scale">2</Item>`, byte(0))
	f.Fuzz(func(t *testing.T, description, gdal string, more byte) {
		pages := slices.Repeat([]pageOf{{strip: "abcdefghijkl"}}, 1+int(more%8))
		pages[0].texts = map[uint16]string{
			ifd.ImageDescription: description, ifd.GDALNoData: gdal, ifd.GDALMetadata: gdal,
		}
		if p := checkedInput(t, tiffOf(pages...)); p != nil {
			written, _ := mustEncode(t, p, WriteOptions{
				Format: TIFF, Depth: raster.Uint16, Strip: more >= 128, Threads: 1,
			})
			if got := len(directoriesOf(t, written)); got < len(pages) {
				t.Fatalf("%d pages became %d", len(pages), got)
			}
		}
	})
}
