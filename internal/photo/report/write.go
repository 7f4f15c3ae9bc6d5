package report

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"os"
	"slices"
	"time"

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
	Ended, Took string
	Interrupted bool
}

// Kept says why Write kept the file that it replaced.
type Kept struct {
	// Path is that file's new name, or "" if there was no need to keep it.
	Path string
	// Crops counts those that it alone has, of originals that are gone. It is 0
	// for a file that could not be read as a report.
	Crops int
}

// Write saves the page, together with what still holds of the one that it replaces.
func (p *Page) Write(ctx context.Context, run Run) (Kept, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	err := p.write(ctx, run)
	return p.kept, err
}

const checkpointInterval = 30 * time.Second

// checkpoint saves the unfinished page now and then. A run that is killed, or that has no time left
// to write a large page, then loses only its last few crops.
func (p *Page) checkpoint(ctx context.Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	start := time.Now()
	if start.Before(p.nextCheckpoint) {
		return
	}
	_ = p.write(ctx, Run{Interrupted: true}) // if the cause lasts, Write will report it
	// A large page is saved less often, so that this takes at most a fiftieth of the time.
	p.nextCheckpoint = time.Now().Add(max(checkpointInterval, 50*time.Since(start)))
}

func (p *Page) write(ctx context.Context, run Run) error {
	if !p.earlier.isCurrent(p.path) {
		p.earlier = readEarlier(p.path)
	}
	all := p.merge(run.Interrupted)
	frame, err := p.frame(run, all)
	if err != nil {
		return err
	}
	top, bottom, _ := bytes.Cut(frame, []byte(photosStart))
	keep := !p.earlier.isKept && (p.earlier.unreadable || all.lostCrops > 0)
	options := atomicfile.Options{Source: p.mostPrivate, KeepOld: keep}
	kept, err := options.Write(ctx, p.path, func(w io.Writer) error {
		if _, err := w.Write(slices.Concat(top, []byte(photosStart))); err != nil {
			return err
		}
		if err := writePhotos(w, all.photos); err != nil {
			return err
		}
		_, err := w.Write(bottom)
		return err
	})
	if err != nil {
		return err
	}
	p.earlier.info, _ = os.Stat(p.path) // so that the next write knows it from another run's
	if kept != "" {
		p.kept.Path, p.earlier.isKept = kept, true
	}
	if p.earlier.isKept {
		p.kept.Crops = all.lostCrops
	}
	return nil
}

// frame returns the page without its list of photos.
func (p *Page) frame(run Run, all contents) ([]byte, error) {
	layout, err := template.New("page").Parse(pageText)
	if err != nil {
		return nil, err
	}
	var frame bytes.Buffer
	err = layout.Execute(&frame, struct {
		Run
		summary
		In, Out               string
		Failures              []failure
		Style                 template.CSS
		Script                template.JS
		StyleHash, ScriptHash string
	}{
		Run: run, summary: summarise(all.photos),
		In: p.in, Out: p.out, Failures: all.failures,
		Style: template.CSS(style), StyleHash: hash(style),
		Script: template.JS(script), ScriptHash: hash(script),
	})
	return bytes.ToValidUTF8(frame.Bytes(), []byte("\uFFFD")), err
}

// writePhotos streams what would be too large to pass through the template. The
// encoder escapes "<", so no name can end the element that holds the list.
func writePhotos(w io.Writer, photos []photo) error {
	encoder, comma := json.NewEncoder(w), ""
	if _, err := io.WriteString(w, "["); err != nil {
		return err
	}
	for _, entry := range photos {
		if _, err := io.WriteString(w, comma); err != nil {
			return err
		}
		if err := encoder.Encode(entry); err != nil {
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
