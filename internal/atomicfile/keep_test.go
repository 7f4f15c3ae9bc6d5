package atomicfile

import (
	"os"
	"strings"
	"testing"
)

func TestAFileThatChangesWhileItIsJudgedIsJudgedAgain(t *testing.T) {
	path, asked := oldFile(t), 0
	options := Options{Decide: func(string) (Keep, error) {
		asked++
		if asked == 1 {
			return KeepNothing, os.WriteFile(path, []byte("saved meanwhile"), 0o644)
		}
		return KeepAlways, nil
	}}
	kept, err := options.Write(t.Context(), path, text("new"))
	if err != nil {
		t.Fatal(err)
	}
	wantContent(t, path, "new")
	wantContent(t, kept, "saved meanwhile")
}

func TestOnlyADifferentFileIsKept(t *testing.T) {
	path, long := oldFile(t), strings.Repeat("x", 200_000)
	for i, c := range []struct{ content, kept string }{
		{"old", ""}, {long + "a", path + "~"}, {long + "a", ""}, {long + "b", path + "~2"},
	} {
		kept, err := Options{KeepOld: true}.Write(t.Context(), path, text(c.content))
		if err != nil || kept != c.kept {
			t.Errorf("write %d: kept %q, with %v", i, kept, err)
		}
	}
}
