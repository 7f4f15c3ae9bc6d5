package external

import (
	"bytes"
	"image"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/meta"
)

func sampleCatalogue(t *testing.T, name string) *catalogue {
	t.Helper()
	c, err := openHEIF(inMemory(sampleFile(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// rewritten writes c, and reads it again.
func rewritten(t *testing.T, c *catalogue) *catalogue {
	t.Helper()
	var file bytes.Buffer
	if err := c.write(&file); err != nil {
		t.Fatal(err)
	}
	again, err := openItems(inMemory(file.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	return again
}

func kinds(c *catalogue) string {
	var all []string
	for _, it := range c.items {
		all = append(all, it.kind)
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func TestColourIsFoundInTheBitstream(t *testing.T) {
	for name, want := range map[string]colourCode{
		"p3.avif": {12, 13, 6}, "pq.avif": {9, pq, 9}, "video_header.avif": {9, hlg, 9}, "p3.heic": {12, 13, 6},
	} {
		c := sampleCatalogue(t, name)
		c.setColour(nil)
		if got := c.primary.colourCode(); got != want {
			t.Errorf("%s has the code %v, want %v", name, got, want)
		}
	}
}

func TestEveryOrientationHasItsTurns(t *testing.T) {
	for want := 1; want <= 8; want++ {
		it := item{properties: turnsFor(want)}
		if _, got := it.transform(image.Rect(0, 0, 4, 2)); got != want {
			t.Errorf("orientation %d comes back as %d", want, got)
		}
	}
}

func TestAMasteringDisplayHasItsPrimariesReordered(t *testing.T) {
	c := sampleCatalogue(t, "pq.avif")
	display := property{kind: "mdcv", data: []byte("GgGgBbBbRrRrWwWwhighlow_")}
	c.primary.describe(display)
	var found meta.Collector
	c.collect(&found)
	if last := found.PNGColour[len(found.PNGColour)-1]; string(last.Data) != "RrRrGgGgBbBbWwWwhighlow_" {
		t.Errorf("%s is %q", last.ID, last.Data)
	}
	if back := lightLevels(found.PNGColour); len(back) != 1 || !bytes.Equal(back[0].data, display.data) {
		t.Errorf("it comes back as %v", back)
	}
}

// likeAPhone has a thumbnail, a depth map, and a gain map, each map with XMP of its own.
func likeAPhone(t *testing.T) *catalogue {
	c := sampleCatalogue(t, "thumbnail.heic")
	for _, role := range []string{"urn:mpeg:hevc:2015:auxid:2", "urn:com:apple:photo:2020:aux:hdrgainmap"} {
		companion := c.add("hvc1", []byte(role), property{kind: "auxC", data: []byte("\x00\x00\x00\x00" + role)})
		companion.refers[auxiliaryOf] = []*item{c.primary}
		xmp := c.add("mime", []byte("<x/>"))
		xmp.label, xmp.refers[describes] = []byte("\x00"+xmpType+"\x00"), []*item{companion}
	}
	c.setTags([]byte("II*\x00"), nil)
	return rewritten(t, c)
}

func TestANewPictureKeepsTheOldOnesCompanions(t *testing.T) {
	c, coded := likeAPhone(t), sampleCatalogue(t, "rgba10.heic")
	header, size := coded.header(), coded.colourBytes()
	c.replacePicture(coded)
	c = rewritten(t, c)
	if c.header() != header || c.colourBytes() != size {
		t.Errorf("the picture is %+v in %d bytes, want %+v in %d", c.header(), c.colourBytes(), header, size)
	}
	var found meta.Collector
	c.collect(&found)
	if !slices.Equal(found.LeftBehind, []string{companions, GainMap}) || string(found.EXIF) != "II*\x00" {
		t.Errorf("it has %q, and the EXIF %q", found.LeftBehind, found.EXIF)
	}
	if got := kinds(c); got != "Exif grid hvc1 hvc1 hvc1 hvc1 hvc1 mime mime" {
		t.Errorf("the items are %s", got)
	}
}

func TestCompanionsOfACroppedPictureAreDropped(t *testing.T) {
	c := likeAPhone(t)
	c.primary.properties = append(c.primary.properties, property{kind: "clap", essential: true})
	c.replacePicture(sampleCatalogue(t, "grey.heic"))
	if got := kinds(rewritten(t, c)); got != "Exif hvc1" {
		t.Errorf("the items are %s", got)
	}
}

func TestStrippingKeepsOnlyTheGainMap(t *testing.T) {
	c := likeAPhone(t)
	lost := c.strip()
	c = rewritten(t, c)
	if got := kinds(c); !lost || got != "hvc1 hvc1 mime" || len(c.where((*item).isGainMap)) != 1 {
		t.Errorf("the items are %s, and the loss of one is reported: %v", got, lost)
	}
}

func TestManyPropertiesNeedLongerLinks(t *testing.T) {
	c := sampleCatalogue(t, "grey.heic")
	for i := range 200 {
		c.primary.describe(property{kind: "udes", data: []byte{byte(i)}, essential: i%2 == 0})
	}
	same := func(a, b property) bool { return bytes.Equal(a.data, b.data) && a.essential == b.essential }
	if !slices.EqualFunc(rewritten(t, c).primary.properties, c.primary.properties, same) {
		t.Error("the properties changed")
	}
}

func TestAMiniBoxThatDoesNotAddUpIsNotCalledDamaged(t *testing.T) {
	data := sampleFile(t, "mini.heic")
	at := bytes.Index(data, []byte("mini")) + 4
	data[at+2] ^= 0x80 // the flag for long sides, whose sense an earlier draft reversed
	if _, err := openHEIF(inMemory(data)); err == nil || !strings.Contains(err.Error(), "not supported") {
		t.Errorf("the error is %v", err)
	}
}

func FuzzBitstreams(f *testing.F) {
	for _, name := range []string{"p3.heic", "video_header.avif"} {
		c, _ := openHEIF(inMemory(sampleFile(f, name)))
		f.Add(append(c.primary.property("hvcC").data, c.primary.content("", new(meta.Collector))[:40]...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, code := range []colourCode{av1Colour(data), hevcColour(&fields{data: data})} {
			if max(code.primaries, code.transfer, code.matrix) > 255 {
				t.Fatalf("the code is %v", code)
			}
		}
	})
}
