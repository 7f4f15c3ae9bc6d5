package report

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
)

// somePhoto has the noise n, and files that no other n has.
func somePhoto(t testing.TB, folder, name string, n int) Photo {
	after := flat(cropWidth, cropHeight, 0.5)
	return Photo{
		Input: filepath.Join(folder, "in", name), Output: filepath.Join(folder, "out", name),
		Files: Files{Input: origin.Content{Size: 2000, Sum: uint32(n)}, Output: origin.Content{Size: 1000}},
		View: View{
			Width: 600, Height: 400, Findings: origin.Findings{Noise: new(float64(n))},
			Crop: must(NewCrop(t.Context(), redden(after, after.Bounds(), 0.1), after, imagefile.Metadata{})),
		},
	}
}

func pageIn(folder string) *Page {
	return Open(filepath.Join(folder, "report.html"), filepath.Join(folder, "in"), filepath.Join(folder, "out"))
}

func TestALaterRunFindsTheViews(t *testing.T) {
	folder := t.TempDir()
	page, photo := pageIn(folder), somePhoto(t, folder, "</script>.png", 1)
	page.Add(photo)
	page.Fail(dataStart, errors.New(dataStart))
	must(page.Write(t.Context(), Run{Flags: dataStart}))

	later := pageIn(folder)
	if view, ok := later.Earlier(photo.Files); !ok || !reflect.DeepEqual(view, photo.View) {
		t.Errorf("got %+v, %v", view, ok)
	}
	if _, ok := later.Earlier(somePhoto(t, folder, "</script>.png", 2).Files); ok {
		t.Error("other files under that name got the view")
	}
	if kept := must(later.Write(t.Context(), Run{})); kept != "" {
		t.Errorf("the earlier page was kept as %s", kept)
	}
}

func TestThePageIsAsPrivateAsAnyPhotoOnIt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files have no modes")
	}
	for _, private := range []string{"in", "in/a", "in/a/b", "in/a/b/c.png"} {
		folder := t.TempDir()
		page, photo := pageIn(folder), somePhoto(t, folder, "a/b/c.png", 1)
		err := errors.Join(os.MkdirAll(filepath.Dir(photo.Input), 0o711), os.WriteFile(photo.Input, nil, 0o644), os.Chmod(filepath.Join(folder, private), 0o700))
		if err != nil {
			t.Fatal(err)
		}
		page.Add(photo)
		must(page.Write(t.Context(), Run{}))
		if mode := must(os.Stat(page.path)).Mode(); mode&0o077 != 0 {
			t.Errorf("%s is private, and the page has the mode %v", private, mode)
		}
	}
}

func FuzzReadViews(f *testing.F) {
	f.Add([]byte(dataStart + `[{"files":{"input":{"size":1}},"noise":2,"crop":{"gain":1,"before":"AA=="}},{}]</script>`))
	f.Fuzz(func(t *testing.T, page []byte) {
		for files, view := range readViews(page) {
			if view.Crop == nil {
				t.Errorf("%+v has a view without a crop", files)
			}
		}
	})
}
