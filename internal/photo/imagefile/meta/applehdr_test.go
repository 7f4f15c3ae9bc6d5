package meta

import (
	"bytes"
	"testing"
)

func FuzzAppleMakerNote(f *testing.F) {
	f.Add([]byte("MM\x00\x02" +
		"\x00\x21\x00\x0A\x00\x00\x00\x01\x00\x00\x00\x28" + "\x00\x30\x00\x0B\x00\x00\x00\x01real" + "fraction"))
	f.Fuzz(func(t *testing.T, rest []byte) {
		kept := headroomOnly(append([]byte("Apple iOS\x00\x00\x01"), rest...))
		if again := headroomOnly(kept); !bytes.Equal(again, kept) {
			t.Errorf("%q is read back as %q", kept, again)
		}
	})
}
