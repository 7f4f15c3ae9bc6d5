// Package report makes the page that shows what a batch did: one HTML file that
// needs no other. docs/report.md describes it.
//
// After a run in place, the page's crops are all that is left of the originals.
// So a new page takes in the one that it replaces; see merge.
package report

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"chromadenoise/internal/atomicfile"
)

// A Page collects what a run does. Its methods may be called from any goroutine.
type Page struct {
	path    string
	in, out string
	links   linker

	mu             sync.Mutex
	earlier        earlierPage
	photos         []photo
	failures       []failure
	mostPrivate    string // of the inputs
	openness       fs.FileMode
	kept           Kept // by any write so far
	nextCheckpoint time.Time
}

// Open starts the page for a run from the folder in to the folder out. If path
// holds the page of an earlier run, its crops are at hand for this one.
func Open(path, in, out string) *Page {
	return &Page{
		path:           path,
		in:             in,
		out:            out,
		links:          linkerFor(path),
		earlier:        readEarlier(path),
		openness:       fs.ModePerm,
		nextCheckpoint: time.Now().Add(checkpointInterval),
	}
}

// Fail puts a failure on the page.
func (p *Page) Fail(input string, err error) {
	failed := failure{
		Input: p.links.to(input),
		Name:  p.nameOf(input),
		Cause: strings.TrimPrefix(err.Error(), input+": "),
	}
	if content, ok := contentOf(input); ok {
		failed.Content = &content
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notePrivacy(input)
	p.failures = append(p.failures, failed)
}

// add completes a photo with the names of its files, and puts it on the page.
func (p *Page) add(pair Pair, entry photo) {
	entry.Name = p.nameOf(pair.Input)
	entry.Input, entry.Output = p.links.to(pair.Input), p.links.to(pair.Output)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notePrivacy(pair.Input)
	p.photos = append(p.photos, entry)
}

// earlierView returns what the earlier page shows for these files, or the zero view.
func (p *Page) earlierView(f files) view {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.earlier.views[f]
}

// notePrivacy remembers the input, or folder on the way to it, that fewest can
// read: the page shows a part of each.
func (p *Page) notePrivacy(input string) {
	const separator = string(filepath.Separator)
	name, _ := filepath.Rel(p.in, input)
	path := p.in
	for step := range strings.SplitSeq("."+separator+name, separator) {
		path += separator + step
		if info, err := os.Stat(path); err == nil && atomicfile.Openness(info) < p.openness {
			p.mostPrivate, p.openness = path, atomicfile.Openness(info)
		}
	}
}

func (p *Page) nameOf(input string) string {
	name, err := filepath.Rel(p.in, input)
	if err != nil {
		name = input
	}
	return readable(name)
}

// readable spells a path as the page shows it.
func readable(path string) string { return strings.ToValidUTF8(filepath.ToSlash(path), "\uFFFD") }
