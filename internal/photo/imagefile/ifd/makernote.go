package ifd

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// A maker note is a private directory. Many count their offsets from the start
// of the enclosing TIFF structure, and so break when moved as plain bytes.

// staysPut reports whether the note can simply keep its offset, which is safe
// whatever is inside. A note from the far end of a TIFF file cannot.
func (f *Field) staysPut() bool { return len(f.Data) > 4 && 8 <= f.Origin && f.Origin < 16<<10 }

// MakerNoteSurvives reports whether Marshal is known to keep the maker note readable.
func (t *Tree) MakerNoteSurvives() bool {
	note := t.Find(ExifIFD, MakerNote)
	if note == nil || len(note.Data) <= 4 || note.staysPut() {
		return true
	}
	_, ok := note.movedTo(0)
	return ok
}

// selfContained are the signatures of notes that count offsets from their own start.
var selfContained = []string{
	"Nikon\x00\x02", "FUJIFILM", "OLYMPUS\x00", "OM SYSTEM\x00", "Apple iOS\x00", "PENTAX \x00",
}

// movedTo returns the note as it must read at another offset, and whether its
// layout was understood.
func (f *Field) movedTo(offset int64) ([]byte, bool) {
	for _, signature := range selfContained {
		if bytes.HasPrefix(f.Data, []byte(signature)) {
			return f.Data, true
		}
	}
	// The directory follows a maker's signature of unknown length.
	for start := 0; start <= 20; start += 2 {
		for _, order := range []Order{binary.LittleEndian, binary.BigEndian} {
			if pointers := f.pointers(start, order); len(pointers) > 0 {
				moved := slices.Clone(f.Data)
				for _, at := range pointers {
					order.PutUint32(moved[at:], order.Uint32(moved[at:])+uint32(offset-f.Origin))
				}
				return moved, true
			}
		}
	}
	return f.Data, false
}

// pointers returns where the offsets are, if there is a directory at start whose
// values lie within the note when counted from the enclosing structure.
func (f *Field) pointers(start int, order Order) (pointers []int) {
	if len(f.Data) < start+2 {
		return nil
	}
	end := start + 2 + 12*int(order.Uint16(f.Data[start:]))
	if end > len(f.Data) {
		return nil
	}
	strays := 0 // a preview image may lie outside
	for at := start + 2; at < end; at += 12 {
		size := Type(order.Uint16(f.Data[at+2:])).Size() * int64(order.Uint32(f.Data[at+4:]))
		within := int64(order.Uint32(f.Data[at+8:])) - f.Origin
		if size > 4 && within >= int64(end) && within+size <= int64(len(f.Data)) {
			pointers = append(pointers, at+8)
		} else if size > 4 {
			strays++
		}
	}
	if strays >= len(pointers) {
		return nil
	}
	// Canon ends the note with its own offset.
	if last := len(f.Data) - 4; last >= end && int64(order.Uint32(f.Data[last:])) == f.Origin {
		pointers = append(pointers, last)
	}
	return pointers
}
