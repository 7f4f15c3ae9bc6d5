package external

import (
	"io"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// catalogue is the meta box of a HEIF file, which HEIC and AVIF both are.
type catalogue struct {
	src      *io.SectionReader
	primary  *item
	items    []*item
	byID     map[int64]*item
	inline   box // where small items lie
	hasVideo bool
}

// item is a picture, a tile of one, or a block of metadata.
type item struct {
	kind, contentType string
	hidden            bool
	extents           []box
	properties        []property
	// refers lists, by the kind of reference, the items that this one points to.
	refers map[string][]*item
}

type property struct {
	kind string
	data []byte
	// link is where the file ties it to its item.
	link box
}

func (c *catalogue) item(id int64) *item {
	if c.byID[id] == nil {
		c.byID[id] = &item{refers: map[string][]*item{}}
		c.items = append(c.items, c.byID[id])
	}
	return c.byID[id]
}

func readCatalogue(src *io.SectionReader, root box) (*catalogue, error) {
	if root.size > meta.MaxBlock {
		return nil, codec.Damaged("its list of items takes %d bytes", root.size)
	}
	boxes, err := root.children(src, 4)
	if err != nil {
		return nil, err
	}
	c := &catalogue{src: src, byID: map[int64]*item{}}
	c.inline, _ = findBox(boxes, "idat")
	for _, b := range boxes {
		if read, ok := map[string]func(box, *fields) error{
			"pitm": c.readPrimary, "iinf": c.readKinds, "iloc": c.readExtents, "iref": c.readReferences, "iprp": c.readProperties,
		}[b.kind]; ok {
			if err := c.parse(b, read); err != nil {
				return nil, err
			}
		}
	}
	if c.primary == nil {
		return nil, codec.Damaged("it has no main picture")
	}
	return c, nil
}

func (c *catalogue) parse(b box, read func(box, *fields) error) error {
	data, err := codec.Bytes(c.src, b.at, b.size)
	if err != nil {
		return err
	}
	in := &fields{data: data}
	if err := read(b, in); err != nil {
		return err
	}
	if in.short || len(c.items) > maxBoxes {
		return codec.Damaged("its %q box is incomplete, or too long", b.kind)
	}
	return nil
}

// parseChildren parses each box that follows what in has read of b.
func (c *catalogue) parseChildren(b box, in *fields, read func(box, *fields) error) error {
	children, err := b.children(c.src, b.size-int64(len(in.data)))
	for i := 0; i < len(children) && err == nil; i++ {
		err = c.parse(children[i], read)
	}
	return err
}

// more reports whether a loop over a list should go on.
func (c *catalogue) more(left int64, in *fields) bool {
	return left > 0 && !in.short && len(c.items) <= maxBoxes
}

func (c *catalogue) readPrimary(_ box, in *fields) error {
	version, _ := in.versionAndFlags()
	c.primary = c.item(in.wideIf(version > 0))
	return nil
}

func (c *catalogue) readKinds(b box, in *fields) error {
	version, _ := in.versionAndFlags()
	in.wideIf(version > 0) // the count
	return c.parseChildren(b, in, func(_ box, in *fields) error {
		if version, flags := in.versionAndFlags(); version >= 2 {
			it := c.item(in.wideIf(version > 2))
			in.number(2) // protection
			it.kind, it.hidden = string(in.bytes(4)), flags&1 != 0
			in.text() // the name
			if it.contentType = in.text(); in.text() != "" {
				it.contentType = compressedContent
			}
		}
		return nil
	})
}

const compressedContent = "compressed"

func (c *catalogue) readExtents(_ box, in *fields) error {
	version, _ := in.versionAndFlags()
	sizes := in.number(2)
	offsetSize, lengthSize, baseSize, indexSize := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*min(version, 1)
	for n := in.wideIf(version == 2); c.more(n, in); n-- {
		it, within := c.item(in.wideIf(version == 2)), box{size: c.src.Size()}
		if version > 0 && in.number(2)&15 == 1 {
			within = c.inline
		}
		in.number(2) // which file
		base := in.number(baseSize)
		for extents := in.number(2); c.more(extents, in); extents-- {
			in.number(indexSize)
			at, size := base+in.number(offsetSize), in.number(lengthSize)
			if at+size > within.size {
				return codec.ErrTruncated
			}
			if size == 0 {
				size = within.size - at
			}
			if it.extents = append(it.extents, box{at: within.at + at, size: size}); offsetSize+lengthSize+indexSize == 0 {
				break // the rest would be the same
			}
		}
	}
	return nil
}

func (c *catalogue) readReferences(b box, in *fields) error {
	version, _ := in.versionAndFlags()
	return c.parseChildren(b, in, func(b box, in *fields) error {
		from := c.item(in.wideIf(version > 0))
		for n := in.number(2); c.more(n, in); n-- {
			from.refers[b.kind] = append(from.refers[b.kind], c.item(in.wideIf(version > 0)))
		}
		return nil
	})
}

func (c *catalogue) readProperties(b box, in *fields) error {
	var all []property
	return c.parseChildren(b, in, func(b box, in *fields) error {
		if b.kind == "ipco" {
			return c.parseChildren(b, in, func(b box, in *fields) error {
				all = append(all, property{kind: b.kind, data: in.data})
				return nil
			})
		}
		if b.kind != "ipma" {
			return nil
		}
		version, flags := in.versionAndFlags()
		for n := in.number(4); c.more(n, in); n-- {
			it := c.item(in.wideIf(version > 0))
			for links := in.number(1); links > 0 && len(it.properties) < 256; links-- {
				link := box{at: b.at + b.size - int64(len(in.data)), size: 1 + flags&1}
				// The top bit says that the property is essential, and 0 stands for none.
				if i := in.number(link.size) &^ (1 << (8*link.size - 1)); 0 < i && i <= int64(len(all)) {
					it.properties = append(it.properties, property{all[i-1].kind, all[i-1].data, link})
				}
			}
		}
		return nil
	})
}

// described returns the item's properties, and then those of its first tile.
func (it *item) described() []property {
	if tiles := it.refers["dimg"]; len(tiles) > 0 {
		return slices.Concat(it.properties, tiles[0].properties)
	}
	return it.properties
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

func (it *item) points(kind string, to *item) bool { return slices.Contains(it.refers[kind], to) }

// content returns nil if found has no room for it.
func (c *catalogue) content(it *item, what string, found *meta.Collector) (data []byte) {
	size := int64(0)
	for _, extent := range it.extents {
		size = min(size+extent.size, meta.MaxTotal)
	}
	if !found.Admit(what, size) {
		return nil
	}
	for _, extent := range it.extents {
		part, _ := codec.Bytes(c.src, extent.at, extent.size) // readExtents has checked that it is all there
		data = append(data, part...)
	}
	return data
}
