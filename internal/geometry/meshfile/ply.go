package meshfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"chromadenoise/internal/textfile"
)

func parsePLY(b *builder, data []byte) error {
	lines := textfile.NewScanner(data)
	header, err := parsePLYHeader(lines)
	if err != nil {
		return err
	}
	vertices := header.element("vertex")
	if vertices == nil {
		return lines.Errorf("the header has no vertex element")
	}
	var body plyBody = &plyText{lines: lines}
	if header.order != nil {
		body = &plyBinary{rest: []byte(lines.Rest), order: header.order}
	}
	for _, element := range header.elements {
		if element.count == 0 {
			continue
		}
		wanted, use, err := b.plyUse(&element, vertices.count)
		if err != nil {
			return fmt.Errorf("the header's %s element %w", element.name, err)
		}
		var optional []int
		var useTexture func(row [][]float64)
		if b.texture != nil {
			optional, useTexture = b.texture.plyUse(b, &element)
		}
		row := make([][]float64, len(element.properties))
		for i := 0; i < element.count && len(row) > 0; i++ {
			err = readPLYRow(body, row, element.properties, wanted, optional)
			if err == nil {
				err = use(row)
			}
			if err == nil && useTexture != nil {
				useTexture(row)
			}
			if err == nil {
				continue
			}
			err = fmt.Errorf("%.40s %d of %d: %w", element.name, i+1, element.count, err)
			if header.order == nil {
				err = lines.Errorf("%w", err)
			}
			return err
		}
	}
	more := header.order == nil && lines.Scan()
	if more {
		return lines.Errorf("the file goes on after all that its header promises")
	}
	return nil
}

// plyUse returns which properties of an element matter, and what to do with each row.
func (b *builder) plyUse(e *plyElement, vertices int) (wanted []int, use func(row [][]float64) error, err error) {
	addFace := func(numbers ...float64) error {
		corners := make([]int, len(numbers))
		for k, number := range numbers {
			if number != math.Trunc(number) || math.Abs(number) > math.MaxUint32 {
				return fmt.Errorf("%g is not a vertex number", number)
			}
			corners[k] = int(number)
			if err := checkCorner(corners[k], vertices); err != nil {
				return err
			}
		}
		b.addFace(corners)
		return nil
	}
	switch e.name {
	case "vertex":
		x, y, z := e.column(false, "x"), e.column(false, "y"), e.column(false, "z")
		if min(x, y, z) < 0 {
			return nil, nil, errors.New("needs the properties x, y and z")
		}
		return []int{x, y, z}, func(row [][]float64) error {
			return b.addVertex([3]float64{row[x][0], row[y][0], row[z][0]})
		}, nil
	case "face", "tristrips":
		list := e.column(true, "vertex_indices", "vertex_index")
		if list < 0 {
			return nil, nil, errors.New("needs the list vertex_indices")
		}
		if e.name == "face" {
			return []int{list}, func(row [][]float64) error { return addFace(row[list]...) }, nil
		}
		return []int{list}, func(row [][]float64) error { return addStrips(row[list], addFace) }, nil
	case "edge":
		if from, to := e.column(false, "vertex1"), e.column(false, "vertex2"); min(from, to) >= 0 {
			return []int{from, to}, func(row [][]float64) error { return addFace(row[from][0], row[to][0]) }, nil
		}
	}
	return nil, func([][]float64) error { return nil }, nil
}

// addStrips cuts up triangle strips, each of which ends at a −1.
func addStrips(strips []float64, addFace func(...float64) error) error {
	start := 0
	for k, c := range strips {
		if c == -1 {
			start = k + 1
		} else if k-start >= 2 {
			odd := (k - start) % 2
			if err := addFace(strips[k-2+odd], strips[k-1-odd], c); err != nil {
				return err
			}
		}
	}
	return nil
}

// readPLYRow fills row with the values of each wanted or optional property. An
// optional one that is no number is NaN.
func readPLYRow(body plyBody, row [][]float64, properties []plyProperty, wanted, optional []int) error {
	if err := body.startRow(); err != nil {
		return err
	}
	for k, property := range properties {
		length, needed := 1.0, slices.Contains(wanted, k)
		keep := needed || slices.Contains(optional, k)
		if property.length.bytes > 0 {
			var err error
			length, err = body.next(property.length, true)
			if err != nil {
				return err
			}
			if length < 0 || length != math.Trunc(length) {
				return fmt.Errorf("%g is not the length of a list", length)
			}
		}
		for row[k] = row[k][:0]; length > 0; length-- {
			value, err := body.next(property.value, keep)
			if _, garbled := errors.AsType[notANumber](err); garbled && !needed {
				value, err = math.NaN(), nil
			}
			if err != nil {
				return err
			}
			if keep {
				row[k] = append(row[k], value)
			}
		}
	}
	return body.endRow()
}

// plyBody is the data that follows the header.
type plyBody interface {
	startRow() error
	// next reads a value. One that is not needed may be anything, such as NaN.
	next(t plyType, needed bool) (float64, error)
	endRow() error
}

var errEndsEarly = errors.New("the file ends early")

// notANumber is the error for one bad value, after which a row can still be read.
type notANumber struct{ error }

type plyText struct {
	lines *textfile.Scanner
	words []string
}

func (p *plyText) startRow() error {
	more := p.lines.Scan()
	if !more {
		return errEndsEarly
	}
	p.words = p.lines.Fields()
	return nil
}

func (p *plyText) next(_ plyType, needed bool) (float64, error) {
	if len(p.words) == 0 {
		return 0, errors.New("the line has too few values")
	}
	word := p.words[0]
	p.words = p.words[1:]
	if !needed {
		return 0, nil
	}
	value, err := textfile.Number(word)
	if err != nil {
		return 0, notANumber{err}
	}
	return value, nil
}

func (p *plyText) endRow() error {
	if len(p.words) > 0 {
		return errors.New("the line has more values than the header declares")
	}
	return nil
}

type plyBinary struct {
	rest  []byte
	order binary.ByteOrder
}

func (p *plyBinary) startRow() error { return nil }
func (p *plyBinary) endRow() error   { return nil }

func (p *plyBinary) next(t plyType, _ bool) (float64, error) {
	if len(p.rest) < t.bytes {
		return 0, errEndsEarly
	}
	bits := uint64(p.rest[0])
	switch t.bytes {
	case 2:
		bits = uint64(p.order.Uint16(p.rest))
	case 4:
		bits = uint64(p.order.Uint32(p.rest))
	case 8:
		bits = p.order.Uint64(p.rest)
	}
	p.rest = p.rest[t.bytes:]
	switch spare := 64 - 8*t.bytes; {
	case t.float && t.bytes == 4:
		return float64(math.Float32frombits(uint32(bits))), nil
	case t.float:
		return math.Float64frombits(bits), nil
	case t.signed:
		return float64(int64(bits) << spare >> spare), nil
	}
	return float64(bits), nil
}
