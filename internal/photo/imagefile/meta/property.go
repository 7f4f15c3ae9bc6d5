package meta

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"regexp"
	"slices"
	"strings"
)

// property is an element or an attribute of an XMP packet, which may use either
// for the same thing. The fields of a structure are its children.
type property struct {
	xml.Name
	whole, value span
	children     []*property
}

type span struct{ from, to int }

// packet is XMP that is being edited. Edits replace stretches of its text, so
// that all else stays as it was.
type packet struct {
	text []byte
	// properties are in the order of the text, at every depth.
	properties []*property
	edits      []edit
}

type edit struct {
	span
	text string
}

const rdfSpace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

var xmlAttribute = regexp.MustCompile(`\s+[^\s=]+\s*=\s*("[^"]*"|'[^']*')`)

// parsePacket reads as much of the text as is well formed.
func parsePacket(text []byte) *packet {
	p, decoder := &packet{text: text}, xml.NewDecoder(bytes.NewReader(text))
	open := []*property{{}}
	for {
		from := int(decoder.InputOffset())
		token, err := decoder.Token()
		if err != nil {
			return p
		}
		to, parent := int(decoder.InputOffset()), open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			element := p.add(parent, &property{Name: token.Name, whole: span{from, from}, value: span{to, to}})
			open = append(open, element)
			// A description only wraps the fields of the structure round it.
			if token.Name == (xml.Name{Space: rdfSpace, Local: "Description"}) {
				element = parent
			}
			if places := xmlAttribute.FindAllSubmatchIndex(text[from:to], -1); len(places) == len(token.Attr) {
				for i, at := range places {
					p.add(element, &property{
						Name: token.Attr[i].Name, whole: span{from + at[0], from + at[1]},
						value: span{from + at[2] + 1, from + at[3] - 1},
					})
				}
			}
		case xml.EndElement:
			parent.whole.to, parent.value.to, open = to, from, open[:len(open)-1]
			if parent.Name == (xml.Name{Space: rdfSpace, Local: "Description"}) {
				outer := open[len(open)-1]
				outer.children, parent.children = append(outer.children, parent.children...), nil
			}
		}
	}
}

func (p *packet) add(parent, child *property) *property {
	parent.children, p.properties = append(parent.children, child), append(p.properties, child)
	return child
}

// field returns the field of a structure, or nil.
func (s *property) field(name string) *property {
	if s != nil {
		for _, child := range s.children {
			if child.Local == name && child.Space != "xmlns" {
				return child
			}
		}
	}
	return nil
}

// find returns the first property of a name, or nil.
func (p *packet) find(space, name string) *property {
	for _, found := range p.properties {
		if found.Space == space && found.Local == name {
			return found
		}
	}
	return nil
}

// get returns a simple value, or "" for nil.
func (p *packet) get(of *property) string {
	if of == nil {
		return ""
	}
	return strings.TrimSpace(string(p.text[of.value.from:of.value.to]))
}

// set replaces a simple value, if there is one.
func (p *packet) set(of *property, value string) {
	if p.get(of) != "" {
		p.edits = append(p.edits, edit{of.value, value})
	}
}

func (p *packet) swap(a, b *property) {
	if p.get(a) != "" && p.get(b) != "" {
		p.set(a, p.get(b))
		p.set(b, p.get(a))
	}
}

func (p *packet) remove(unwanted *property) { p.edits = append(p.edits, edit{span: unwanted.whole}) }

// edited returns the new text. An edit within another has no effect.
func (p *packet) edited() []byte {
	if len(p.edits) == 0 {
		return p.text
	}
	slices.SortStableFunc(p.edits, func(a, b edit) int { return cmp.Compare(a.from, b.from) })
	var out []byte
	done := 0
	for _, e := range p.edits {
		if e.from >= done {
			out, done = append(append(out, p.text[done:e.from]...), e.text...), e.to
		}
	}
	return append(out, p.text[done:]...)
}
