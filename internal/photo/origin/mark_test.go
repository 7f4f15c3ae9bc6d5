package origin

import (
	"os"
	"path/filepath"
	"testing"
)

func writeFile(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAMarkHoldsUntilTheFileIsRewritten(t *testing.T) {
	mark := Mark{Source: Stamp{Content{Size: 7, Sum: 9}, 11}, Denoised: true}
	for place, attach := range map[string]func(path string) error{
		"attribute": mark.Attach,
		"beside":    func(path string) error { return mark.AttachBeside(path, path) },
	} {
		t.Run(place, func(t *testing.T) {
			path := writeFile(t, filepath.Join(t.TempDir(), "a.png"), "a result")
			if err := attach(path); err != nil && place == "attribute" {
				t.Skip("this disk holds no attributes: ", err)
			}
			if got, now, ok := ReadMark(path); !ok || got.Source != mark.Source || !got.Denoised || got.Self != now {
				t.Errorf("got %+v, %v", got, ok)
			}
			if got, _, ok := ReadMark(writeFile(t, path, "an edit.")); ok {
				t.Errorf("after an edit, got %+v", got)
			}
		})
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
		if mark, ok := parseMark(text, stamp.Content); ok && mark.Self.Content != stamp.Content || !ok && mark != (Mark{}) {
			t.Errorf("got %+v, %v", mark, ok)
		}
	})
}
