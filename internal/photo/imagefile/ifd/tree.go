package ifd

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
)

// Field is a tag with its values, or with the directory that it points to.
type Field struct {
	Tag    uint16
	Type   Type
	Data   []byte // in the tree's byte order
	Sub    []Field
	Origin int64 // where Data was read from
}

// Tree is a directory with its sub-directories, held in memory.
type Tree struct {
	Order  Order
	Fields []Field
}

// NewTree returns an empty tree.
func NewTree() *Tree { return &Tree{Order: binary.LittleEndian} }

// Descriptive loads the fields of d that describe the picture, with the EXIF,
// GPS and interoperability directories. admit is asked before each value is
// read. whole is false if any field had to be left out.
func (r *Reader) Descriptive(d Directory, admit func(size int64) bool) (t *Tree, whole bool) {
	return r.Load(d, describes, admit)
}

// Load is Descriptive for the fields that wanted picks.
func (r *Reader) Load(d Directory, wanted func(tag uint16) bool, admit func(size int64) bool) (t *Tree, whole bool) {
	d.Entries = slices.DeleteFunc(slices.Clone(d.Entries), func(e Entry) bool { return !wanted(e.Tag) })
	l := loader{r, admit, map[uint16]bool{}, true}
	fields := l.fields(d)
	return &Tree{r.Order, fields}, l.whole
}

type loader struct {
	*Reader
	admit   func(size int64) bool
	entered map[uint16]bool // each kind of sub-directory is read once, which ends loops
	whole   bool
}

func (l *loader) fields(d Directory) (fields []Field) {
	seen := map[uint16]bool{}
	for _, e := range d.Entries {
		if seen[e.Tag] || e.Count == 0 {
			continue
		}
		seen[e.Tag] = true
		f, ok := l.field(d, e)
		if len(f.Data)+len(f.Sub) > 0 && ok {
			fields = append(fields, f)
		}
		l.whole = l.whole && ok
	}
	return fields
}

func (l *loader) field(d Directory, e Entry) (Field, bool) {
	if e.Tag == ExifIFD || e.Tag == GPSIFD || e.Tag == InteropIFD {
		if l.entered[e.Tag] {
			return Field{}, false
		}
		l.entered[e.Tag] = true
		sub, err := l.Directory(int64(l.Integer(d, e.Tag, 0)))
		return Field{Tag: e.Tag, Type: Long, Sub: l.fields(sub)}, err == nil
	}
	// Other pointers would dangle, and classic TIFF has no 64-bit integers.
	if e.Type.Size() == 0 || Pointer <= e.Type && e.Type <= Pointer8 || !l.admit(e.Size()) {
		return Field{}, false
	}
	data, err := l.Bytes(e)
	return Field{Tag: e.Tag, Type: e.Type, Data: data, Origin: e.Offset}, err == nil
}

// Find returns the field at the end of a path of tags, or nil.
func (t *Tree) Find(path ...uint16) *Field {
	found := &Field{Sub: t.Fields}
	for _, tag := range path {
		i := slices.IndexFunc(found.Sub, func(f Field) bool { return f.Tag == tag })
		if i < 0 {
			return nil
		}
		found = &found.Sub[i]
	}
	return found
}

// Number returns the first value of a tag of the main directory, or 0.
func (t *Tree) Number(tag uint16) float64 {
	switch f := t.Find(tag); {
	case f == nil || len(f.Data) == 0:
	case f.Type == Short:
		return float64(t.Order.Uint16(f.Data))
	case f.Type == Long:
		return float64(t.Order.Uint32(f.Data))
	case f.Type == Rational && t.Order.Uint32(f.Data[4:]) != 0:
		return float64(t.Order.Uint32(f.Data)) / float64(t.Order.Uint32(f.Data[4:]))
	}
	return 0
}

// Text returns the string in a tag of the main directory, or "".
func (t *Tree) Text(tag uint16) string {
	if f := t.Find(tag); f != nil {
		return strings.TrimRight(string(f.Data), "\x00")
	}
	return ""
}

// SetText sets a tag of the main directory. An empty string removes it.
func (t *Tree) SetText(tag uint16, text string) {
	switch text {
	case "":
		t.SetBytes(tag, ASCII, nil)
	case t.Text(tag):
	default:
		t.SetBytes(tag, ASCII, append([]byte(text), 0))
	}
}

// InOrder returns the tree in the given byte order.
func (t *Tree) InOrder(order Order) *Tree {
	if order == t.Order {
		return t
	}
	return &Tree{order, swapped(t.Fields)}
}

func swapped(fields []Field) []Field {
	fields = slices.Clone(fields)
	for i, f := range fields {
		size := int(f.Type.Size())
		if f.Type == Rational || f.Type == signedRational {
			size /= 2
		}
		fields[i].Data, fields[i].Sub = slices.Clone(f.Data), swapped(f.Sub)
		for number := range slices.Chunk(fields[i].Data, size) {
			slices.Reverse(number)
		}
	}
	return fields
}

// SetBytes sets a tag of the main directory. Empty data removes it.
func (t *Tree) SetBytes(tag uint16, kind Type, data []byte) {
	t.Fields = slices.DeleteFunc(t.Fields, func(f Field) bool { return f.Tag == tag })
	if len(data) > 0 {
		t.Fields = append(t.Fields, Field{Tag: tag, Type: kind, Data: data})
	}
}

// SetIntegers sets a tag to Short, Long or Long8 values.
func (t *Tree) SetIntegers(tag uint16, kind Type, values ...int) {
	var data []byte
	for _, v := range values {
		switch kind {
		case Short:
			data = t.Order.AppendUint16(data, uint16(v))
		case Long8:
			data = t.Order.AppendUint64(data, uint64(v))
		default:
			data = t.Order.AppendUint32(data, uint32(v))
		}
	}
	t.SetBytes(tag, kind, data)
}

// SetRational sets a tag to a positive number, to four decimal places or fewer.
func (t *Tree) SetRational(tag uint16, value float64) {
	scale := 1.0
	for scale < 1e4 && value*scale < 1e8 && value*scale != math.Round(value*scale) {
		scale *= 10
	}
	numerator := t.Order.AppendUint32(nil, uint32(math.Round(value*scale)))
	t.SetBytes(tag, Rational, t.Order.AppendUint32(numerator, uint32(scale)))
}
