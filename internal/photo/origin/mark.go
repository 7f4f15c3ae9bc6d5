// Package origin tells whether a file was made from a picture.
//
// A result carries a mark that answers at once. Marks are lost when files are
// copied or sent, and some disks cannot hold them; then Derives judges by content.
package origin

import (
	"cmp"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/pkg/xattr"

	"chromadenoise/internal/atomicfile"
)

// A Stamp identifies a file without reading all of it.
type Stamp struct {
	Content
	Modified int64 `json:"modified"` // in nanoseconds since 1970
}

// Content is the part of a Stamp that a copy keeps. Files that differ in it
// differ; the reverse is certain only for small ones.
type Content struct {
	Size int64  `json:"size"`
	Sum  uint32 `json:"sum"` // CRC-32 of pieces spread evenly from the start to the end
}

// StampOf stamps the regular file at path.
func StampOf(path string) (Stamp, error) {
	const pieces, pieceSize = 8, 16 << 10
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return Stamp{}, cmp.Or(err, os.ErrInvalid) // opening a pipe would wait
	}
	file, err := os.Open(path)
	if err != nil {
		return Stamp{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return Stamp{}, err
	}
	stamp := Stamp{Content{Size: info.Size()}, info.ModTime().UnixNano()}
	piece := make([]byte, min(pieceSize, stamp.Size))
	for i := range int64(pieces) {
		if _, err := file.ReadAt(piece, (stamp.Size-int64(len(piece)))*i/(pieces-1)); err != nil && err != io.EOF {
			return Stamp{}, err
		}
		stamp.Sum = crc32.Update(stamp.Sum, crc32.IEEETable, piece)
	}
	return stamp, nil
}

// A Mark says what a file was made from. It holds no name and no pixel.
type Mark struct {
	Version int   `json:"version"`
	Source  Stamp `json:"source"`
	// Self tells whether the mark still applies: it stays when a file is rewritten.
	Self Stamp `json:"self"`
	// Denoised is false for a mere conversion, and where it is not known.
	Denoised bool `json:"denoised"`
	// Findings are nil if they are not known.
	Findings *Findings `json:"findings,omitempty"`
}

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

// ReadMark returns the mark of the file at path, if it has one that still fits
// its content. It also stamps the file, or returns the zero Stamp.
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

func parseMark(text []byte, file Content) (mark Mark, ok bool) {
	if json.Unmarshal(text, &mark) != nil || mark.Version != markVersion || mark.Self.Content != file {
		return Mark{}, false
	}
	return mark, true
}

// Attach marks the file at path.
func (m Mark) Attach(path string) error {
	text, err := m.textFor(path)
	if err != nil {
		return err
	}
	if xattr.XATTR_SUPPORTED {
		return xattr.Set(path, attribute, text)
	} else if runtime.GOOS != "windows" {
		return errors.ErrUnsupported
	}
	// A stream serves as an attribute, but writing it changes the file's date.
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return errors.Join(os.WriteFile(path+":"+attribute, text, 0o666), os.Chtimes(path, time.Time{}, info.ModTime()))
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

func (m Mark) textFor(path string) (text []byte, err error) {
	if m.Self, err = StampOf(path); err != nil {
		return nil, err
	}
	m.Version = markVersion
	return json.Marshal(m)
}
