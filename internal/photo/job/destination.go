package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/origin"
)

// A Permission says what an output may replace without keeping a copy. Whatever it is, that
// includes an empty file, the very bytes that are written, and an unchanged result of the same input.
// docs/commands.md has the table.
type Permission int

// The permissions.
const (
	// OwnResult allows no more than that.
	OwnResult Permission = iota
	// CopyOfInput also allows a file with the bytes of the input.
	CopyOfInput
	// Overwrite allows the input itself, and any other file but one that a shell pattern may have
	// named by mistake.
	Overwrite
	// Anything allows all.
	Anything
)

// ErrIsInput means that the output is the input, and that the Permission does not allow it.
var ErrIsInput = errors.New("the output is the input")

// ErrInputChanged means that the input was saved again during the work.
var ErrInputChanged = errors.New("it changed during the work, so nothing was written; run again")

// Kept is the warning that another file was in the output's place.
type Kept struct {
	Path string
	// Copy is where that file is now. It is empty if that name was taken, and the file is gone.
	Copy string
	// BesideInput is set if Overwrite spared the file because it lay in the input's folder.
	BesideInput bool
}

func (k *Kept) Error() string {
	if k.Copy == "" {
		return fmt.Sprintf("%s held something other than a result of this picture, and was replaced with no copy, "+
			"as %[1]s~ exists", k.Path)
	}
	return fmt.Sprintf("%s held something other than a result of this picture, which is now %s", k.Path, k.Copy)
}

// A Destination is the file that something made from an input goes to.
type Destination struct {
	Path string
	// Input is the file that it is made from, or "" for a stream. The new file is as private as it is.
	Input   string
	Replace Permission
	// Preserve also copies the input's date, permissions and attributes.
	Preserve bool
	// MustMark is for a result among the inputs, which only its mark tells from them.
	MustMark bool
}

func (d Destination) fileOptions() atomicfile.Options {
	return atomicfile.Options{Source: d.Input, Preserve: d.Preserve}
}

// Save gives the path the bytes that write produces, and the mark. It decides what becomes of the file
// that is there from marks and bytes alone, and only once the new file is ready.
func (d Destination) Save(
	ctx context.Context, mark origin.Mark, write func(io.Writer) error,
) (warnings []error, err error) {
	keep, options := atomicfile.KeepNothing, d.fileOptions()
	options.Decide = func(temporary string) (atomicfile.Keep, error) {
		if mark.InPlace && !mark.Source.Fits(ctx, d.Path) {
			return keep, ErrInputChanged
		}
		if !mark.InPlace {
			keep = d.judge(ctx, mark.Source, temporary)
		}
		return keep, nil
	}
	options.Seal = func(temporary string) {
		if mark.Attach(temporary) == nil || !d.MustMark {
			return
		}
		if err := mark.AttachBeside(temporary, d.Path); err != nil {
			err = fmt.Errorf("it cannot be marked as done, so another run would denoise it again: %w", err)
			warnings = append(warnings, err)
		}
	}
	mark.Self.Checksum = 0
	kept, err := options.Write(ctx, d.Path, func(w io.Writer) error {
		return write(io.MultiWriter(w, &mark.Self.Checksum))
	})
	if errors.Is(err, ErrInputChanged) {
		return nil, ErrInputChanged // the disk is not at fault
	}
	if err != nil {
		return nil, err
	}
	if besideInput := keep == atomicfile.KeepIfFree; kept != "" || besideInput {
		warnings = append(warnings, &Kept{Path: d.Path, Copy: kept, BesideInput: besideInput})
	}
	return warnings, nil
}

// judge decides about a file in the output's place that is not the input.
func (d Destination) judge(ctx context.Context, source origin.Stamp, temporary string) atomicfile.Keep {
	if info, err := os.Stat(d.Path); err != nil || info.Size() == 0 || d.Replace == Anything {
		return atomicfile.KeepNothing
	}
	if d.Replace == Overwrite && !d.isBesideInput() {
		return atomicfile.KeepNothing
	}
	old, proven := origin.ProvenMark(ctx, d.Path)
	switch {
	case proven && old.Source.Matches(source):
		return atomicfile.KeepNothing
	case d.Replace == CopyOfInput && source.Fits(ctx, d.Path):
		return atomicfile.KeepNothing
	case d.Replace != Overwrite:
		return atomicfile.KeepAlways
	case proven && !old.MayBeOnlyCopy() || atomicfile.SameBytes(ctx, temporary, d.Path):
		return atomicfile.KeepNothing
	}
	return atomicfile.KeepIfFree
}

// isBesideInput compares the folders as they were named, since that is what a shell pattern lists.
func (d Destination) isBesideInput() bool {
	inFolder, _ := filepath.Split(d.Input)
	outFolder, _ := filepath.Split(d.Path)
	return d.Input != "" && SameFile(inFolder+".", outFolder+".")
}

// SameFile reports whether two paths lead to one file or folder.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// CopyInput writes the bytes of the input, which must still be those that were stamped.
func (d Destination) CopyInput(w io.Writer, source origin.Stamp) error {
	file, err := os.Open(d.Input)
	if err != nil {
		return err
	}
	defer file.Close()
	var copied origin.Checksum
	if _, err := io.Copy(io.MultiWriter(w, &copied), file); err != nil {
		return err
	}
	if copied != source.Checksum {
		return ErrInputChanged
	}
	return nil
}
