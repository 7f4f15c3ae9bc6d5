package origin

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"
)

func writeFile(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAMarkHoldsUntilTheFileIsRewritten(t *testing.T) {
	mark := Mark{Source: Stamp{Content: Content{Size: 7, Sum: 9}, Modified: 11}, Denoised: true}
	for place, attach := range map[string]func(path string) error{
		"attribute": mark.Attach,
		"beside":    func(path string) error { return mark.AttachBeside(path, path) },
	} {
		t.Run(place, func(t *testing.T) {
			path := writeFile(t, filepath.Join(t.TempDir(), "a.png"), "a result")
			if err := attach(path); err != nil && place == "attribute" {
				t.Skip("this disk holds no attributes: ", err)
			}
			got, now, ok := ReadMark(path)
			if !ok || got.Source != mark.Source || !got.Denoised || got.Self != now {
				t.Errorf("got %+v, %v", got, ok)
			}
			if got, _, ok := ReadMark(writeFile(t, path, "an edit.")); ok {
				t.Errorf("after an edit, got %+v", got)
			}
		})
	}
}

// largeFile is too large for a quick stamp to cover.
func largeFile() []byte {
	content := []byte("P6\n300 300\n255\n")
	for i := range 300 * 300 * 3 {
		content = append(content, byte(i%251))
	}
	return content
}

// retouch changes one byte between the pieces of a quick stamp, and sets the date.
func retouch(t *testing.T, path string, date time.Time) {
	t.Helper()
	content := largeFile()
	content[pieceSize+100]++
	setDate(t, writeFile(t, path, string(content)), date)
}

func setDate(t *testing.T, path string, date time.Time) {
	t.Helper()
	if err := os.Chtimes(path, time.Time{}, date); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyTheVeryBytesProveAMark(t *testing.T) {
	path := writeFile(t, filepath.Join(t.TempDir(), "a.ppm"), string(largeFile()))
	self, err := FullStampOf(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	if err := (Mark{Self: self, Options: Options{}}).AttachBeside(path, path); err != nil {
		t.Fatal(err)
	}
	setDate(t, path, time.Unix(1e9, 0))
	if mark, ok := ProvenMark(t.Context(), path); !ok || mark.Options == nil || mark.MayBeOnlyCopy() {
		t.Errorf("with another date, got %+v, %v", mark, ok)
	}
	retouch(t, path, time.Unix(0, self.Modified))
	if _, _, ok := ReadMark(path); !ok {
		t.Fatal("the edit must escape the quick stamp")
	}
	if _, ok := ProvenMark(t.Context(), path); ok {
		t.Error("an edit that kept the size and the date passed")
	}
}

// The first release wrote this mark, on converting largeFile to the same format. It has no checksum,
// so its date must vouch for it.
func TestAMarkOfTheFirstReleaseOnALargeFile(t *testing.T) {
	const text = `{"version":1,"source":{"size":270015,"sum":4240068723,"modified":1000000000000000000},` +
		`"self":{"size":270015,"sum":4240068723,"modified":1798137779017445112},` +
		`"denoised":false,"findings":{"reason":"-steps 0 only converts"}}`
	folder, written := t.TempDir(), time.Unix(0, 1798137779017445112)
	if err := os.Mkdir(filepath.Join(folder, MarkFolder), 0o777); err != nil {
		t.Fatal(err)
	}
	path := writeFile(t, filepath.Join(folder, "a.ppm"), string(largeFile()))
	writeFile(t, besidePath(path), text)
	setDate(t, path, written)
	if now, _ := StampOf(path); now.Modified != written.UnixNano() {
		t.Skip("this disk does not keep nanoseconds")
	}
	if mark, ok := ProvenMark(t.Context(), path); !ok || mark.Options != nil || !mark.MayBeOnlyCopy() {
		t.Errorf("got %+v, %v", mark, ok)
	}
	retouch(t, path, written.Add(time.Minute))
	if _, ok := ProvenMark(t.Context(), path); ok {
		t.Error("an edited file passed")
	}
}

func FuzzReadMark(f *testing.F) {
	path := writeFile(f, filepath.Join(f.TempDir(), "a.png"), "a result")
	if err := (Mark{Findings: &Findings{Noise: new(1.5)}}).AttachBeside(path, path); err != nil {
		f.Fatal(err)
	}
	text, _ := os.ReadFile(besidePath(path))
	stamp, _ := StampOf(path)
	f.Add(text)
	f.Fuzz(func(t *testing.T, text []byte) {
		mark, ok := parseMark(text, stamp.Content)
		if ok && mark.Self.Content != stamp.Content || !ok && !reflect.DeepEqual(mark, Mark{}) {
			t.Errorf("got %+v, %v", mark, ok)
		}
	})
}
