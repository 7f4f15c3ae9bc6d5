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

func openTab(t *testing.T) tab {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	found := slices.IndexFunc(names, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if found < 0 {
		t.Skip("chromium is not on PATH")
	}
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(names[found]), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun,
		chromedp.WindowSize(1200, 900),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // it does not start as root otherwise
	}
	for _, service := range []string{"quic", "background-networking", "component-update", "sync"} {
		options = append(options, chromedp.Flag("disable-"+service, true))
	}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(stopWaiting)
	ctx, endBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(endBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return tab{t, ctx}
}

func (b tab) open(path string) {
	b.do(chromedp.Navigate("about:blank")) // or the browser would keep the page's state
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()))
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b tab) press(keys string) { b.do(chromedp.KeyEvent(keys)) }

func (b tab) focus(selector string) { b.do(chromedp.Focus(chromedp.CSS(selector))) }

// value returns that of a JavaScript expression, as text.
func (b tab) value(expression string) (string, error) {
	script := "(async () => String(await (" + expression + ")))()"
	return chromedp.Run(b.ctx, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
}

func (b tab) expect(expression, want string) {
	b.Helper()
	if got, err := b.value(expression); err != nil || got != want {
		b.Errorf("%s is %q (%v), want %q", expression, got, err, want)
	}
}

// navigate runs a statement that leaves the document, and waits until another has loaded.
func (b tab) navigate(statement string) {
	b.Helper()
	left := must(b.value("location.href"))
	must(b.value("setTimeout(() => " + statement + ")"))
	for b.ctx.Err() == nil {
		now, err := b.value(`document.readyState === "complete" ? location.href : ""`)
		if err == nil && now != "" && now != left {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	b.Fatalf("%s led nowhere", statement)
}

func (b tab) search(text string) {
	b.focus("#find")
	must(b.value(first("#find") + ".select()"))
	b.press(kb.Backspace + text)
}

func first(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

func textOf(selector string) string { return first(selector) + ".textContent" }

const (
	manyPhotos = 1000
	markup     = `!"'><img src=x onerror=alert(1)><!-- &amp; #?%.png`
	longName   = "holidays/2019 summer/DSC_01234.jpg"
)

// writeLargePage writes report.html. Its photos are markup, Café, and numbered ones, of which every tenth is unchanged.
func writeLargePage(t *testing.T) {
	withPhotos(t)
	save(t, "in/Café à Łódź.png", flat(cropWidth, cropHeight, 0.2)) // its crops are small, so the page loads quickly
	run := startRun(t, "in", "out").denoise("Café à Łódź.png")
	entry := photo{Files: run.photos[0].Files, view: run.photos[0].view}
	entry.Notes, entry.Noise = []string{"</script><b>bold</b>"}, new(0.0)
	run.add(run.pair(markup), entry)
	for i := 2; i < manyPhotos; i++ {
		entry.Notes, entry.Noise, entry.Status = nil, new(float64(i*7%manyPhotos)), denoised
		if i%10 == 0 {
			entry.Status = unchanged
		}
		run.add(run.pair(fmt.Sprint(i, ".png")), entry)
	}
	run.Fail(filepath.Join("in", markup), errors.New("<b>damaged</b>"))
	run.Fail(filepath.Join("in", longName), errors.New("its decoder is missing"))
	run.finish()
}

func TestThePageInABrowser(t *testing.T) {
	writeLargePage(t)
	browser := openTab(t)
	for _, c := range []struct {
		name string
		test func(tab)
	}{
		{"names stay text", namesStayText},
		{"one page is shown", onePageIsShown},
		{"keyboard", keyboardReachesAll},
		{"search", searchIsForgiving},
		{"filter", filterChoosesByStatus},
		{"back", backShowsTheSameList},
		{"phone", phoneHasRoom},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := tab{t, browser.ctx}
			b.open(absolute("report.html"))
			c.test(b)
		})
	}
}

func namesStayText(b tab) {
	b.expect(textOf("#summary dd"), "901")
	b.expect(textOf("main h2"), "Failures")
	b.expect(textOf("#failures tbody tr"), markup+"<b>damaged</b>")
	b.expect(textOf(".name"), markup)
	b.expect(textOf(".warning"), "Warning: </script><b>bold</b>.")
	b.expect(`document.querySelectorAll("b, img[src=x]").length`, "0")
	b.expect("decodeURIComponent("+first("a.output")+".pathname)", filepath.ToSlash(absolute("out/"+markup)))
}

// Each card has two halves and an overview, which need no other file.
func onePageIsShown(b tab) {
	b.expect(textOf("#shown"), "1–60 of 1000, and 2 failed")
	b.expect(`Promise.all([...document.images].map((image) => image.decode())).then((all) => all.length)`, "180")
	b.expect(`performance.getEntriesByType("resource").length`, "0")
	// The crop is the whole of these photos.
	b.expect(first(".marker")+".offsetWidth", fmt.Sprint(cropWidth))
}

func keyboardReachesAll(b tab) {
	b.press(kb.Tab + kb.Tab + kb.Tab + kb.ArrowDown)
	b.expect(textOf(".name"), "857.png") // 857 × 7 leaves 999
	b.press(kb.Tab + " ")
	b.expect(textOf(".name"), markup)

	b.press(kb.Tab + kb.Tab + kb.Tab + kb.Enter) // past the failures and the list of pages
	b.expect(textOf("#shown"), "61–120 of 1000, and 2 failed")
	b.expect(first("#cards + .pager select")+".value", "2 of 17")

	clip := "getComputedStyle(" + first(".before") + ").clipPath"
	b.expect(clip, "inset(0px 50% 0px 0px)")
	b.press(kb.Tab + kb.ArrowRight)
	b.expect(clip, "inset(0px 48% 0px 0px)")

	b.focus("#cards + .pager .previous")
	b.press(kb.Enter)
	b.expect(textOf("#shown"), "1–60 of 1000, and 2 failed")
}

func searchIsForgiving(b tab) {
	for _, text := range []string{"cafe", "  CAFE   a lodz ", "łódź café"} {
		b.search(text)
		b.expect(textOf("#shown")+"+"+textOf(".name"), "1–1 of 1Café à Łódź.png")
	}
	b.search("summer dsc")
	b.expect(textOf("#shown"), "1 failed")
	b.expect(textOf("#failures tbody tr:not([hidden]) th"), longName)
	b.search("winter")
	b.expect(textOf("#shown"), "Nothing found")
}

func filterChoosesByStatus(b tab) {
	b.focus("#status")
	for _, want := range []string{"1–60 of 901", "1–60 of 99", "2 failed", "1–1 of 1"} {
		b.press(kb.ArrowDown)
		b.expect(textOf("#shown"), want)
	}
}

func backShowsTheSameList(b tab) {
	b.search("1")
	b.press(kb.Tab + kb.ArrowDown + kb.Tab + kb.ArrowDown + kb.Tab + " ")
	b.focus(".pager .next")
	b.press(kb.Enter)
	const link = "#cards li:nth-child(30) a.output"
	b.focus(link)
	state := `[...document.querySelectorAll(".controls :is(input, select), .pager select")]
		.map((control) => control.type === "checkbox" ? control.checked : control.value).join()`
	b.expect(state, "1,denoised,noise,true,2 of 5,2 of 5")
	place := first(link) + ".href + " + textOf("#shown") + " + Math.round(scrollY)"
	want := must(b.value(state + " + " + place))

	result := filepath.Join("out", must(b.value(textOf("#cards li:nth-child(30) .name"))))
	save(b, result, speckled(0))
	b.navigate(first(link) + ".click()")
	b.expect("document.contentType", "image/png")
	b.navigate("history.back()")
	b.expect("new Promise(requestAnimationFrame).then(() => "+state+" + "+place+")", want)
}

func phoneHasRoom(b tab) {
	b.do(chromedp.EmulateViewport(360, 740))
	b.expect("document.documentElement.scrollWidth <= 360", "true")
	b.expect(first("#failures tbody tr:last-child th")+".offsetWidth > 280", "true")
	const targets = `[...document.querySelectorAll(".links a, button, select, #find")]`
	b.expect(targets+".every((target) => Math.min(target.offsetWidth, target.offsetHeight) >= 44)", "true")
}
