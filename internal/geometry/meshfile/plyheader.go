package meshfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"chromadenoise/internal/textfile"
)

type plyHeader struct {
	order    binary.ByteOrder // nil for text
	format   bool             // whether a format line was seen
	elements []plyElement
}

type plyElement struct {
	name       string
	count      int
	properties []plyProperty
}

type plyProperty struct {
	name          string
	value, length plyType // length is zero unless this is a list
}

type plyType struct {
	bytes         int
	signed, float bool
}

var plyTypes = map[string]plyType{
	"char": {1, true, false}, "int8": {1, true, false}, "uchar": {bytes: 1}, "uint8": {bytes: 1},
	"short": {2, true, false}, "int16": {2, true, false}, "ushort": {bytes: 2}, "uint16": {bytes: 2},
	"int": {4, true, false}, "int32": {4, true, false}, "uint": {bytes: 4}, "uint32": {bytes: 4},
	"int64": {8, true, false}, "uint64": {bytes: 8},
	"float": {4, true, true}, "float32": {4, true, true}, "double": {8, true, true}, "float64": {8, true, true},
}

var plyFormats = map[string]binary.ByteOrder{
	"ascii": nil, "binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian,
}

func parsePLYHeader(lines *textfile.Scanner) (*plyHeader, error) {
	lines.Scan()
	if !strings.EqualFold(lines.Text, "ply") {
		return nil, lines.Errorf("a PLY file starts with the word ply")
	}
	h := &plyHeader{}
	for lines.Scan() {
		if strings.EqualFold(lines.Text, "end_header") {
			if !h.format {
				return nil, lines.Errorf("the header has no format line")
			}
			return h, nil
		}
		if err := h.parseLine(strings.Fields(strings.ToLower(lines.Text))); err != nil {
			return nil, lines.Errorf("%s: %w", textfile.Quote(lines.Text), err)
		}
	}
	return nil, lines.Errorf("the file ends before end_header")
}

func (h *plyHeader) parseLine(words []string) error {
	switch words[0] {
	case "format":
		if len(words) > 1 {
			h.order, h.format = plyFormats[words[1]]
		}
		if !h.format {
			return errors.New("the format must be ascii, binary_little_endian or binary_big_endian")
		}
	case "element":
		count, err := textfile.Whole(words[len(words)-1])
		if len(words) != 3 || err != nil || count < 0 {
			return errors.New("expected a name and a count")
		}
		if h.element(words[1]) != nil {
			return errors.New("the element is declared twice")
		}
		h.elements = append(h.elements, plyElement{name: words[1], count: count})
	case "property":
		property, err := parsePLYProperty(words[1:])
		if err != nil {
			return err
		}
		if len(h.elements) == 0 {
			return errors.New("a property must follow an element")
		}
		last := &h.elements[len(h.elements)-1]
		last.properties = append(last.properties, property)
	default:
		// Some exporters leave out the word comment, but numbers here are data.
		if _, err := textfile.Number(words[0]); err == nil {
			return errors.New("expected end_header before this")
		}
	}
	return nil
}

func parsePLYProperty(words []string) (p plyProperty, err error) {
	types := []*plyType{&p.value}
	if len(words) > 0 && words[0] == "list" {
		words, types = words[1:], []*plyType{&p.length, &p.value}
	}
	if len(words) <= len(types) {
		return p, errors.New("expected a type and a name")
	}
	for k, t := range types {
		*t = plyTypes[words[k]]
		if t.bytes == 0 {
			return p, fmt.Errorf("%s is not a PLY type", textfile.Quote(words[k]))
		}
	}
	p.name = strings.Join(words[len(types):], " ") // some scanners' names have spaces
	return p, nil
}

func (h *plyHeader) element(name string) *plyElement {
	if i := slices.IndexFunc(h.elements, func(e plyElement) bool { return e.name == name }); i >= 0 {
		return &h.elements[i]
	}
	return nil
}

// column returns the position of the list or single value with one of the names, or −1.
func (e *plyElement) column(list bool, names ...string) int {
	return slices.IndexFunc(e.properties, func(p plyProperty) bool {
		return (p.length.bytes > 0) == list && slices.Contains(names, p.name)
	})
}
