// Package ifd reads and writes image file directories: the tagged structure of
// TIFF files and EXIF blocks.
package ifd

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
)

// Type says how a field's values are stored.
type Type uint16

// The types that are used by name.
const (
	Byte      Type = 1
	ASCII     Type = 2
	Short     Type = 3
	Long      Type = 4
	Rational  Type = 5
	Undefined Type = 7
	Pointer   Type = 13
	Long8     Type = 16
	Pointer8  Type = 18
	UTF8      Type = 129

	signedRational Type = 10
)

// Size returns the bytes in one value, or 0 for an unknown type.
func (t Type) Size() int64 {
	switch t {
	case Byte, ASCII, 6, Undefined, UTF8:
		return 1
	case Short, 8:
		return 2
	case Long, 9, 11, Pointer:
		return 4
	case Rational, signedRational, 12, Long8, 17, Pointer8:
		return 8
	}
	return 0
}

// Order is a byte order.
type Order interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// Entry locates a field's values, which are read only on demand.
type Entry struct {
	Tag    uint16
	Type   Type
	Count  int64
	Offset int64 // of the values, even those held within the entry
}

// Size returns the bytes in all of the entry's values.
func (e Entry) Size() int64 { return e.Count * e.Type.Size() }

// Directory is a list of entries and the offset of the next directory, or 0.
type Directory struct {
	Entries []Entry
	Next    int64
}

// Find returns the first entry with the tag.
func (d Directory) Find(tag uint16) (Entry, bool) {
	for _, e := range d.Entries {
		if e.Tag == tag {
			return e, true
		}
	}
	return Entry{}, false
}

// Reader reads classic TIFF and BigTIFF structure.
type Reader struct {
	Source *io.SectionReader
	Order  Order
	First  int64 // offset of the first directory
	word   int64 // bytes in an offset
}

// NewReader reads the header at the start of src.
func NewReader(src *io.SectionReader) (*Reader, error) {
	head, err := codec.Bytes(src, 0, 8)
	if err != nil {
		return nil, err
	}
	r := &Reader{Source: src, Order: binary.LittleEndian, word: 4}
	if head[0] == 'M' {
		r.Order = binary.BigEndian
	}
	switch string(head[:4]) {
	case "II*\x00", "MM\x00*":
	case "II+\x00", "MM\x00+":
		r.word = 8
	default:
		return nil, errors.New("no TIFF header")
	}
	first, err := codec.Bytes(src, r.word, r.word)
	if err != nil {
		return nil, err
	}
	r.First = r.number(first)
	return r, nil
}

// number decodes an unsigned integer, capped so that sizes cannot overflow.
func (r *Reader) number(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 2:
		return int64(r.Order.Uint16(b))
	case 4:
		return int64(r.Order.Uint32(b))
	}
	return int64(min(r.Order.Uint64(b), 1<<56))
}

// maxEntries is far more than any real directory has.
const maxEntries = 4096

// Directory reads the directory at offset.
func (r *Reader) Directory(offset int64) (Directory, error) {
	countSize, entrySize := int64(2), 4+2*r.word
	if r.word == 8 {
		countSize = 8
	}
	head, err := codec.Bytes(r.Source, offset, countSize)
	if err != nil {
		return Directory{}, err
	}
	count, start := r.number(head), offset+countSize
	if offset < 8 || count > maxEntries {
		return Directory{}, codec.Damaged("there is no tag directory at offset %d", offset)
	}
	table, err := codec.Bytes(r.Source, start, count*entrySize)
	if err != nil {
		return Directory{}, err
	}
	var d Directory
	for i := range count {
		raw := table[i*entrySize:][:entrySize]
		e := Entry{
			Tag:    r.Order.Uint16(raw),
			Type:   Type(r.Order.Uint16(raw[2:])),
			Count:  r.number(raw[4 : 4+r.word]),
			Offset: start + (i+1)*entrySize - r.word,
		}
		if e.Size() > r.word {
			e.Offset = r.number(raw[4+r.word:])
		}
		d.Entries = append(d.Entries, e)
	}
	// Some writers leave out the link after the last directory.
	if next, err := codec.Bytes(r.Source, start+count*entrySize, r.word); err == nil {
		d.Next = r.number(next)
	}
	return d, nil
}

// Bytes returns the entry's values as they are stored.
func (r *Reader) Bytes(e Entry) ([]byte, error) { return codec.Bytes(r.Source, e.Offset, e.Size()) }

// Integers returns up to limit values of an entry of unsigned integers.
func (r *Reader) Integers(e Entry, limit int) ([]int64, error) {
	size := e.Type.Size()
	if size == 0 || e.Type == Rational {
		return nil, codec.Damaged("tag %d does not hold whole numbers", e.Tag)
	}
	e.Count = min(e.Count, int64(limit))
	data, err := r.Bytes(e)
	if err != nil {
		return nil, err
	}
	values := make([]int64, e.Count)
	for i := range e.Count {
		values[i] = r.number(data[i*size:][:size])
	}
	return values, nil
}

// Text returns the string in a tag, or "" if there is none of at most limit bytes.
func (r *Reader) Text(d Directory, tag uint16, limit int64) string {
	e, ok := d.Find(tag)
	if !ok || e.Size() > limit {
		return ""
	}
	data, _ := r.Bytes(e) // no data is no text
	return strings.TrimRight(string(data), "\x00")
}

// Integer returns the first value of the tag, or fallback if there is none.
func (r *Reader) Integer(d Directory, tag uint16, fallback int) int {
	if e, ok := d.Find(tag); ok {
		if values, _ := r.Integers(e, 1); len(values) == 1 {
			return int(values[0])
		}
	}
	return fallback
}
