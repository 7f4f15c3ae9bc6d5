package external

import (
	"errors"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
)

// write stores the catalogue and its items as a file. Items are numbered afresh.
func (c *catalogue) write(w io.Writer) error {
	c.keepOnly(func(it *item) bool { return len(it.kind) == 4 }) // the rest were only ever referred to
	ids, dataBytes := map[*item]int{}, int64(0)
	for i, it := range c.items {
		ids[it], dataBytes = i+1, dataBytes+it.size()
	}
	properties, count := c.propertiesBox(ids)
	fileType := makeBox("ftyp", []byte(c.brands[0]), make([]byte, 4), []byte(strings.Join(c.brands[1:], "")))
	head := func(dataAt int) []byte {
		return slices.Concat(fileType, makeFullBox("meta", 0, 0,
			makeFullBox("hdlr", 0, 0, make([]byte, 4), []byte("pict"), make([]byte, 13)),
			makeFullBox("pitm", 0, 0, bigEndian(2, ids[c.primary])),
			c.extentsBox(dataAt), c.kindsBox(), c.referencesBox(ids), properties, c.groupsBox(ids),
		), bigEndian(4, 8+int(dataBytes)), []byte("mdat"))
	}
	dataAt := len(head(0))
	if int64(dataAt)+dataBytes > math.MaxUint32 || len(c.items) > math.MaxUint16 || count > math.MaxInt16 {
		return errors.New("the picture and its companions are too large or too many for one file; write PNG or TIFF")
	}
	if _, err := w.Write(head(dataAt)); err != nil {
		return err
	}
	for _, it := range c.items {
		if _, err := io.Copy(w, it.reader()); err != nil {
			return err
		}
	}
	return nil
}

// extentsBox gives each item one stretch of the file, in their order.
func (c *catalogue) extentsBox(at int) []byte {
	const fourByteOffsetsAndLengths = 0x4400
	content := bigEndian(2, fourByteOffsetsAndLengths, len(c.items))
	for i, it := range c.items {
		size := int(it.size())
		content = append(content, bigEndian(2, i+1, 0, min(size, 1))...) // in this file, in one extent or none
		if size > 0 {
			content = append(content, bigEndian(4, at, size)...)
		}
		at += size
	}
	return makeFullBox("iloc", 0, 0, content)
}

func (c *catalogue) kindsBox() []byte {
	content := bigEndian(2, len(c.items))
	for i, it := range c.items {
		flags := 0
		if it.hidden {
			flags = 1
		}
		content = append(content, makeFullBox("infe", 2, flags, bigEndian(2, i+1, 0), []byte(it.kind), it.label)...)
	}
	return makeFullBox("iinf", 0, 0, content)
}

func (c *catalogue) referencesBox(ids map[*item]int) []byte {
	var content []byte
	for _, it := range c.items {
		for _, kind := range slices.Sorted(maps.Keys(it.refers)) {
			to := it.refers[kind]
			content = append(content, makeBox(kind, bigEndian(2, ids[it], len(to)), idList(2, to, ids))...)
		}
	}
	if content == nil {
		return nil
	}
	return makeFullBox("iref", 0, 0, content)
}

func idList(size int, items []*item, ids map[*item]int) (list []byte) {
	for _, it := range items {
		list = append(list, bigEndian(size, ids[it])...)
	}
	return list
}

// propertiesBox stores each distinct property once, and returns their number too.
func (c *catalogue) propertiesBox(ids map[*item]int) (box []byte, count int) {
	var stored []byte
	indices := map[string]int{}
	described := c.where(func(it *item) bool { return len(it.properties) > 0 })
	for _, it := range described {
		for _, p := range it.properties {
			if key := p.kind + string(p.data); indices[key] == 0 {
				indices[key] = len(indices) + 1
				stored = append(stored, makeBox(p.kind, p.data)...)
			}
		}
	}
	linkSize := 1
	if len(indices) > math.MaxInt8 {
		linkSize = 2
	}
	links := bigEndian(4, len(described))
	for _, it := range described {
		properties := it.properties[:min(len(it.properties), math.MaxUint8)]
		links = append(append(links, bigEndian(2, ids[it])...), byte(len(properties)))
		for _, p := range properties {
			link := indices[p.kind+string(p.data)]
			if p.essential {
				link |= 1 << (8*linkSize - 1)
			}
			links = append(links, bigEndian(linkSize, link)...)
		}
	}
	return makeBox("iprp", makeBox("ipco", stored), makeFullBox("ipma", 0, linkSize-1, links)), len(indices)
}

func (c *catalogue) groupsBox(ids map[*item]int) []byte {
	var content []byte
	for i, g := range c.groups {
		id := len(c.items) + 1 + i // groups and items share their numbers
		content = append(content,
			makeBox(g.kind, g.versionAndFlags, bigEndian(4, id, len(g.members)), idList(4, g.members, ids), g.rest)...)
	}
	if content == nil {
		return nil
	}
	return makeBox("grpl", content)
}
