package npyfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	magic     = "\x93NUMPY"
	maxHeader = 1 << 16 // NumPy writes about a hundred bytes, and by default reads 10,000
	maxAxes   = 64
	maxValues = 1<<31 - 1
)

var (
	errShort  = errors.New("the file is cut short")
	errHeader = errors.New("the .npy header is damaged")
)

// A header is what a file says before its values.
type header struct {
	dtype   dtype
	fortran bool
	shape   Shape
}

// readHeader leaves r at the first value.
func readHeader(r io.Reader) (header, error) {
	start := make([]byte, len(magic)+2)
	err := readFull(r, start)
	switch major := start[len(magic)]; {
	case err != nil && err != errShort:
		return header{}, err
	case strings.HasPrefix(string(start), "PK"):
		return header{}, errors.New("this is a .npz archive; save one array with numpy.save")
	case !strings.HasPrefix(string(start), magic):
		return header{}, errors.New("not a NumPy .npy file")
	case err != nil:
		return header{}, err
	case major < 1 || major > 3:
		return header{}, fmt.Errorf("version %d of the .npy format is not known", major)
	}
	field, width := make([]byte, 4), 4
	if start[len(magic)] == 1 {
		width = 2
	}
	if err := readFull(r, field[:width]); err != nil {
		return header{}, err
	}
	length := binary.LittleEndian.Uint32(field)
	if length > maxHeader {
		return header{}, fmt.Errorf("%w: it claims to be %d bytes long", errHeader, length)
	}
	text := make([]byte, length)
	if err := readFull(r, text); err != nil {
		return header{}, err
	}
	h, err := parseHeader(string(text))
	if err != nil {
		return header{}, err
	}
	h.inferLength(r)
	return h, h.shape.check()
}

func readFull(r io.Reader, data []byte) error {
	_, err := io.ReadFull(r, data)
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return errShort
	}
	return err
}

func parseHeader(text string) (header, error) {
	dictionary, err := parseLiteral(text)
	if err != nil {
		return header{}, err
	}
	entries := map[string]literal{}
	for i := 0; dictionary.kind == dictionaryLiteral && i < len(dictionary.items); i += 2 {
		entries[dictionary.items[i].text] = dictionary.items[i+1] // of a repeated key, the last counts
	}
	for _, key := range []string{"descr", "fortran_order", "shape"} {
		if _, found := entries[key]; !found {
			return header{}, fmt.Errorf("%w: it has no %s", errHeader, key)
		}
	}
	order, shape := entries["fortran_order"], entries["shape"]
	notInteger := func(l literal) bool { return l.kind != integerLiteral }
	switch {
	case len(entries) > 3:
		return header{}, fmt.Errorf("%w: it has keys other than descr, fortran_order and shape", errHeader)
	case order.kind != constantLiteral || order.text == "None":
		return header{}, fmt.Errorf("%w: its fortran_order is neither True nor False", errHeader)
	case shape.kind != tupleLiteral || slices.ContainsFunc(shape.items, notInteger):
		return header{}, fmt.Errorf("%w: its shape is not a tuple of whole numbers", errHeader)
	}
	h := header{fortran: order.text == "True"}
	for _, length := range shape.items {
		h.shape = append(h.shape, int(length.number))
	}
	h.dtype, err = parseDtype(entries["descr"])
	return h, err
}

// inferLength gives an axis of negative length all that is left of the file. Writers
// that append rows leave one so. Like NumPy, it needs a file whose size is known.
func (h *header) inferLength(r io.Reader) {
	axis := slices.IndexFunc(h.shape, func(n int) bool { return n < 0 })
	file, seekable := r.(io.Seeker)
	if axis < 0 || !seekable {
		return
	}
	others := slices.Delete(slices.Clone(h.shape), axis, axis+1)
	if others.check() != nil || others.Len() == 0 {
		return
	}
	here, err := file.Seek(0, io.SeekCurrent)
	end, endErr := file.Seek(0, io.SeekEnd)
	_, backErr := file.Seek(here, io.SeekStart)
	count := int(end-here) / h.dtype.size
	if errors.Join(err, endErr, backErr) == nil && count%others.Len() == 0 {
		h.shape[axis] = count / others.Len()
	}
}

func (s Shape) check() error {
	if len(s) > maxAxes {
		return fmt.Errorf("%w: it declares %d axes", errHeader, len(s))
	}
	product := 1.0
	for _, n := range s {
		if n < 0 {
			return fmt.Errorf("%w: it declares the shape %v", errHeader, s)
		}
		product *= float64(max(n, 1))
	}
	if product > maxValues {
		return fmt.Errorf("the shape %v has more than %d values", s, maxValues)
	}
	return nil
}

// appendHeader appends a header of version 1, after which the values start at a multiple of 64.
func appendHeader(data []byte, descr string, shape Shape) []byte {
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %v, }", descr, shape)
	text += strings.Repeat(" ", 63-(len(magic)+4+len(text))%64) + "\n"
	data = append(data, magic+"\x01\x00"...)
	return append(binary.LittleEndian.AppendUint16(data, uint16(len(text))), text...)
}
