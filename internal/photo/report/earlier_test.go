package report

import (
	"bytes"
	"encoding/base64"
	"os"
	"strings"
	"testing"
)

// withReleasedPage moves to a copy of what release 91c2123 wrote, with the named page as report.html.
func withReleasedPage(t *testing.T, name string) earlierPage {
	folder := t.TempDir()
	check(t, os.CopyFS(folder, os.DirFS("testdata/91c2123")))
	t.Chdir(folder)
	check(t, os.Rename(name, "report.html"))
	return readEarlier("report.html")
}

func TestAReleasedPageIsMerged(t *testing.T) {
	released := withReleasedPage(t, "apart.html")
	page := startRun(t, "here", "new").denoise("a.jpg").finish()
	for name, want := range map[string]status{
		"early.jpg": denoised, "late.jpg": denoised, "grey.png": unchanged, "replaced.jpg": stale,
	} {
		got := page.photoAt(t, "./out/"+name)
		if got.Status != want || got.Folders != "in → out" || (got.Flags != nil) != (name == "late.jpg") {
			t.Errorf("%s is %s, from %q, with the flags %v", name, got.Status, got.Folders, got.Flags)
		}
		if want != stale {
			expectCrops(t, page, released.photoAt(t, got.Output))
		} else if got.Noise != nil {
			t.Errorf("%s has the noise of the photo that it replaced", name)
		}
	}
	expectOnPage(t, "report.html", "1 photo made with <code>-p 2</code>")
}

func TestReleasedCropsOfLostOriginalsStayAndGainAnOverview(t *testing.T) {
	released := withReleasedPage(t, "here.html")
	text := must(os.ReadFile("report.html"))
	run := startRun(t, "here", "here")
	for _, was := range released.photos {
		pair := run.pair(was.Name)
		pair.Origin, pair.Source = ThisInput, was.Files.Input
		run.AddSkipped(t.Context(), pair, haveRoom)
	}
	page := run.finish()
	for link, lossless := range map[string]bool{"./here/a.jpg": false, "./here/b%20c.png": true} {
		is := page.photoAt(t, link)
		for _, half := range [][]byte{is.Crop.Before, is.Crop.After} {
			if !bytes.Contains(text, []byte(base64.StdEncoding.EncodeToString(half))) {
				t.Errorf("%s has another crop", link)
			}
		}
		if is.Overview == nil || is.Crop.Saved != lossless || is.Status != denoised || is.Noise == nil {
			t.Errorf("%s: overview %v, saved %v, %s, noise %v", link, is.Overview, is.Crop.Saved, is.Status, is.Noise)
		}
	}
}

func TestReleasedCropsAreMadeAgainWhereBothFilesAreLeft(t *testing.T) {
	was := withReleasedPage(t, "apart.html").photoAt(t, "./out/late.jpg")
	is := startRun(t, "in", "out").skip("late.jpg").finish().photoAt(t, "./out/late.jpg")
	if !is.Crop.Saved || is.Overview == nil || is.Status != denoised || *is.Noise != *was.Noise {
		t.Errorf("saved %v, overview %v, %s, noise %v", is.Crop.Saved, is.Overview, is.Status, *is.Noise)
	}
}

func FuzzParsePage(f *testing.F) {
	f.Add([]byte(generator + photosStart + `[{"files":{"input":{"size":1}},"crop":{"before":"AA=="}},{}]</script>` +
		failuresStart + `[{"input":"./a%","name":"//","content":{}}]</script>`))
	f.Add([]byte(generator + `</h1><p class="muted">, with <code>-p 2</code></header>` + photosStart +
		`[{"input":"file:///a","output":"javascript:b","earlier":true,"warnings":["it is not the file"]}]</script>`))
	f.Fuzz(func(t *testing.T, text []byte) {
		page := &Page{links: linkerFor("report.html"), earlier: parsePage(text)}
		all := page.merge(true)
		if len(all.photos) != len(page.earlier.photos) {
			t.Errorf("an interrupted run kept %d of %d photos", len(all.photos), len(page.earlier.photos))
		}
		for _, entry := range all.photos {
			leadsToFile := strings.HasPrefix(entry.Output, "./") || strings.HasPrefix(entry.Output, "file:")
			if entry.Status == "" || !leadsToFile {
				t.Errorf("status %q, link %q", entry.Status, entry.Output)
			}
		}
	})
}
