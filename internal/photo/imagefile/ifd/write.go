package ifd

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// Marshal returns the tree as a classic TIFF structure of even length. The
// length does not depend on the values of integer fields.
func (t *Tree) Marshal() []byte { return MarshalChain([]*Tree{t}, false) }

// MarshalChain is Marshal for the pages of a file, which share a byte order. With
// big, the structure is BigTIFF's.
func MarshalChain(pages []*Tree, big bool) []byte {
	w := writer{order: pages[0].Order, word: 4}
	head := []byte("II")
	if w.order == binary.BigEndian {
		head = []byte("MM")
	}
	if big {
		w.word, head = 8, append(w.order.AppendUint16(w.order.AppendUint16(head, 43), 8), 0, 0)
	} else {
		head = w.order.AppendUint16(head, 42)
	}
	w.put(0, head)
	w.end = 2 * w.word
	if note := pages[0].Find(ExifIFD, MakerNote); note != nil && note.staysPut() && note.Origin >= int64(w.end) {
		w.pinned = note
		w.put(int(note.Origin), note.Data)
	}
	link := w.word
	for _, page := range pages {
		at, next := w.directory(page.Fields)
		w.put(link, w.appendWord(nil, at))
		link = next
	}
	return append(w.out, make([]byte, len(w.out)%2)...)
}

type writer struct {
	order  Order
	word   int // bytes in an offset
	out    []byte
	end    int    // of what reserve has handed out
	pinned *Field // stays at its Origin; everything else flows round it
}

func (w *writer) appendWord(dst []byte, v int) []byte {
	if w.word == 8 {
		return w.order.AppendUint64(dst, uint64(v))
	}
	return w.order.AppendUint32(dst, uint32(v))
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

// directory returns its own offset, and that of its link to the next one.
func (w *writer) directory(fields []Field) (at, link int) {
	fields = slices.SortedFunc(slices.Values(fields), func(a, b Field) int { return cmp.Compare(a.Tag, b.Tag) })
	table, pointer := w.order.AppendUint16(nil, uint16(len(fields))), Long
	if w.word == 8 {
		table, pointer = w.appendWord(nil, len(fields)), Pointer8
	}
	at = w.reserve(len(table) + (4+2*w.word)*len(fields) + w.word)
	for _, f := range fields {
		if len(f.Sub) > 0 {
			sub, _ := w.directory(f.Sub)
			f.Type, f.Data = pointer, w.appendWord(nil, sub)
		}
		table = w.order.AppendUint16(table, f.Tag)
		table = w.order.AppendUint16(table, uint16(f.Type))
		table = w.appendWord(table, len(f.Data)/int(f.Type.Size()))
		if len(f.Data) <= w.word {
			table = append(append(table, f.Data...), make([]byte, w.word-len(f.Data))...)
		} else {
			table = w.appendWord(table, w.value(f))
		}
	}
	w.put(at, w.appendWord(table, 0))
	return at, at + len(table)
}

// value stores a field's data and returns its offset.
func (w *writer) value(f Field) int {
	if w.pinned != nil && f.Tag == MakerNote && &f.Data[0] == &w.pinned.Data[0] {
		return int(f.Origin)
	}
	at := w.reserve(len(f.Data))
	if f.Tag == MakerNote {
		f.Data, _ = f.movedTo(int64(at))
	}
	w.put(at, f.Data)
	return at
}
