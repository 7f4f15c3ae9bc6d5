package report

import (
	"bytes"
	"encoding/json"
	"html"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
)

// An earlierPage is what a run finds at its page's path.
type earlierPage struct {
	info fs.FileInfo // nil if there is no file
	// unreadable says that the file is no report, or one that is damaged or too new.
	unreadable bool
	// isKept says that this run has kept a copy, which has all of these crops.
	isKept   bool
	photos   []photo
	failures []failure
	views    map[files]view // of the photos that have a crop
}

func readEarlier(path string) earlierPage {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return earlierPage{}
	}
	text, _ := os.ReadFile(path)
	page := parsePage(text)
	page.info = info
	return page
}

// isCurrent reports whether path still holds this page. Another run may have written it meanwhile.
func (e earlierPage) isCurrent(path string) bool {
	now, err := os.Stat(path)
	if err != nil {
		return true // if it was deleted, its crops are still worth keeping
	}
	return e.info != nil && os.SameFile(e.info, now) && e.info.ModTime().Equal(now.ModTime())
}

func parsePage(text []byte) earlierPage {
	page := earlierPage{views: map[files]view{}}
	if !bytes.Contains(text, []byte(generator)) || json.Unmarshal(dataAfter(text, photosStart), &page.photos) != nil {
		return earlierPage{unreadable: true}
	}
	if json.Unmarshal(dataAfter(text, failuresStart), &page.failures) != nil {
		page.failures = nil // the first pages had no such list
	}
	flags := flagsInHeading(text)
	for i := range page.photos {
		entry := &page.photos[i]
		if entry.Status == "" {
			entry.migrate(flags)
		}
		if entry.Crop != nil {
			page.views[entry.Files] = entry.view
		}
	}
	return page
}

func dataAfter(page []byte, start string) []byte {
	_, data, _ := bytes.Cut(page, []byte(start))
	data, _, _ = bytes.Cut(data, []byte("</script>"))
	return data
}

// The first pages gave a photo neither a status nor flags. Their heading had the
// flags of their own run, and a warning told of an output from another file.
var (
	headingFlags  = regexp.MustCompile(`</h1>\s*<p class="muted">[^<]*, with <code>([^<]*)</code>`)
	staleWarnings = []string{"it is not the file that went into", "it does not look like the source"}
)

func flagsInHeading(page []byte) string {
	heading, _, _ := bytes.Cut(page, []byte("</header>"))
	if found := headingFlags.FindSubmatch(heading); found != nil {
		return html.UnescapeString(string(found[1]))
	}
	return ""
}

// migrate completes a photo from one of the first pages.
func (entry *photo) migrate(flags string) {
	warnsOfOtherInput := func(warning string) bool {
		return slices.ContainsFunc(staleWarnings, func(start string) bool { return strings.HasPrefix(warning, start) })
	}
	switch {
	case !entry.Earlier:
		entry.Status, entry.Flags = statusOf(entry.Findings), &flags
	case slices.ContainsFunc(entry.Warnings, warnsOfOtherInput):
		entry.view = view{Status: stale, Width: entry.Width, Height: entry.Height}
	case entry.Files.Input == entry.Files.Output:
		entry.Status = unchanged
	case entry.Crop == nil && entry.Noise == nil && entry.Reason == "":
		entry.Status = unknown
	default:
		entry.Status = statusOf(entry.Findings)
	}
}
