// Package origin tells what a file was made from, by the mark that each result carries.
//
// It never judges by how pictures look. A file whose mark was lost, as in most copies,
// is of unknown origin.
package origin

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/pkg/xattr"

	"chromadenoise/internal/atomicfile"
)

// A Mark says what a file was made from. It holds no name and no pixel.
//
// The first release wrote no checksums, and none of the fields after Findings. Adding fields
// does not change the version, so that jobs which run different releases can share a folder.
type Mark struct {
	Version int   `json:"version"`
	Source  Stamp `json:"source"`
	// Self tells whether the mark still applies: it stays when a file is rewritten.
	Self Stamp `json:"self"`
	// Denoised is false for a mere conversion, and where it is not known.
	Denoised bool `json:"denoised"`
	// Findings are nil if they are not known.
	Findings *Findings `json:"findings,omitempty"`
	// Options are nil if they are not known.
	Options Options `json:"options,omitzero"`
	// InPlace says that the file replaced its own source.
	InPlace bool `json:"in_place,omitempty"`
	// Placeholder says that the file is a plain copy of a source that could not be denoised.
	Placeholder bool `json:"placeholder,omitempty"`
}

// Options are the settings that shaped a result and were not at their defaults, by name.
// A setting that is only on or off has the value "".
type Options map[string]string

// fromFirstRelease reports whether the mark lacks the later fields.
func (m Mark) fromFirstRelease() bool { return m.Self.Checksum == 0 }

// IsGuess reports whether the first release put the mark on a file that it had not written,
// because the picture looked like a result. Its conversions have findings without a noise.
func (m Mark) IsGuess() bool {
	return m.fromFirstRelease() && !m.Denoised && (m.Findings == nil || m.Findings.Noise != nil)
}

// MayBeOnlyCopy reports whether the file may be all that is left of its source.
func (m Mark) MayBeOnlyCopy() bool { return m.InPlace || m.Placeholder || m.fromFirstRelease() }

// Findings are what the denoiser reported.
type Findings struct {
	Noise    *float64 `json:"noise,omitempty"` // of colour; nil if it was not measured
	Impulses int      `json:"impulses,omitempty"`
	Reason   string   `json:"reason,omitempty"` // why nothing was changed, if so
}

const (
	markVersion = 1
	attribute   = "user.chromadenoise"
	// MarkFolder is the hidden folder, beside the files, for marks that their disk cannot hold.
	MarkFolder = ".chromadenoise"
)

// ReadMark returns the mark of the file at path, if it has one that still fits its Content.
// It also stamps the file, or returns the zero Stamp.
func ReadMark(path string) (mark Mark, now Stamp, ok bool) {
	now, err := StampOf(path)
	if err != nil {
		return Mark{}, now, false
	}
	text, err := readAttribute(path)
	if err != nil {
		text, _ = os.ReadFile(besidePath(path))
	}
	mark, ok = parseMark(text, now.Content)
	return mark, now, ok
}

// ProvenMark is ReadMark for a file that is about to be replaced. ok means that the program
// wrote the file, and that no byte of it has changed since.
func ProvenMark(ctx context.Context, path string) (mark Mark, ok bool) {
	mark, _, ok = ReadMark(path)
	if !ok || mark.IsGuess() || !mark.Self.Fits(ctx, path) {
		return Mark{}, false
	}
	return mark, true
}

func parseMark(text []byte, file Content) (mark Mark, ok bool) {
	if json.Unmarshal(text, &mark) != nil || mark.Version != markVersion || mark.Self.Content != file {
		return Mark{}, false
	}
	return mark, true
}

// Attach marks the file at path. Of m.Self, the caller sets only the checksum.
func (m Mark) Attach(path string) error {
	text, err := m.textFor(path)
	if err != nil {
		return err
	}
	if xattr.XATTR_SUPPORTED {
		return xattr.Set(path, attribute, text)
	}
	if runtime.GOOS != "windows" {
		return errors.ErrUnsupported
	}
	// A stream serves as an attribute, but writing it changes the file's date.
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	err = os.WriteFile(path+":"+attribute, text, 0o666)
	return errors.Join(err, os.Chtimes(path, time.Time{}, info.ModTime()))
}

func readAttribute(path string) ([]byte, error) {
	if xattr.XATTR_SUPPORTED {
		return xattr.Get(path, attribute)
	}
	return os.ReadFile(path + ":" + attribute)
}

// AttachBeside marks the file at temporary, which is about to be renamed to
// path, by a file in MarkFolder.
func (m Mark) AttachBeside(temporary, path string) error {
	text, err := m.textFor(temporary)
	if err != nil {
		return err
	}
	folder, _ := filepath.Split(path)
	if err := atomicfile.MakeFolder(folder+MarkFolder, folder+"."); err != nil {
		return err
	}
	return os.WriteFile(besidePath(path), text, 0o666)
}

func besidePath(path string) string {
	folder, name := filepath.Split(path)
	return folder + filepath.Join(MarkFolder, name)
}

func (m Mark) textFor(path string) ([]byte, error) {
	self, err := StampOf(path)
	if err != nil {
		return nil, err
	}
	m.Version, m.Self.Content, m.Self.Modified = markVersion, self.Content, self.Modified
	return json.Marshal(m)
}
