package report

import (
	"errors"
	"os"
	"reflect"
	"runtime"
	"testing"

	"chromadenoise/internal/photo/origin"
)

func TestALaterRunNeedNotDecodeAgain(t *testing.T) {
	withPhotos(t, "in/a.png")
	first := startRun(t, "in", "out")
	first.flags = photosStart + "</script>"
	first.Fail(failuresStart, errors.New(photosStart))
	was := first.denoise("a.png").finish().photoAt(t, "./out/a.png")

	second := startRun(t, "in", "out")
	second.AddSkipped(t.Context(), second.pair("a.png"), func() error {
		t.Error("it reserved memory")
		return nil
	})
	if is := second.finish().photoAt(t, "./out/a.png"); !is.Earlier || !reflect.DeepEqual(is.view, was.view) {
		t.Errorf("got %+v, want %+v", is.view, was.view)
	}
}

func TestOnlyDenoisedPhotosCountAsSuch(t *testing.T) {
	withPhotos(t, "in/done.png", "in/clean.png", "in/copy.png", "in/unmarked.png", "out/unmarked.png")
	check(t, os.Link("in/copy.png", "out/copy.png"))
	save(t, "out/clean.png", speckled(9))
	run := startRun(t, "in", "out").denoise("done.png").skip("copy.png", "unmarked.png")
	clean := run.pair("clean.png")
	clean.Origin, clean.Findings = ThisInput, &origin.Findings{Reason: "no colour noise was found"}
	run.AddSkipped(t.Context(), clean, haveRoom)

	if unmarked := run.finish().photoAt(t, "./out/unmarked.png"); unmarked.Crop == nil || unmarked.Noise != nil {
		t.Errorf("an output without a mark should have a crop and no figures: %+v", unmarked)
	}
	expectOnPage(t, "report.html", "Denoised</dt><dd>1<", "Unchanged</dt><dd>2<", "Of unknown origin</dt><dd>1<")
}

func TestAReplacedPhotoShowsNothingOfTheOldOne(t *testing.T) {
	withPhotos(t, "in/a.png")
	startRun(t, "in", "out").denoise("a.png").finish()
	save(t, "in/a.png", speckled(7))

	run := startRun(t, "in", "out")
	pair := run.pair("a.png")
	pair.Origin, pair.Findings, pair.Flags = OtherInput, &origin.Findings{Noise: new(5.0), Impulses: 3}, new("-p 2")
	run.AddSkipped(t.Context(), pair, haveRoom)
	page, kept := run.end(Run{})
	want := view{Status: stale, Width: cropWidth, Height: cropHeight}
	if got := page.photoAt(t, "./out/a.png").view; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if kept != (Kept{"report.html~", 1}) {
		t.Errorf("the old photo's crop was not kept: %+v", kept)
	}
	expectOnPage(t, "report.html", "Denoised</dt><dd>0<", "Out of date</dt><dd>1<")
}

func TestTheHeadingNamesTheFlagsThatMadeThePhotos(t *testing.T) {
	withPhotos(t, "in/a.png", "in/b.png", "in/c.png", "in/d.png", "out/d.png")
	first := startRun(t, "in", "out")
	first.flags = "-luma 1"
	first.denoise("a.png", "b.png").finish()
	startRun(t, "in", "out").skip("a.png", "b.png").finish()
	expectOnPage(t, "report.html", ">Made with <code>-luma 1</code></p>")

	startRun(t, "in", "out").skip("a.png", "b.png", "d.png").denoise("c.png").finish()
	expectOnPage(t, "report.html", ">2 photos made with <code>-luma 1</code> · "+
		"1 photo made with the default settings · 1 with no record of the flags</p>")
}

func TestThePageIsAsPrivateAsAnyPhotoOnIt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files have no modes")
	}
	for _, private := range []string{"in", "in/a", "in/a/b", "in/a/b/c.png"} {
		withPhotos(t, "in/a/b/c.png", "open/d.png")
		check(t, os.Chmod(private, 0o700))
		startRun(t, "in", "out").denoise("a/b/c.png").finish()
		startRun(t, "open", "out").denoise("d.png").finish() // this page takes in the private photo
		if mode := must(os.Stat("report.html")).Mode(); mode&0o077 != 0 {
			t.Errorf("%s is private, and the page has the mode %v", private, mode)
		}
	}
}
