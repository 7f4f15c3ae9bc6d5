package external

import (
	"io"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// The kinds of reference from one item to others.
const (
	derivedFrom   = "dimg"
	auxiliaryOf   = "auxl"
	describes     = "cdsc"
	thumbnailOf   = "thmb"
	premultiplied = "prem"
)

const (
	xmpType  = "application/rdf+xml"
	alphaURN = "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"
)

func (it *item) points(kind string, to *item) bool { return slices.Contains(it.refers[kind], to) }

// firstInputs returns the item, the first that it is derived from, and so on down to a coded picture.
func (it *item) firstInputs() []*item {
	const deepest = 4 // references may loop
	chain := []*item{it}
	for len(chain) < deepest && len(it.refers[derivedFrom]) > 0 {
		it = it.refers[derivedFrom][0]
		chain = append(chain, it)
	}
	return chain
}

// described returns the item's properties, and then those of its first tile.
func (it *item) described() (all []property) {
	for _, input := range it.firstInputs() {
		all = append(all, input.properties...)
	}
	return all
}

// property returns the first of a kind, which is empty if there is none.
func (it *item) property(kind string) *fields {
	for _, p := range it.described() {
		if p.kind == kind {
			return &fields{data: p.data}
		}
	}
	return &fields{}
}

// role is the URN that says what an auxiliary picture is for.
func (it *item) role() string {
	role := it.property("auxC")
	role.versionAndFlags()
	return role.text()
}

func (it *item) isAlpha() bool {
	return slices.Contains([]string{"urn:mpeg:hevc:2015:auxid:1", "urn:mpeg:avc:2015:auxid:1", alphaURN}, it.role())
}

// isGainMap is true of the tone-mapped picture of ISO 21496-1, and of Apple's and Samsung's own gain maps.
func (it *item) isGainMap() bool { return it.kind == "tmap" || strings.Contains(it.role(), "gainmap") }

func (it *item) isMetadata() bool { return it.kind == "Exif" || it.kind == "mime" || it.kind == "uri " }

func (it *item) isXMP() bool {
	in := fields{data: it.label}
	_, contentType, compression := in.text(), in.text(), in.text()
	return it.kind == "mime" && contentType == xmpType && compression == ""
}

func (it *item) size() (size int64) {
	for _, extent := range it.extents {
		size += extent.Size()
	}
	return size
}

func (it *item) reader() io.Reader {
	var parts []io.Reader
	for _, extent := range it.extents {
		parts = append(parts, codec.From(extent, 0))
	}
	return io.MultiReader(parts...)
}

// content returns nil if found has no room for it.
func (it *item) content(what string, found *meta.Collector) []byte {
	if !found.Admit(what, it.size()) {
		return nil
	}
	data, _ := io.ReadAll(it.reader()) // readExtents has checked that it is all there
	return data
}

// withInputs returns the items, and all that they are derived from.
func withInputs(items ...*item) map[*item]bool {
	set := map[*item]bool{}
	for queue := slices.Clone(items); len(queue) > 0; queue = queue[1:] {
		if !set[queue[0]] {
			set[queue[0]] = true
			queue = append(queue, queue[0].refers[derivedFrom]...)
		}
	}
	return set
}

func (c *catalogue) where(wanted func(*item) bool) []*item {
	return slices.DeleteFunc(slices.Clone(c.items), func(it *item) bool { return !wanted(it) })
}

// alphas returns the alpha picture of the main one, or those of its tiles.
func (c *catalogue) alphas() []*item {
	colour := withInputs(c.primary)
	return c.where(func(it *item) bool {
		return slices.ContainsFunc(it.refers[auxiliaryOf], func(of *item) bool { return colour[of] }) && it.isAlpha()
	})
}

// mainParts returns the main picture, its alpha and their tiles.
func (c *catalogue) mainParts() map[*item]bool { return withInputs(append(c.alphas(), c.primary)...) }

// lowBits returns the sample transform that adds bits to the main picture, as a 16-bit AVIF has.
func (c *catalogue) lowBits() []*item {
	return c.where(func(it *item) bool { return it.kind == "sato" && it.points(derivedFrom, c.primary) })
}

// describesMain is true of metadata that belongs to the main picture, or to no other.
func (c *catalogue) describesMain(it *item) bool {
	return it.points(describes, c.primary) || it.refers[describes] == nil
}

// colourBytes is the size of the coded main picture, without alpha.
func (c *catalogue) colourBytes() (size int) {
	for it := range withInputs(c.primary) {
		size += int(it.size())
	}
	return size
}

// otherPictures counts those that are no tile, thumbnail or companion of another.
func (c *catalogue) otherPictures() (n int) {
	parts := map[*item]bool{c.primary: true}
	for _, it := range c.items {
		for _, part := range it.refers[derivedFrom] {
			parts[part] = true
		}
	}
	pictureKinds := []string{"hvc1", "av01", "grid", "iovl", "iden", "jpeg", "avc1", "vvc1", "unci"}
	for _, it := range c.items {
		standsAlone := !parts[it] && !it.hidden && it.refers[thumbnailOf] == nil && it.refers[auxiliaryOf] == nil
		if standsAlone && slices.Contains(pictureKinds, it.kind) {
			n++
		}
	}
	return n
}

// keepOnly removes the other items, what only describes or accompanies those, and all references to them.
func (c *catalogue) keepOnly(wanted func(*item) bool) {
	kept := map[*item]bool{}
	for _, it := range c.where(wanted) {
		kept[it] = true
	}
	isGone := func(it *item) bool { return !kept[it] }
	for _, kind := range []string{auxiliaryOf, thumbnailOf, describes} {
		for _, it := range c.items {
			if to := it.refers[kind]; len(to) > 0 && !slices.ContainsFunc(to, func(t *item) bool { return kept[t] }) {
				kept[it] = it == c.primary
			}
		}
	}
	c.items = slices.DeleteFunc(c.items, isGone)
	for _, it := range c.items {
		for kind, to := range it.refers {
			it.refers[kind] = slices.DeleteFunc(to, isGone)
			if len(it.refers[kind]) == 0 {
				delete(it.refers, kind)
			}
		}
	}
	for i := range c.groups {
		c.groups[i].members = slices.DeleteFunc(c.groups[i].members, isGone)
	}
	c.groups = slices.DeleteFunc(c.groups, func(g group) bool { return len(g.members) < 2 })
}
