package batch

import (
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
	"chromadenoise/internal/photo/origin"
)

// mayMake reports whether a folder's mirror may be made and changed for its own sake.
func (p planner) mayMake(listed listing) bool {
	inside := filepath.Join(resolve(p.outPath(listed.path)), "any")
	return listed.err == nil && (p.inPlace || !p.inputs.hold(inside))
}

// planCopy plans a file that is not denoised, whose copy would have this name.
func (p planner) planCopy(t task, name string) task {
	t.bytes = fileSize(t.Input)
	switch info, err := os.Stat(t.Input); {
	case p.copies && err != nil && isLink(t.Input):
		return p.planLink(t, name)
	case !p.copies || err == nil && !info.Mode().IsRegular():
		return t.settled(Ignored)
	}
	return p.planBeside(t, name, duplicate)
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
	if sameFile(t.Input, t.Output) {
		return t.settled(Copied)
	} else if p.inputs.hold(written) {
		return t.failed(errAmongInputs(t))
	}
	return t
}

// sidecarName makes a name such as a.tif.xmp follow its image into another format.
func (p planner) sidecarName(listed listing, name string) string {
	extension, wanted := filepath.Ext(name), p.Settings.Write.Format
	image := strings.TrimSuffix(name, extension)
	if wanted == "" || !isWritable(filepath.Ext(image)) || !listed.has(image) {
		return name
	}
	if image, _ = outputName(image, imagefile.Header{}, wanted); listed.has(image + extension) {
		return name
	}
	return image + extension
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
			warnings = []string{"it has changed since it was copied to " + to + redoHint}
		}
		return warnings, nil
	}
	file, err := os.Open(t.Input)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Input, cause(err))
	}
	defer file.Close()
	if info, statErr := os.Stat(to); statErr == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("its copy, %s, exists and is not a file", to)
	} else if err = p.makeFolder(t.folder); err == nil {
		_, err = atomicfile.Options{Source: t.Input, Preserve: true}.Write(ctx, to, func(w io.Writer) error {
			_, err := io.Copy(w, file)
			return err
		})
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Input, err)
	}
	return nil, nil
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

// keepOriginal copies an image that no output can stand for: one that failed, or
// one in a format that cannot be written, such as a camera's raw file.
func (p *pool) keepOriginal(ctx context.Context, t task) task {
	_, absent := os.Lstat(t.original)
	switch {
	case t.original == "" || ctx.Err() != nil:
	case t.Status == Failed:
		if absent != nil {
			if _, err := p.copyFile(ctx, t, t.original); err == nil {
				t.Err = fmt.Errorf("%w; it was copied as it is", t.Err)
			}
		}
	case t.original != t.Output && !isWritable(string(t.header.Format)):
		warnings, err := p.copyFile(ctx, t, t.original)
		if err != nil {
			return t.failed(err)
		}
		t.Result.Warnings = append(t.Result.Warnings, warnings...)
	}
	return t
}
