package batch

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"chromadenoise/internal/photo/report"
)

func TestEveryWorkerAddsToThePage(t *testing.T) {
	const photos = 12
	in, out := makeImages(t, numbered(photos)...), t.TempDir()
	for _, what := range []string{"made", "skipped"} {
		path := filepath.Join(t.TempDir(), "report.html")
		page := report.Open(path, in, out)
		run(t, in, out, Options{Page: page})
		if _, err := page.Write(t.Context(), report.Run{}); err != nil {
			t.Fatal(err)
		}
		text, err := os.ReadFile(path)
		if crops := bytes.Count(text, []byte(`"saved":true`)); err != nil || crops != photos {
			t.Errorf("the page has crops of %d of the %d photos that were %s (%v)", crops, photos, what, err)
		}
	}
}
