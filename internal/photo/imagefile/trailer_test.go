package imagefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/ifd"
)

func phoneFile(t testing.TB, name string) []byte {
	return sampleFile(t, "../jpeg/testdata/"+name+".jpg")
}

// recoded returns a JPEG whose picture has another length.
func recoded(t *testing.T, file []byte, strip bool) (written []byte, warnings []string) {
	t.Helper()
	return mustEncode(t, mustDecode(t, file), WriteOptions{Format: JPEG, Quality: 100, Strip: strip})
}

// indexedPictures cuts a file up as its multi-picture index says.
func indexedPictures(t *testing.T, file []byte) (pictures [][]byte) {
	t.Helper()
	_, index, _ := bytes.Cut(file, []byte("MPF\x00"))
	tags, _ := Metadata{EXIF: index}.Tags()
	for entry := range slices.Chunk(tags.Find(ifd.MPEntry).Data, 16) {
		from := file
		if offset := tags.Order.Uint32(entry[8:]); offset > 0 {
			from = index[offset:]
		}
		picture := from[:tags.Order.Uint32(entry[4:])]
		if !bytes.HasPrefix(picture, []byte("\xFF\xD8")) || !bytes.HasSuffix(picture, []byte("\xFF\xD9")) {
			t.Fatalf("entry %d does not hold a picture", len(pictures))
		}
		pictures = append(pictures, picture)
	}
	return pictures
}

func TestTrailersSurviveInJPEG(t *testing.T) {
	for name, indexed := range map[string]bool{"ultrahdr": true, "preview_video": true, "motion": false} {
		file := phoneFile(t, name)
		p := mustDecode(t, file)
		for _, changes := range [][2]bool{{false, false}, {true, false}, {true, true}} {
			p.Denoised(changes[0], changes[1])
			written, warnings := mustEncode(t, p, WriteOptions{Format: JPEG})
			wantWarnings(t, warnings)
			if !bytes.HasSuffix(written, file[p.Meta.Trailer.At-2:]) || !bytes.Contains(written, p.Meta.XMP) {
				t.Errorf("%s lost its trailer or its XMP", name)
			}
			if indexed && !bytes.Equal(indexedPictures(t, written)[1], indexedPictures(t, file)[1]) {
				t.Errorf("%s has another second picture", name)
			}
		}
	}
}

func TestOtherOffsetsFollowTheTrailer(t *testing.T) {
	const unset = "\xAA\xBB\xCC\xDD"
	be, plain := binary.BigEndian, sampleFile(t, "jpg_444.jpg")
	tags := cameraTags(1)
	makerNote := tags.Find(ifd.ExifIFD, ifd.MakerNote)
	makerNote.Data = []byte("\x00\x01\x00\x88\x00\x04\x00\x00\x00\x01" + unset + "\x00\x00\x00\x00")
	item := `<n:Item xmlns:Item="http://ns.google.com/photos/1.0/container/item/" ` +
		`Item:Semantic="Primary" Item:Length="7"/>`
	file := withSegment(withSegment(plain, 0xE1, "http://ns.adobe.com/xap/1.0/\x00"+string(xmpPacket(item))),
		0xE1, "Exif\x00\x00"+string(tags.Marshal()))
	pointer := bytes.Index(file, []byte(unset))
	be.PutUint32(file[pointer:], uint32(len(file)-12)) // the EXIF block starts at 12
	trailer := slices.Concat(plain, []byte("video"),
		be.AppendUint32([]byte("MotionPhoto_Datampv2"), uint32(len(file)+len(plain))))

	written, _ := recoded(t, append(file, trailer...), false)
	if !bytes.HasPrefix(written[12+be.Uint32(written[pointer:]):], plain) {
		t.Error("the maker note no longer points to its preview")
	}
	if !bytes.HasPrefix(written[be.Uint32(written[len(written)-4:]):], []byte("video")) {
		t.Error("Samsung's field no longer points to its video")
	}
	wantInXMP(t, mustDecode(t, written).Meta.XMP, fmt.Sprintf(`Length="%d"`, len(written)-len(trailer)))
}

func TestWhatIsDroppedIsNotAnnounced(t *testing.T) {
	asElements := withSegment(sampleFile(t, "jpg_444.jpg"), 0xE1,
		"http://ns.adobe.com/xap/1.0/\x00"+string(xmpPacket("<n:MicroVideo>1</n:MicroVideo><n:a>Moon</n:a>")))
	for _, c := range []struct {
		file    []byte
		warning string
	}{
		{phoneFile(t, "ultrahdr"), "gain map"}, {phoneFile(t, "motion"), "video"},
		{phoneFile(t, "preview_video"), "video"},
		{append(slices.Clone(asElements), "depth"...), "5 bytes after"}, {asElements, "tags that announce"},
	} {
		p := mustDecode(t, c.file)
		back, warnings := through(t, p, WriteOptions{Format: PNG})
		wantWarnings(t, warnings, c.warning)
		for _, tag := range []string{"MotionPhoto", "MicroVideo", "hdrgm:Version", "Directory"} {
			if bytes.Contains(back.Meta.XMP, []byte(tag)) {
				t.Errorf("%s is left in %s", tag, back.Meta.XMP)
			}
		}
		if bytes.Contains(p.Meta.XMP, []byte("Moon")) {
			wantInXMP(t, back.Meta.XMP, `about=""><n:a>Moon</n:a></rdf:D`)
		}
	}
}

func TestStripKeepsOnlyTheGainMap(t *testing.T) {
	file := append(phoneFile(t, "ultrahdr"), "\x00\x00\x00\x18ftypmp42 with a place"...)
	written, warnings := recoded(t, withSegment(file, 0xFE, "private"), true)
	wantWarnings(t, warnings, "stripping the metadata dropped the motion photo's video")
	gainMap := indexedPictures(t, written)[1]
	before, after := mustDecode(t, indexedPictures(t, file)[1]), mustDecode(t, gainMap)
	if !bytes.HasSuffix(written, gainMap) || bytes.Contains(written, []byte("private")) ||
		meanError(before.Image, after.Image) != 0 || !bytes.Equal(before.Meta.XMP, after.Meta.XMP) {
		t.Error("the gain map changed, or is not all that is left")
	}
	wantInXMP(t, mustDecode(t, written).Meta.XMP, fmt.Sprintf(`"GainMap" Item:Length="%d"`, len(gainMap)))
}

// appleNote makes a maker note with a private text, and then rational numbers under the given tags.
func appleNote(private string, tags ...uint16) []byte {
	be := binary.BigEndian
	if private != "" {
		tags = slices.Insert(tags, 0, 17)
	}
	note := be.AppendUint16([]byte("Apple iOS\x00\x00\x01MM"), uint16(len(tags)))
	var values []byte
	for _, tag := range tags {
		kind, count, value := uint32(10), 1, fmt.Sprintf("%4d/100", tag)
		if tag == 17 {
			kind, count, value = 2, len(private), private
		}
		at := 16 + 12*len(tags) + 4 + len(values)
		note, _ = binary.Append(note, be, []uint32{uint32(tag)<<16 | kind, uint32(count), uint32(at)})
		values = append(values, value...)
	}
	return slices.Concat(note, make([]byte, 4), values)
}

func appleFile(t testing.TB) (file, gainMap []byte) {
	const xmpPrefix = "http://ns.adobe.com/xap/1.0/\x00"
	version := `<a:HDRGainMapVersion xmlns:a="http://ns.apple.com/HDRGainMap/1.0/">65536</a:HDRGainMapVersion>`
	gainMap = withSegment(sampleFile(t, "jpg_gray.jpg"), 0xE1, xmpPrefix+string(xmpPacket(version)))
	tags := cameraTags(6)
	tags.Find(ifd.ExifIFD, ifd.MakerNote).Data = appleNote("private identifier", 29, 33, 48)
	file = withSecondPicture(sampleFile(t, "jpg_444.jpg"), gainMap, 0)
	file = withSegment(file, 0xEA, "AROT\x00\x00curve")
	file = withSegment(file, 0xE1, xmpPrefix+string(xmpPacket(version+"<n:a>private</n:a>")))
	return withSegment(file, 0xE1, "Exif\x00\x00"+string(tags.Marshal())), gainMap
}

func TestStripKeepsApplesGainMapAndItsHeadroom(t *testing.T) {
	file, gainMap := appleFile(t)
	written, warnings := recoded(t, file, true)
	wantWarnings(t, warnings)
	back := mustDecode(t, written)
	tags, _ := back.Meta.Tags()
	if note := tags.Find(ifd.ExifIFD, ifd.MakerNote); note == nil || !bytes.Equal(note.Data, appleNote("", 33, 48)) {
		t.Errorf("the maker note is %+v", note)
	}
	wantInXMP(t, back.Meta.XMP, "HDRGainMapVersion='65536'")
	if !bytes.Equal(indexedPictures(t, written)[1], gainMap) || !bytes.Contains(written, []byte("AROT")) {
		t.Error("the gain map or its curve is gone")
	}
	if bytes.Contains(written, []byte("private")) ||
		bytes.Contains(written, []byte("latitude")) || back.Meta.Orientation() != 6 {
		t.Error("more or less than the looks is left")
	}
}

func TestEveryCutInATrailerGetsAWarning(t *testing.T) {
	motion, plain := phoneFile(t, "motion"), sampleFile(t, "jpg_444.jpg")
	video := mustDecode(t, motion).Meta.Trailer.Data
	apple, gainMap := appleFile(t)
	offset := xmpPacket(`<n:MicroVideoOffset>600</n:MicroVideoOffset>`)
	for name, c := range map[string]struct {
		file []byte
		// fewest is the number of the trailer's bytes from which a cut can be told.
		fewest int
	}{
		"motion": {motion, 0}, "Ultra HDR": {phoneFile(t, "ultrahdr"), 0}, "Apple": {apple, 0},
		"preview and video":   {phoneFile(t, "preview_video"), 600},
		"unannounced video":   {slices.Concat(plain, video), 50},
		"unannounced picture": {slices.Concat(plain, gainMap), 3},
		"Samsung": {
			slices.Concat(plain, video, []byte("SEFH"), make([]byte, 400), []byte("SEFT")), len(video) + 4,
		},
		"offset": {
			slices.Concat(withSegment(plain, 0xE1, "http://ns.adobe.com/xap/1.0/\x00"+string(offset)),
				bytes.Repeat([]byte("a"), 600)),
			0,
		},
	} {
		whole := mustDecode(t, c.file)
		wantWarnings(t, whole.Warnings)
		for end := int(whole.Meta.Trailer.At) + c.fewest; end < len(c.file); end += 97 {
			if got := mustDecode(t, c.file[:end]).Warnings; len(got) != 1 || !strings.Contains(got[0], "cut short") {
				t.Fatalf("%s without its last %d bytes gives the warnings %q", name, len(c.file)-end, got)
			}
		}
	}
	// An interrupted download may have its full size.
	for _, file := range [][]byte{motion, apple} {
		clear(file[len(file)-1000:])
		wantWarnings(t, mustDecode(t, file).Warnings, "cut short")
	}
}

func TestPreviewsAndPaddingGoWithoutAWarning(t *testing.T) {
	plain := sampleFile(t, "jpg_444.jpg")
	withPreview := phoneFile(t, "preview_video")
	pictures := indexedPictures(t, withPreview)
	for _, file := range [][]byte{slices.Concat(pictures...), slices.Concat(plain, make([]byte, 100))} {
		_, warnings := through(t, mustDecode(t, file), WriteOptions{Format: PNG})
		wantWarnings(t, warnings)
	}
	if written, _ := recoded(t, pictures[0], false); bytes.Contains(written, []byte("MPF\x00")) {
		t.Error("the index of pictures outlived them")
	}
}

// disparity is the type of picture, in an index, that is another view of the scene.
const disparity = 0x020002

// withSecondPicture joins two files under an index.
func withSecondPicture(first, second []byte, kind uint32) []byte {
	index, entries := ifd.NewTree(), make([]byte, 32)
	index.Order.PutUint32(entries[16:], kind)
	index.Order.PutUint32(entries[20:], uint32(len(second)))
	index.SetBytes(ifd.MPEntry, ifd.Undefined, entries)
	index.Order.PutUint32(entries[24:], uint32(len(index.Marshal())+len(first)-2))
	index.SetBytes(ifd.MPEntry, ifd.Undefined, entries)
	return append(withSegment(first, 0xE2, "MPF\x00"+string(index.Marshal())), second...)
}

func TestStereoPairsAreRefused(t *testing.T) {
	for _, view := range sampleFiles(t, "jpg_444.jpg", "jpg_gray.jpg") {
		_, err := tryDecode(t, withSecondPicture(view, view, disparity))
		wantError(t, err, "stereo")
	}
}

func TestADisparityMapIsNotAStereoPair(t *testing.T) {
	depth := sampleFile(t, "jpg_gray.jpg")
	file := withSecondPicture(sampleFile(t, "jpg_444.jpg"), depth, disparity)
	if written, _ := recoded(t, file, false); !bytes.Equal(indexedPictures(t, written)[1], depth) {
		t.Error("the map did not survive")
	}
	_, warnings := through(t, mustDecode(t, file), WriteOptions{Format: PNG})
	wantWarnings(t, warnings, "depth map")
}

// FuzzTrailer reaches the multi-picture index and what it points to.
func FuzzTrailer(f *testing.F) {
	hdr := mustDecode(f, phoneFile(f, "ultrahdr")).Meta
	tiny, _ := mustEncode(f, &Picture{Image: photo(f, 2, 1, 0, 0)}, WriteOptions{Format: JPEG})
	small := mustDecode(f, tiny)
	small.Meta = Metadata{XMP: hdr.XMP, EXIF: cameraTags(1).Marshal(), Trailer: hdr.Trailer}
	seed, _ := mustEncode(f, small, WriteOptions{Format: JPEG})
	f.Add(seed)
	apple, _ := appleFile(f)
	small.Meta = mustDecode(f, apple).Meta
	seed, _ = mustEncode(f, small, WriteOptions{Format: JPEG})
	f.Add(append(seed, "\x00\x00\x00\x08ftyp\x00\x00\x00\x01mdat\x00\x00\x00\x00\x00\x00\x00\x10"...))
	f.Fuzz(checkAnyInput)
}
