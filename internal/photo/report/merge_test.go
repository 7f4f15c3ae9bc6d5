package report

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"testing"
	"time"
)

func expectCrops(t *testing.T, page earlierPage, want ...photo) {
	t.Helper()
	for _, was := range want {
		if is := page.photoAt(t, was.Output); was.Crop == nil || !reflect.DeepEqual(is.Crop, was.Crop) {
			t.Errorf("%s has lost its crop", was.Output)
		}
	}
}

func TestARunThatComesToFewerPhotosKeepsTheRest(t *testing.T) {
	for _, run := range []Run{{Interrupted: true}, {}} {
		withPhotos(t, "here/a.png", "here/b.png", "here/c.png")
		first := startRun(t, "here", "here").denoise("a.png", "b.png").finish()
		second, kept := startRun(t, "here", "here").denoise("c.png").end(run)
		expectCrops(t, second, first.photos...)
		if len(second.photos) != 3 || kept.Path != "" || second.photos[0].Folders != "" {
			t.Errorf("%+v: %d photos, %+v", run, len(second.photos), kept)
		}
	}
}

func TestALongRunInPlaceSavesItsCropsOnTheWay(t *testing.T) {
	withPhotos(t, "here/a.png", "here/b.png", "here/c.png")
	first := startRun(t, "here", "here").denoise("a.png", "b.png").finish()

	again := startRun(t, "here", "here")
	for _, name := range []string{"c.png", "a.png", "b.png"} {
		again.nextCheckpoint = time.Now()
		again.denoise(name)
		expectCrops(t, readEarlier("report.html"), again.photos...)
	}
	if _, kept := again.end(Run{}); kept != (Kept{"report.html~", 2}) {
		t.Fatalf("got %+v, want one copy of the first crops", kept)
	}
	expectCrops(t, readEarlier("report.html~"), first.photos...)
}

func TestAnotherFolderJoinsThePage(t *testing.T) {
	withPhotos(t, "may/x/a #1.png", "june/x/a #1.png", "may/broken.png")
	may := startRun(t, "may", "may").denoise("x/a #1.png")
	may.Fail("may/broken.png", errors.New("damaged"))
	first := may.finish()

	second := startRun(t, "june", "out").denoise("x/a #1.png").finish()
	expectCrops(t, second, first.photos...)
	expectOnPage(t, "report.html", "Denoised</dt><dd>2<", "1 photo in <bdi>may</bdi>",
		">may/</bdi><bdi>broken.png</bdi></th><td>damaged")

	third := startRun(t, "may", "may").denoise("broken.png").finish()
	expectCrops(t, third, second.photos...)
	expectOnPage(t, "report.html", "Denoised</dt><dd>3<", "Failed</dt><dd>0<", "1 photo in <bdi>june → out</bdi>")
}

func TestTwoRunsAtOnceShareAPage(t *testing.T) {
	withPhotos(t, "here/a.png", "here/b.png")
	one, other := startRun(t, "here", "here"), startRun(t, "here", "here")
	first := one.denoise("a.png").finish()
	expectCrops(t, other.denoise("b.png").finish(), first.photos...)
}

func TestAPageWithTheLastCropOfAnOriginalIsKept(t *testing.T) {
	for name, c := range map[string]struct {
		out   string
		then  func(t *testing.T, run testRun)
		crops int
	}{
		"done again in place": {"in", func(_ *testing.T, run testRun) { run.denoise("a.png") }, 1},
		"moved away":          {"in", func(t *testing.T, _ testRun) { check(t, os.Rename("in", "elsewhere")) }, 1},
		"result deleted":      {"out", func(t *testing.T, _ testRun) { check(t, os.Remove("out/a.png")) }, 0},
		"original deleted":    {"out", func(t *testing.T, _ testRun) { check(t, os.Remove("in/a.png")) }, 0},
		"edited and done again": {"out", func(t *testing.T, run testRun) {
			save(t, "in/a.png", speckled(7))
			run.denoise("a.png")
		}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			withPhotos(t, "in/a.png")
			first := startRun(t, "in", c.out).denoise("a.png").finish()
			run := startRun(t, "in", c.out)
			c.then(t, run)
			_, kept := run.end(Run{})
			if kept.Crops != c.crops || (kept.Path != "") != (c.crops > 0) {
				t.Fatalf("got %+v, want %d crops", kept, c.crops)
			}
			if c.crops > 0 {
				expectCrops(t, readEarlier(kept.Path), first.photos...)
			}
		})
	}
}

func TestACropFollowsItsPhotoToAnotherName(t *testing.T) {
	for name, rename := range map[string]func(from, to string) error{"moved": os.Rename, "linked": os.Symlink} {
		withPhotos(t, "here/a.png")
		was := startRun(t, "here", "here").denoise("a.png").finish().photos[0]
		if err := rename("here", "there"); err != nil {
			t.Skip(err)
		}
		run := startRun(t, "there", "there")
		pair := run.pair("a.png")
		pair.Origin, pair.Source = ThisInput, was.Files.Input
		run.AddSkipped(t.Context(), pair, haveRoom)
		if photos := run.finish().photos; len(photos) != 1 || !reflect.DeepEqual(photos[0].view, was.view) {
			t.Errorf("%s: the page has %d photos, or another view", name, len(photos))
		}
	}
}

func TestAPageThatCannotBeReadIsKept(t *testing.T) {
	for _, change := range [][2]string{{`data-version="1"`, `data-version="2"`}, {`"crop":{`, `"crop":`}} {
		withPhotos(t, "here/a.png")
		startRun(t, "here", "here").denoise("a.png").finish()
		text := bytes.ReplaceAll(must(os.ReadFile("report.html")), []byte(change[0]), []byte(change[1]))
		check(t, os.WriteFile("report.html", text, 0o666))
		_, kept := startRun(t, "here", "here").end(Run{})
		if kept.Path == "" || !bytes.Equal(must(os.ReadFile(kept.Path)), text) {
			t.Errorf("a page with %s was not kept", change[1])
		}
	}
}
