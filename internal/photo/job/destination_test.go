package job

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/raster"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, path, content string) string {
	t.Helper()
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func contentOf(path string) string {
	content, _ := os.ReadFile(path)
	return string(content)
}

// saveText saves content as a result of d.Input.
func saveText(t *testing.T, d Destination, content string) []error {
	t.Helper()
	source, err := origin.FullStampOf(t.Context(), d.Input)
	must(t, err)
	d.MustMark = true
	mark := origin.Mark{Source: source, InPlace: d.Input == d.Path}
	warnings, err := d.Save(t.Context(), mark, func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	})
	must(t, err)
	return warnings
}

// This is the table of docs/commands.md.
func TestWhatIsReplacedWithNoCopy(t *testing.T) {
	resultOf := func(in, out string) { saveText(t, Destination{Path: out, Input: in, Replace: Anything}, "old") }
	for name, c := range map[string]struct {
		prepare func(in, out string)
		// Whether it is kept by default, and with Overwrite in the input's folder.
		kept, keptBesideInput bool
	}{
		"nothing":        {func(_, _ string) {}, false, false},
		"an empty file":  {func(_, out string) { put(t, out, "") }, false, false},
		"the very bytes": {func(_, out string) { put(t, out, "new") }, false, false},
		"its own result": {resultOf, false, false},
		"a result of a copy of the input": {func(in, out string) {
			resultOf(put(t, in+".copy", contentOf(in)), out)
		}, false, false},
		"another's result":  {func(in, out string) { resultOf(put(t, in+".other", "other"), out) }, true, false},
		"a result in place": {func(_, out string) { resultOf(put(t, out, "original"), out) }, true, true},
		"an edited result": {func(in, out string) {
			resultOf(in, out)
			put(t, out, "odd")
		}, true, true},
		"a copy of the input": {func(in, out string) { put(t, out, contentOf(in)) }, true, true},
		"another file":        {func(_, out string) { put(t, out, "mine") }, true, true},
	} {
		for _, call := range []struct {
			replace      Permission
			beside, kept bool
		}{
			{OwnResult, false, c.kept}, {OwnResult, true, c.kept},
			{Overwrite, false, false}, {Overwrite, true, c.keptBesideInput},
			{Anything, true, false},
		} {
			in, out := put(t, filepath.Join(t.TempDir(), "in"), "input"), filepath.Join(t.TempDir(), "out")
			if call.beside {
				out = filepath.Join(filepath.Dir(in), "out")
			}
			c.prepare(in, out)
			wantCopy := ""
			if call.kept {
				wantCopy = contentOf(out)
			}
			warnings := saveText(t, Destination{Path: out, Input: in, Replace: call.replace}, "new")
			if contentOf(out) != "new" || contentOf(out+"~") != wantCopy || (len(warnings) > 0) != call.kept {
				t.Errorf("%s, %+v: the copy is %q, with the warnings %v", name, call, contentOf(out+"~"), warnings)
			}
		}
	}
}

func noisyFile(t *testing.T) string {
	t.Helper()
	path, picture := filepath.Join(t.TempDir(), "in.png"), &imagefile.Picture{Image: noisyGrey(raster.Uint8)}
	_, err := imagefile.Write(t.Context(), path, picture, imagefile.WriteOptions{})
	must(t, err)
	return path
}

func TestAFileThatIsSavedDuringTheWorkSurvives(t *testing.T) {
	in, settings := noisyFile(t), Settings{Write: imagefile.WriteOptions{Format: imagefile.PNG}}
	savingAt := func(out string, replace Permission) File {
		return File{
			Destination: Destination{Path: out, Input: in, Replace: replace},
			Cleaned:     func(*imagefile.Picture) { put(t, out, "saved") },
		}
	}
	out := filepath.Join(t.TempDir(), "out.png")
	if _, err := settings.Run(t.Context(), savingAt(out, OwnResult)); err != nil || contentOf(out+"~") != "saved" {
		t.Errorf("at the output: the copy is %q, and the error %v", contentOf(out+"~"), err)
	}
	_, err := settings.Run(t.Context(), savingAt(in, Overwrite))
	left, _ := os.ReadDir(filepath.Dir(in))
	if !errors.Is(err, ErrInputChanged) || contentOf(in) != "saved" || len(left) != 1 {
		t.Errorf("in place: the error is %v, and the folder holds %v", err, left)
	}
}
