package external

import (
	"bytes"
	"errors"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

func sampleFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func headerOf(name string, data []byte) (codec.Header, error) {
	if strings.HasSuffix(name, ".jxl") {
		h, _, err := openJXL(inMemory(data))
		return h.Header, err
	}
	c, err := openHEIF(inMemory(data))
	if err != nil {
		return codec.Header{}, err
	}
	return c.header(), nil
}

func TestHeadersNeedNoProgram(t *testing.T) {
	shape := func(width, height int, layout raster.Layout, depth raster.Depth) codec.Header {
		return codec.Header{Width: width, Height: height, Layout: layout, Depth: depth}
	}
	for name, want := range map[string]codec.Header{
		"thumbnail.heic": shape(96, 64, raster.RGB, raster.Uint8),
		"rgba10.heic":    shape(96, 64, raster.RGBA, raster.Uint16),
		"grid.avif":      shape(192, 128, raster.RGB, raster.Uint8),
		"pq.avif":        shape(96, 64, raster.RGB, raster.Uint16),
		"turn.jxl":       shape(64, 96, raster.RGB, raster.Uint8),
		"rgba16.jxl":     shape(96, 64, raster.RGBA, raster.Uint16),
		"mini.heic":      shape(96, 64, raster.RGBA, raster.Uint8),
		"low_bits.avif":  shape(96, 64, raster.RGB, raster.Uint16),
		"grey.jxl":       shape(96, 64, raster.Grey, raster.Uint8),
	} {
		if got, err := headerOf(name, sampleFile(t, name)); got != want || err != nil {
			t.Errorf("%s is %+v, %v; want %+v", name, got, err, want)
		}
	}
	for name, cause := range map[string]string{
		"two.heic": "2 pictures", "anim.avif": "animation", "anim.jxl": "animation",
	} {
		if _, err := headerOf(name, sampleFile(t, name)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v, want an error with %q", name, err, cause)
		}
	}
}

func TestEveryCutOfAHEIFIsNoticed(t *testing.T) {
	data := sampleFile(t, "tags.heic")
	for size := range len(data) {
		if _, err := openHEIF(inMemory(data[:size])); err == nil {
			t.Fatalf("%d of %d bytes pass", size, len(data))
		}
	}
	if _, err := openHEIF(inMemory(data[:len(data)-1])); !errors.Is(err, codec.ErrTruncated) {
		t.Errorf("the error is %v", err)
	}
}

func TestTurnsAndMirrorsBecomeOrientations(t *testing.T) {
	for steps, want := range map[string]int{
		"": 1, "r1": 8, "r2": 3, "r3": 6, "m0": 4, "m1": 2, "r1 m0": 5, "r1 m1": 7, "m1 r1": 5,
	} {
		var it item
		for step := range strings.FieldsSeq(steps) {
			kind := map[byte]string{'r': "irot", 'm': "imir"}[step[0]]
			it.properties = append(it.properties, property{kind: kind, data: []byte{step[1] - '0'}})
		}
		if _, got := it.transform(image.Rect(0, 0, 4, 2)); got != want {
			t.Errorf("%q gives orientation %d, want %d", steps, got, want)
		}
	}
}

func TestCompanionsThatAreLeftAreNamed(t *testing.T) {
	c, err := openHEIF(inMemory(append(sampleFile(t, "rgba10.heic"), makeBox("mpvd", []byte("video"))...)))
	if err != nil {
		t.Fatal(err)
	}
	c.item(99).refers["auxl"] = []*item{c.primary}
	var found meta.Collector
	c.collect(&found)
	if !slices.EqualFunc(found.LeftBehind, []string{"depth map", "video"}, strings.Contains) {
		t.Errorf("left behind: %q", found.LeftBehind)
	}
}

func compressedBox(kind, content string) []byte {
	packed := bytes.NewBufferString(kind)
	w := brotli.NewWriter(packed)
	w.Write([]byte(content))
	w.Close()
	return packed.Bytes()
}

func TestCompressedBoxesAreUnpacked(t *testing.T) {
	var found meta.Collector
	collectJXLBox("brob", bytes.NewReader(compressedBox("xml ", "<x/>")), &found)
	if string(found.XMP) != "<x/>" {
		t.Errorf("XMP is %q", found.XMP)
	}
}

const tagSpeed = 34855

// rawContainers returns the ways in which raw files hold a make and an ISO speed.
func rawContainers() map[string][]byte {
	exif, main := ifd.NewTree(), ifd.NewTree()
	exif.SetIntegers(tagSpeed, ifd.Short, 3200)
	main.SetText(tagMake, "Acme")
	main.SetIntegers(ifd.DNGVersion, ifd.Short, 1)
	directories := slices.Concat(makeBox("CMT1", main.Marshal()), makeBox("CMT2", exif.Marshal()))
	canon := makeBox("moov", makeBox("uuid", make([]byte, 16), directories))
	main.Fields = append(main.Fields, ifd.Field{Tag: ifd.ExifIFD, Type: ifd.Long, Sub: exif.Fields})
	preview := append([]byte("\xFF\xD8\xFF\xE1..Exif\x00\x00"), main.Marshal()...)
	return map[string][]byte{
		"TIFF":     main.Marshal(),
		"Olympus":  append([]byte("IIRO"), main.Marshal()[4:]...),
		"Fujifilm": slices.Concat([]byte("FUJIFILM"), make([]byte, 79), []byte{88}, preview),
		"CR3":      append(makeBox("ftyp", []byte("crx ")), canon...),
	}
}

func TestRawFilesGiveTheirPhotographicTags(t *testing.T) {
	for name, data := range rawContainers() {
		tags := cameraTags(inMemory(data), new(meta.Collector))
		if tags == nil || tags.Text(tagMake) != "Acme" ||
			tags.Find(ifd.ExifIFD, tagSpeed) == nil || tags.Find(ifd.DNGVersion) != nil {
			t.Errorf("%s gives %+v", name, tags)
		}
	}
}

func FuzzHEIF(f *testing.F) {
	for _, name := range []string{
		"thumbnail.heic", "grey.heic", "mini.heic", "crop_turn_mirror.avif", "grid.avif", "premultiplied.avif",
		"gain_map.avif", "low_bits.avif",
	} {
		f.Add(sampleFile(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := openHEIF(inMemory(data))
		if err != nil {
			return
		}
		c.header()
		c.collect(new(meta.Collector))
		stored := image.Rect(0, 0, 96, 64)
		shown, orientation := c.primary.transform(stored)
		if shown.Empty() || !shown.In(stored) || orientation < 1 || orientation > 8 {
			t.Fatalf("shows %v in orientation %d", shown, orientation)
		}
		n, err := io.Copy(io.Discard, c.untransformed())
		if n != c.src.Size() || err != nil {
			t.Fatalf("the copy has %d of %d bytes, %v", n, c.src.Size(), err)
		}
		coded, _ := openHEIF(inMemory(sampleFile(t, "rgba10.heic")))
		want := coded.colourBytes()
		c.replacePicture(coded)
		c.strip()
		if again := rewritten(t, c); again.colourBytes() != want {
			t.Fatalf("the new picture has %d of its %d bytes", again.colourBytes(), want)
		}
	})
}

func FuzzJXL(f *testing.F) {
	for _, name := range []string{"pq.jxl", "rgba16.jxl", "premultiplied.jxl", "grey.jxl"} {
		start := sampleFile(f, name)[:200]
		f.Add(start)
		exif := makeBox("brob", compressedBox("Exif", "\x00\x00\x00\x00"+string(rawContainers()["TIFF"])))
		f.Add(slices.Concat([]byte(JXLContainer+"\r\n\x87\n"), makeBox("jxlp", make([]byte, 4), start), exif))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		h, boxes, err := openJXL(inMemory(data))
		if err != nil {
			return
		}
		if h.Width < 1 || h.Height < 1 || h.orientation < 1 || h.orientation > 8 {
			t.Fatalf("the header is %+v", h)
		}
		var found meta.Collector
		for _, b := range boxes {
			collectJXLBox(b.kind, b.section(inMemory(data)), &found)
		}
		jxlFile(data, jxlBoxes(data, "jhgm"))
		alreadyUpright(&found, raster.New(2, 1, raster.RGB, raster.Uint8), h.orientation)
	})
}

func FuzzArray(f *testing.F) {
	const head = "\x93NUMPY\x01\x00..{'descr': '<f4', 'fortran_order': False, 'shape': (1, 1, 2, 5), }\n"
	f.Add([]byte(head + strings.Repeat("\x00\x00\x00\x3F", 10)))
	shape := codec.Header{Width: 2, Height: 1, Layout: raster.RGBA, Depth: raster.Uint8}
	h := jxlHeader{Header: shape, alphaAfter: 1, premultiplied: true}
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := h.readArray(t.Context(), inMemory(data), func([]float32) {}); err == nil && len(data) < 40 {
			t.Fatalf("%d bytes pass for ten floats", len(data))
		}
	})
}

func FuzzRawTags(f *testing.F) {
	dng := ifd.NewTree()
	dng.SetIntegers(ifd.DNGVersion, ifd.Short, 1)
	dng.SetIntegers(tagActiveArea, ifd.Short, 0, 0, 30, 40)
	dng.SetIntegers(tagDefaultCropSize, ifd.Short, 20, 10)
	f.Add(dng.Marshal())
	for _, data := range rawContainers() {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var found meta.Collector
		m := applyDefaultCrop(raster.New(40, 30, raster.Grey, raster.Uint8), inMemory(data), &found)
		if m.Samples() == 0 {
			t.Fatal("nothing is left of the picture")
		}
		if tags := cameraTags(inMemory(data), &found); tags != nil {
			keepPhotographic(tags, &found)
			found.SetTags(tags)
			if kept, _ := found.Tags(); kept.Find(ifd.StripOffsets) != nil {
				t.Fatal("a tag of the sensor's data is kept")
			}
		}
	})
}
