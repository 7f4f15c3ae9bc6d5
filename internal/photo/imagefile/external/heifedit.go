package external

import (
	"slices"

	"chromadenoise/internal/photo/imagefile/meta"
)

func sizeProperty(width, height int) property {
	return property{kind: "ispe", data: bigEndian(4, 0, width, height)}
}

func depthProperty(channels, bits int) property {
	data := slices.Concat(make([]byte, 4), []byte{byte(channels)}, slices.Repeat([]byte{byte(bits)}, channels))
	return property{kind: "pixi", data: data}
}

// describe adds properties before those that transform the picture, where HEIF wants them.
func (it *item) describe(properties ...property) {
	at := slices.IndexFunc(it.properties, property.transforms)
	if at < 0 {
		at = len(it.properties)
	}
	it.properties = slices.Insert(it.properties, at, properties...)
}

// setColour replaces the colour properties of the main picture and its tiles.
func (c *catalogue) setColour(colour []property) {
	for it := range withInputs(c.primary) {
		it.properties = slices.DeleteFunc(it.properties, func(p property) bool { return p.kind == "colr" })
		it.describe(colour...)
	}
}

// turn adds turns and mirrors to the main picture and its alpha.
func (c *catalogue) turn(turns []property) {
	for _, it := range c.items {
		if it == c.primary || it.points(auxiliaryOf, c.primary) && it.isAlpha() {
			it.properties = append(it.properties, turns...)
		}
	}
}

// setTags replaces the main picture's EXIF and XMP. Either may be empty.
func (c *catalogue) setTags(exif, xmp []byte) {
	set := func(is func(*item) bool, kind, label string, data []byte) {
		old := c.where(func(it *item) bool { return is(it) && c.describesMain(it) })
		c.keepOnly(func(it *item) bool { return !slices.Contains(old, it) })
		if len(data) == 0 {
			return
		}
		it := c.add(kind, data)
		it.label, it.hidden, it.refers[describes] = []byte(label), true, []*item{c.primary}
		if len(old) > 0 && old[0].refers[describes] != nil {
			it.refers[describes] = old[0].refers[describes] // which may include a tone-mapped picture
		}
	}
	// Phones write the prefix that EXIF has in JPEG, and some readers expect it.
	set(func(it *item) bool { return it.kind == "Exif" }, "Exif", "\x00", exifPayload(exif, meta.EXIFPrefix))
	set((*item).isXMP, "mime", "\x00"+xmpType+"\x00", xmp)
}

// codingKinds are the properties that describe one coding of a picture, and no other.
var codingKinds = []string{"ispe", "pixi", "colr", "clap", "hvcC", "av1C", "avcC", "vvcC", "a1lx", "a1op", "lsel"}

// replacePicture puts the main picture of coded in the place of c's own. That keeps its
// orientation and other properties, its metadata, and its companions.
func (c *catalogue) replacePicture(coded *catalogue) {
	var described, turns []property
	for _, p := range c.primary.properties {
		switch {
		case p.turns():
			turns = append(turns, p)
		case !p.essential && !slices.Contains(codingKinds, p.kind):
			described = append(described, p)
		}
	}
	if c.isCropped() { // the new picture is only the part that was shown, so companions no longer line up
		c.keepOnly(func(it *item) bool { return it == c.primary || it.isMetadata() })
	}
	old := withInputs(slices.Concat(c.alphas(), c.lowBits(), []*item{c.primary})...)
	c.keepOnly(func(it *item) bool { return it == c.primary || !old[it] })

	*c.primary = *coded.primary
	for _, it := range coded.where(func(it *item) bool { return it != coded.primary }) {
		if it.points(auxiliaryOf, coded.primary) {
			it.refers[auxiliaryOf] = []*item{c.primary}
		}
		c.items = append(c.items, it)
	}
	c.primary.describe(described...)
	c.turn(turns)
	c.setBrands(coded.brands)
}

// setBrands takes an encoder's brands, and adds the one that announces a tone-mapped picture.
func (c *catalogue) setBrands(brands []string) {
	c.brands = brands
	if slices.ContainsFunc(c.items, func(it *item) bool { return it.kind == "tmap" }) {
		c.brands = append(c.brands, "tmap")
	}
}

// strip keeps what decides how the picture looks. It reports whether a companion picture is lost.
func (c *catalogue) strip() (lost bool) {
	pictures := withInputs(slices.Concat(c.alphas(), c.lowBits(), c.where((*item).isGainMap), []*item{c.primary})...)
	lost = slices.ContainsFunc(c.items, func(it *item) bool { return !pictures[it] && it.refers[auxiliaryOf] != nil })
	c.keepOnly(func(it *item) bool {
		// Apple keeps a gain map's parameters in XMP of its own.
		ofGainMap := it.isXMP() && !c.describesMain(it) && slices.ContainsFunc(it.refers[describes], (*item).isGainMap)
		return pictures[it] || ofGainMap
	})
	looks := slices.Concat(codingKinds, viewingKinds, []string{"auxC", "clli", "mdcv", "pasp", "irot", "imir"})
	for _, it := range c.items {
		it.label = slices.Concat([]byte{0}, afterName(it.label))
		it.properties = slices.DeleteFunc(it.properties, func(p property) bool {
			return !p.essential && !slices.Contains(looks, p.kind)
		})
	}
	return lost
}

func afterName(label []byte) []byte {
	in := fields{data: label}
	in.text()
	return in.data
}
