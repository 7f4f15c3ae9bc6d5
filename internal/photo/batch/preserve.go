package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
)

// mustPreserve reports whether a folder's mirror is to be made, and changed, for its own sake.
func (p planner) mustPreserve(listed listing) bool {
	if !p.Preserve || p.DryRun || listed.err != nil {
		return false
	}
	return p.inPlace || !p.inputs.hold(filepath.Join(resolve(p.outPath(listed.path)), "any"))
}

// planCopy plans a file that is not denoised, whose copy would have this name.
func (p planner) planCopy(t task, name string) task {
	t.bytes = fileSize(t.Input)
	switch info, err := os.Stat(t.Input); {
	case p.copies && err != nil && isLink(t.Input):
		return p.planLink(t, name)
	case !p.copies || err == nil && !info.Mode().IsRegular():
		return t.settled(cmp.Or(t.Status, Ignored))
	}
	return p.planBeside(t, name, duplicate)
}

// planExcluded plans a file that the filter did not choose. The copy of an image never replaces
// anything, since another run may have put a result there.
func (p planner) planExcluded(t task, listed listing) task {
	t = p.planCopy(t, p.sidecarName(listed, filepath.Base(t.Input)))
	if t.action != duplicate {
		return t
	}
	if _, err := job.Identify(t.Input); !errors.Is(err, job.ErrOtherFile) {
		t.action = duplicateForNow
	}
	return t
}

// planLink plans a link that is not followed.
func (p planner) planLink(t task, name string) task {
	if !p.copies {
		return t.settled(Ignored)
	}
	return p.planBeside(t, name, relink)
}

func (p planner) planBeside(t task, name string, what action) task {
	t.action, t.Status, t.Output = what, Copied, p.outPath(filepath.Join(t.folder, name))
	written := resolve(t.Output)
	if what == relink {
		written = filepath.Join(resolve(p.outPath(t.folder)), name)
	}
	if job.SameFile(t.Input, t.Output) {
		return t.settled(Copied)
	}
	if p.inputs.hold(written) {
		return t.failed(errAmongInputs(t))
	}
	return t
}

// sidecarName makes a name such as a.tif.xmp follow its image into another format.
func (p planner) sidecarName(listed listing, name string) string {
	extension, wanted := filepath.Ext(name), p.Settings.Write.Format
	image := strings.TrimSuffix(name, extension)
	named, _ := imagefile.ParseFormat(filepath.Ext(image))
	converts := wanted != "" && wanted != imagefile.Same && p.Filter.chooses(filepath.Join(listed.path, image))
	if !converts || !isWrittenByDefault(named) || !listed.has(image) || backupName.MatchString(name) {
		return name
	}
	renamed := stem(image) + wanted.Extension() + extension
	if listed.has(renamed) {
		return name
	}
	return renamed
}

func (l listing) has(file string) bool {
	_, found := slices.BinarySearch(l.files, file)
	return found
}

// copyFile copies a file with its date and permissions. Like an output, a copy
// that is there already is kept unless Force is set.
func (p *pool) copyFile(ctx context.Context, t task, to string) (warnings []string, err error) {
	source, err := origin.StampOf(t.Input)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Input, cause(err))
	}
	if there, err := origin.StampOf(to); err == nil && !p.Force {
		if there.Content != source.Content || time.Duration(source.Modified-there.Modified) > dateSlack {
			warnings = p.Settings.Texts(&Outdated{"it has changed since it was copied to " + to})
		}
		return warnings, nil
	}
	file, err := os.Open(t.Input)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Input, cause(err))
	}
	defer file.Close()
	if info, err := os.Stat(to); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: its copy, %s, exists and is not a file", t.Input, to)
	}
	if err := p.makeFolder(t.folder); err != nil {
		return nil, fmt.Errorf("%s: %w", t.Input, err)
	}
	options := atomicfile.Options{Source: t.Input, Preserve: true, KeepOld: !p.Force}
	kept, err := options.Write(ctx, to, func(w io.Writer) error {
		_, err := io.Copy(w, file)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Input, err)
	}
	if kept != "" {
		warnings = []string{fmt.Sprintf("another file was saved as %s meanwhile, which is now %s", to, kept)}
	}
	return warnings, nil
}

// copyPlaceholder copies an image that was not denoised, unless the name is taken. Its mark tells
// the next run to try again, even if the input has been mended by then.
func (p *pool) copyPlaceholder(ctx context.Context, t task, to string) error {
	if exists(to) {
		return nil
	}
	source, err := origin.FullStampOf(ctx, t.Input)
	if err == nil {
		err = p.makeFolder(t.folder)
	}
	if err == nil {
		earlier, _, _ := origin.ReadMark(t.Input)
		mark := origin.Mark{Source: source, Denoised: earlier.Denoised, Placeholder: true}
		destination := job.Destination{Path: to, Input: t.Input, Preserve: true}
		_, err = destination.Save(ctx, mark, func(w io.Writer) error { return destination.CopyInput(w, source) })
	}
	if err != nil {
		return fmt.Errorf("%s: %w", t.Input, err)
	}
	return nil
}

// copyLink never replaces anything.
func (p *pool) copyLink(t task) error {
	target, err := os.Readlink(t.Input)
	if err == nil {
		err = p.makeFolder(t.folder)
	}
	if err == nil {
		err = os.Symlink(target, t.Output)
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: cannot copy the link: %w", t.Input, cause(err))
	}
	return nil
}

// keepOriginal copies an image that no output can stand for: one that failed, or one that
// became another format because its own is not written by default, such as a camera's raw file.
func (p *pool) keepOriginal(ctx context.Context, t task) task {
	switch {
	case t.original == "" || ctx.Err() != nil:
	case t.Status == Failed:
		if !exists(t.original) && p.copyPlaceholder(ctx, t, t.original) == nil {
			t.Err = fmt.Errorf("%w; it was copied as it is", t.Err)
		}
	case t.original != t.Output && t.format != t.header.Format && !isWrittenByDefault(t.header.Format):
		warnings, err := p.copyFile(ctx, t, t.original)
		if err != nil {
			return t.failed(err)
		}
		t.Result.Warnings = append(t.Result.Warnings, warnings...)
	}
	return t
}
