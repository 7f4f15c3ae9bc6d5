package ifd

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// Marshal returns the tree as a classic TIFF structure of even length. The
// length does not depend on the values of integer fields.
func (t *Tree) Marshal() []byte {
	w := writer{order: t.Order, end: 8}
	if note := t.Find(ExifIFD, MakerNote); note != nil && note.staysPut() {
		w.pinned = note
		w.put(int(note.Origin), note.Data)
	}
	first := w.directory(t.Fields)
	magic := "II*\x00"
	if t.Order == binary.BigEndian {
		magic = "MM\x00*"
	}
	w.put(0, t.Order.AppendUint32([]byte(magic), uint32(first)))
	return append(w.out, make([]byte, len(w.out)%2)...)
}

type writer struct {
	order  Order
	out    []byte
	end    int    // of what reserve has handed out
	pinned *Field // stays at its Origin; everything else flows round it
}

func (w *writer) reserve(n int) int {
	at := w.end
	if p := w.pinned; p != nil && at+n > int(p.Origin) {
		at = max(at, int(p.Origin)+len(p.Data))
	}
	at += at % 2
	w.end = at + n + n%2
	return at
}

func (w *writer) put(at int, data []byte) {
	w.out = append(w.out, make([]byte, max(0, at+len(data)-len(w.out)))...)
	copy(w.out[at:], data)
}

func (w *writer) directory(fields []Field) int {
	fields = slices.SortedFunc(slices.Values(fields), func(a, b Field) int { return cmp.Compare(a.Tag, b.Tag) })
	at := w.reserve(2 + 12*len(fields) + 4)
	table := w.order.AppendUint16(nil, uint16(len(fields)))
	for _, f := range fields {
		if len(f.Sub) > 0 {
			f.Data = w.order.AppendUint32(nil, uint32(w.directory(f.Sub)))
		}
		table = w.order.AppendUint16(table, f.Tag)
		table = w.order.AppendUint16(table, uint16(f.Type))
		table = w.order.AppendUint32(table, uint32(int64(len(f.Data))/f.Type.Size()))
		if len(f.Data) <= 4 {
			table = append(append(table, f.Data...), make([]byte, 4-len(f.Data))...)
		} else {
			table = w.order.AppendUint32(table, uint32(w.value(f)))
		}
	}
	w.put(at, append(table, 0, 0, 0, 0))
	return at
}

// value stores a field's data and returns its offset.
func (w *writer) value(f Field) int {
	if w.pinned != nil && f.Tag == MakerNote && f.Origin == w.pinned.Origin {
		return int(f.Origin)
	}
	at := w.reserve(len(f.Data))
	if f.Tag == MakerNote {
		f.Data, _ = f.movedTo(int64(at))
	}
	w.put(at, f.Data)
	return at
}
