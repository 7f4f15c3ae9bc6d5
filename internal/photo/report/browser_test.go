package report

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// A tab is a page that is open in a headless browser.
type tab struct {
	*testing.T
	ctx context.Context
}

func openTab(t *testing.T, path string) tab {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	found := slices.IndexFunc(names, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if found < 0 {
		t.Skip("chromium is not on PATH")
	}
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(names[found]), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WindowSize(1200, 900),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // it does not start as root otherwise
	}
	for _, service := range []string{"quic", "background-networking", "component-update", "sync"} {
		options = append(options, chromedp.Flag("disable-"+service, true))
	}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(stopWaiting)
	ctx, endBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(endBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	b := tab{t, ctx}
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b tab) press(keys string) { b.do(chromedp.KeyEvent(keys)) }

// expect compares the value of a JavaScript expression, as text.
func (b tab) expect(expression, want string) {
	b.Helper()
	got, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("(async () => String(await ("+expression+")))()", chromedp.EvalAwaitPromise))
	if err != nil || got != want {
		b.Errorf("%s is %q (%v), want %q", expression, got, err, want)
	}
}

func textOf(selector string) string {
	return fmt.Sprintf("document.querySelector(%q).textContent", selector)
}

func TestThePageInABrowser(t *testing.T) {
	const photos, markup = 5000, `!"'><img src=x onerror=alert(1)><!-- &amp; #?%.png`
	folder := t.TempDir()
	page, photo := pageIn(folder), somePhoto(t, folder, markup, 0)
	photo.Notes = []string{"</script><b>bold</b>"}
	page.Add(photo)
	for i := 1; i < photos; i++ {
		photo.Input, photo.Notes, photo.Noise = filepath.Join(page.in, fmt.Sprint(i, ".png")), nil, new(float64(i*7%photos))
		page.Add(photo)
	}
	page.Fail(filepath.Join(page.in, markup), errors.New("<b>damaged</b>"))
	must(page.Write(t.Context(), Run{}))
	b := openTab(t, page.path)

	// Failures come first, and names stay text.
	b.expect(textOf("#summary dd"), "5000")
	b.expect(textOf("main h2"), "Failures")
	b.expect(textOf("#failures tbody tr"), markup+"<b>damaged</b>")
	b.expect(textOf(".name"), markup)
	b.expect(textOf(".warning"), "Warning: </script><b>bold</b>.")
	b.expect(`document.querySelectorAll("b, img[src=x]").length`, "0")
	b.expect(`decodeURIComponent(document.querySelector("a.output").pathname)`, filepath.ToSlash(photo.Output))

	// Only a page of crops is in the document, and they need no other file.
	b.expect(textOf("#shown"), "1–60 of 5000")
	b.expect(`Promise.all([...document.images].map((image) => image.decode())).then((all) => all.length)`, "120")
	b.expect(`performance.getEntriesByType("resource").length`, "0")

	// The keyboard alone sorts, reverses, searches, slides and turns pages.
	b.press(kb.Tab + kb.Tab + kb.ArrowDown)
	b.expect(textOf(".name"), "2857.png") // 2857 × 7 leaves 4999
	b.press(kb.Tab + " ")
	b.expect(textOf(".name"), markup)
	b.press(kb.Tab + "4321")
	b.expect(textOf("#shown")+"+"+textOf(".name"), "1–1 of 14321.png")
	const clip = `getComputedStyle(document.querySelector(".before")).clipPath`
	b.expect(clip, "inset(0px 50% 0px 0px)")
	b.press(kb.Tab + kb.ArrowRight)
	b.expect(clip, "inset(0px 48% 0px 0px)")
	b.do(chromedp.Focus(chromedp.CSS("#find")), chromedp.KeyEvent(kb.Backspace+kb.Backspace+kb.Backspace+kb.Backspace), chromedp.Focus(chromedp.CSS("#next")))
	b.press(kb.Enter)
	b.expect(textOf("#shown"), "61–120 of 5000")
}
