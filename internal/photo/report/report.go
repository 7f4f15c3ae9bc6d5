// Package report makes the page that shows what a batch did: one HTML file that
// needs no other.
package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/origin"
)

const separator = string(filepath.Separator)

// A Photo is an input that has an output. The page holds a list of them as JSON.
type Photo struct {
	// Input and Output are paths when a Photo is added, and links on the page.
	Input  string `json:"input"`
	Output string `json:"output"`
	Name   string `json:"name"`
	// Earlier marks the work of another run.
	Earlier  bool     `json:"earlier"`
	Warnings []string `json:"warnings,omitempty"`
	Files    Files    `json:"files"`
	View
}

// Files identifies an input and its output by their content.
type Files struct {
	Input  origin.Content `json:"input"`
	Output origin.Content `json:"output"`
}

// A View is what it takes the pixels to know.
type View struct {
	Width  int `json:"width"`
	Height int `json:"height"`
	origin.Findings
	// Notes are the warnings of the run that made the output.
	Notes []string `json:"notes,omitempty"`
	// Crop is nil if the two pictures could not be compared.
	Crop *Crop `json:"crop,omitempty"`
}

// A Failure is a file or folder that could not be done.
type Failure struct{ Name, Cause string }

// A Page collects what a run does. Its methods may be called from any goroutine.
type Page struct {
	path, folder string // the folder is absolute
	in, out      string
	earlier      map[Files]View
	foreign      bool // something other than a report is at path

	mu          sync.Mutex
	photos      []Photo
	failures    []Failure
	mostPrivate string // of the inputs
	openness    fs.FileMode
}

// Open starts the page for a run from the folder in to the folder out. If path
// holds the page of an earlier run, its crops are at hand for this one.
func Open(path, in, out string) *Page {
	p := &Page{path: path, in: in, out: out, openness: fs.ModePerm}
	p.folder, _ = filepath.Abs(filepath.Dir(path))
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		text, _ := os.ReadFile(path)
		p.earlier, p.foreign = readViews(text), !bytes.Contains(text, []byte(generator))
	}
	return p
}

const (
	generator = `<meta name="generator" content="chromadenoise">`
	// dataStart changes whenever the form of the data does.
	dataStart = `<script type="application/json" id="photos" data-version="1">`
)

func readViews(page []byte) map[Files]View {
	_, data, _ := bytes.Cut(page, []byte(dataStart))
	data, _, _ = bytes.Cut(data, []byte("</script>"))
	var photos []Photo
	if json.Unmarshal(data, &photos) != nil {
		return nil
	}
	views := map[Files]View{}
	for _, photo := range photos {
		if photo.Crop != nil {
			views[photo.Files] = photo.View
		}
	}
	return views
}

// Earlier returns what the page that is being replaced showed for these files.
func (p *Page) Earlier(files Files) (View, bool) {
	view, ok := p.earlier[files]
	return view, ok
}

// Add puts a photo on the page.
func (p *Page) Add(photo Photo) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notePrivacy(photo.Input)
	photo.Name, photo.Input, photo.Output = p.nameOf(photo.Input), p.linkTo(photo.Input), p.linkTo(photo.Output)
	p.photos = append(p.photos, photo)
}

// Fail puts a failure on the page.
func (p *Page) Fail(input string, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notePrivacy(input)
	p.failures = append(p.failures, Failure{p.nameOf(input), strings.TrimPrefix(err.Error(), input+": ")})
}

// notePrivacy remembers the input, or folder on the way to it, that fewest can
// read: the page shows a part of each.
func (p *Page) notePrivacy(input string) {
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
	name, _ := filepath.Rel(p.in, input)
	return strings.ToValidUTF8(filepath.ToSlash(cmp.Or(name, input)), "\uFFFD")
}

// linkTo is relative where it can be, so that the page can move with the folders.
func (p *Page) linkTo(path string) string {
	path, _ = filepath.Abs(path)
	if relative, err := filepath.Rel(p.folder, path); err == nil {
		return "./" + (&url.URL{Path: filepath.ToSlash(relative)}).EscapedPath()
	}
	return (&url.URL{Scheme: "file", Path: "/" + filepath.ToSlash(path)}).String()
}

// A summary is the part of the page that needs no script.
type summary struct {
	Photos, Changed, Unchanged, Earlier, Warned int
	Noise                                       string // the median, if any was measured
	InputSize, OutputSize                       string
}

func (p *Page) summarise() summary {
	s := summary{Photos: len(p.photos)}
	var noises []float64
	var in, out int64
	tally := func(count *int, holds bool) {
		if holds {
			*count++
		}
	}
	for _, photo := range p.photos {
		tally(&s.Changed, photo.Reason == "")
		tally(&s.Unchanged, photo.Reason != "")
		tally(&s.Earlier, photo.Earlier)
		tally(&s.Warned, len(photo.Warnings)+len(photo.Notes) > 0)
		in, out = in+photo.Files.Input.Size, out+photo.Files.Output.Size
		if photo.Noise != nil {
			noises = append(noises, *photo.Noise)
		}
	}
	if slices.Sort(noises); len(noises) > 0 {
		s.Noise = fmt.Sprintf("%.1f", noises[len(noises)/2])
	}
	s.InputSize, s.OutputSize = fileSize(in), fileSize(out)
	return s
}

func fileSize(bytes int64) string {
	size, units := float64(bytes)/1000, []string{"kB", "MB", "GB", "TB"}
	for size >= 1000 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.1f %s", size, units[0])
}
