package external

import (
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// catalogue is the meta box of a HEIF file (ISO/IEC 23008-12), which HEIC and AVIF both are.
type catalogue struct {
	src     *io.SectionReader
	brands  []string // the major one first
	primary *item
	items   []*item
	groups  []group
	byID    map[int64]*item
	inline  box // where small items lie
	// premultiplied has the references that declare premultiplied alpha.
	premultiplied []box
	// unread names the parts of the file that are no items.
	unread []string
}

// item is a picture, a tile of one, or a block of metadata.
type item struct {
	kind string
	// label has its name, and for some kinds a content type and a compression. Each ends with a zero.
	label      []byte
	hidden     bool
	extents    []*io.SectionReader
	properties []property
	// refers lists, by the kind of reference, the items that this one points to.
	refers map[string][]*item
}

type property struct {
	kind      string
	data      []byte
	essential bool
	// link is where the file ties it to its item.
	link box
}

// group is a set of items, such as the alternatives of which a viewer shows one.
type group struct {
	kind            string
	versionAndFlags []byte
	members         []*item
	rest            []byte
}

// add makes a new item.
func (c *catalogue) add(kind string, data []byte, properties ...property) *item {
	it := &item{kind: kind, label: []byte{0}, properties: properties, refers: map[string][]*item{}}
	it.setData(data)
	c.items = append(c.items, it)
	return it
}

func (it *item) setData(data []byte) { it.extents = []*io.SectionReader{inMemory(data)} }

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
	readers := map[string]func(box, *fields) error{
		"pitm": c.readPrimary, "iinf": c.readKinds, "iloc": c.readExtents,
		"iref": c.readReferences, "iprp": c.readProperties, "grpl": c.readGroups,
	}
	for _, b := range boxes {
		if read, ok := readers[b.kind]; ok {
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
		version, flags := in.versionAndFlags()
		if version >= 2 {
			it := c.item(in.wideIf(version > 2))
			in.number(2) // protection
			it.kind, it.hidden = string(in.bytes(4)), flags&1 != 0
			it.label = in.data
		}
		return nil
	})
}

func (c *catalogue) readExtents(_ box, in *fields) error {
	version, _ := in.versionAndFlags()
	sizes := in.number(2)
	offsetSize, lengthSize, baseSize, indexSize := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*min(version, 1)
	for n := in.wideIf(version == 2); c.more(n, in); n-- {
		it, within := c.item(in.wideIf(version == 2)), box{size: c.src.Size()}
		if version > 0 {
			const inItemData = 1
			method := in.number(2) & 15
			if method == inItemData {
				within = c.inline
			}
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
			it.extents = append(it.extents, io.NewSectionReader(c.src, within.at+at, size))
			if offsetSize+lengthSize+indexSize == 0 {
				break // the rest would be the same
			}
		}
	}
	return nil
}

func (c *catalogue) readReferences(b box, in *fields) error {
	version, _ := in.versionAndFlags()
	return c.parseChildren(b, in, func(b box, in *fields) error {
		if b.kind == "prem" {
			c.premultiplied = append(c.premultiplied, b)
		}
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
				value, topBit := in.number(link.size), int64(1)<<(8*link.size-1)
				if i := value &^ topBit; 0 < i && i <= int64(len(all)) {
					it.properties = append(it.properties, property{all[i-1].kind, all[i-1].data, i != value, link})
				}
			}
		}
		return nil
	})
}

func (c *catalogue) readGroups(b box, in *fields) error {
	return c.parseChildren(b, in, func(b box, in *fields) error {
		g := group{kind: b.kind, versionAndFlags: in.bytes(4)}
		in.number(4) // its own ID
		for n := in.number(4); c.more(n, in); n-- {
			g.members = append(g.members, c.item(in.number(4)))
		}
		g.rest = in.data
		c.groups = append(c.groups, g)
		return nil
	})
}
