package ifd

import (
	"bytes"
	"encoding/binary"
	"io"
	"testing"
)

const farOrigin = 5_000_000

// absoluteNote has one text, and counts offsets from the enclosing structure.
func absoluteNote(signature string) []byte {
	text := uint32(farOrigin + len(signature) + 18)
	note, _ := binary.Append([]byte(signature+"\x01\x00"), binary.LittleEndian, []uint32{2<<16 | 7, 8, text, 0})
	return append(note, "lens 50\x00"...)
}

func treeWithNote(note []byte, origin int64) *Tree {
	t := NewTree()
	t.Fields = []Field{{
		Tag: ExifIFD, Type: Long, Sub: []Field{{Tag: MakerNote, Type: Undefined, Data: note, Origin: origin}},
	}}
	t.SetBytes(270, 2, bytes.Repeat([]byte("long description"), 9))
	return t
}

func reread(t *testing.T, block []byte) (*Reader, *Tree) {
	t.Helper()
	r, err := NewReader(io.NewSectionReader(bytes.NewReader(block), 0, int64(len(block))))
	if err != nil {
		t.Fatal(err)
	}
	main, err := r.Directory(r.First)
	tree, whole := r.Descriptive(main, func(int64) bool { return true })
	if err != nil || !whole {
		t.Fatalf("the block is damaged: %v", err)
	}
	return r, tree
}

func TestAMovedMakerNoteStillPointsToItsValues(t *testing.T) {
	for _, signature := range []string{"", "SONY DSC \x00\x00\x00"} {
		tree := treeWithNote(absoluteNote(signature), farOrigin)
		block := tree.Marshal()
		r, back := reread(t, block)
		note, err := r.Directory(back.Find(ExifIFD, MakerNote).Origin + int64(len(signature)))
		if err != nil || len(block) > 300 || !tree.MakerNoteSurvives() {
			t.Fatalf("%d bytes, %v", len(block), err)
		}
		if text, _ := r.Bytes(note.Entries[0]); string(text) != "lens 50\x00" {
			t.Errorf("the note points to %q", text)
		}
	}
	if treeWithNote([]byte("an unknown layout"), farOrigin).MakerNoteSurvives() {
		t.Error("an unknown note counts as safe to move")
	}
}

func FuzzMakerNote(f *testing.F) {
	f.Add(absoluteNote(""), uint32(farOrigin))
	for _, origin := range []uint32{0, 8, 9, 40, 101, 400} {
		f.Add([]byte("opaque bytes!"), origin)
	}
	f.Fuzz(func(t *testing.T, note []byte, origin uint32) {
		if len(note) == 0 {
			t.Skip("an empty field is left out")
		}
		tree := treeWithNote(note, int64(origin))
		_, back := reread(t, tree.Marshal())
		got := back.Find(ExifIFD, MakerNote)
		if len(got.Data) != len(note) || !bytes.Equal(back.Find(270).Data, tree.Find(270).Data) {
			t.Fatal("fields overlap")
		}
		if tree.Find(ExifIFD, MakerNote).staysPut() && (got.Origin != int64(origin) || !bytes.Equal(got.Data, note)) {
			t.Fatalf("the note moved from %d to %d, or changed", origin, got.Origin)
		}
	})
}
