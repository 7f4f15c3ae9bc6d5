package report

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"slices"

	"chromadenoise/internal/atomicfile"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// A Run is what the page says of the run as a whole.
type Run struct {
	Program     string // with its version
	Flags       string
	Ended, Took string
	Interrupted bool
}

// Write saves the page. If that replaces anything but a report, kept is its new name.
func (p *Page) Write(ctx context.Context, run Run) (kept string, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	slices.SortFunc(p.photos, func(a, b Photo) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(p.failures, func(a, b Failure) int { return cmp.Compare(a.Name, b.Name) })
	layout, err := template.New("page").Parse(pageText)
	if err != nil {
		return "", err
	}
	var frame bytes.Buffer
	err = layout.Execute(&frame, struct {
		Run
		summary
		In, Out               string
		Failures              []Failure
		Style                 template.CSS
		Script                template.JS
		StyleHash, ScriptHash string
	}{run, p.summarise(), p.in, p.out, p.failures, template.CSS(style), template.JS(script), hash(style), hash(script)})
	if err != nil {
		return "", err
	}
	top, bottom, _ := bytes.Cut(bytes.ToValidUTF8(frame.Bytes(), []byte("\uFFFD")), []byte(dataStart))
	return atomicfile.Options{Source: p.mostPrivate, KeepOld: p.foreign}.Write(ctx, p.path, func(w io.Writer) error {
		if _, err := w.Write(slices.Concat(top, []byte(dataStart))); err != nil {
			return err
		}
		if err := p.writePhotos(w); err != nil {
			return err
		}
		_, err := w.Write(bottom)
		return err
	})
}

// writePhotos streams what would be too large to pass through the template. The
// encoder escapes "<", so no name can end the element that holds the list.
func (p *Page) writePhotos(w io.Writer) error {
	encoder, comma := json.NewEncoder(w), ""
	if _, err := io.WriteString(w, "["); err != nil {
		return err
	}
	for _, photo := range p.photos {
		if _, err := io.WriteString(w, comma); err != nil {
			return err
		}
		if err := encoder.Encode(photo); err != nil {
			return err
		}
		comma = ","
	}
	_, err := io.WriteString(w, "]")
	return err
}

// hash names the one script or style sheet that the page's policy lets run. A
// browser takes it after making all line ends alike.
func hash(text string) string {
	sum := sha256.Sum256(bytes.ReplaceAll([]byte(text), []byte("\r\n"), []byte("\n")))
	return base64.StdEncoding.EncodeToString(sum[:])
}
