package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/job"
)

// A tree is an input folder and its mirror.
type tree struct {
	in, out         string // as the user named them
	realIn, realOut string // absolute, and free of links
	foldsNames      bool   // whether the output's disk takes "A" for "a"
	inPlace         bool   // whether the two are one
	copies          bool   // whether what is not denoised is copied
}

// openTree checks both folders, and changes nothing.
func openTree(in, out string, opts Options) (t tree, err error) {
	t = tree{in: in, out: out, inPlace: job.SameFile(in, out)}
	if _, err := os.ReadDir(in); err != nil {
		return t, fmt.Errorf("cannot read the folder %s: %w", in, cause(err))
	}
	if t.inPlace && !opts.Overwrite {
		return t, ErrInPlace
	}
	t.copies = opts.Preserve && !t.inPlace
	t.realIn, err = realPath(in)
	if err != nil {
		return t, err
	}
	if t.inPlace {
		t.realOut = t.realIn
	}
	err = t.openOutput()
	return t, err
}

// openOutput learns what it can of the output folder, which need not exist, without writing.
func (t *tree) openOutput() error {
	t.realOut = cmp.Or(t.realOut, resolve(t.out))
	t.foldsNames = seemsToFoldNames(t.realOut)
	if _, err := os.Stat(join(t.out, "") + "."); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return t.errUnwritable(err)
	}
	return nil
}

// makeOutput makes the output folder, as private as the input folder if there is one.
func (t *tree) makeOutput() error {
	parent, _ := filepath.Split(strings.TrimRight(t.out, separator))
	err := os.MkdirAll(parent+".", 0o777)
	if err == nil {
		err = atomicfile.MakeFolder(t.out, t.in)
	}
	if err == nil {
		t.foldsNames, err = foldsNames(t.out)
	}
	if err != nil {
		return t.errUnwritable(err)
	}
	return nil
}

func (t tree) errUnwritable(err error) error {
	return fmt.Errorf("cannot write in the folder %s: %w", t.out, cause(err))
}

func (t tree) inPath(path string) string  { return join(t.in, path) }
func (t tree) outPath(path string) string { return join(t.out, path) }

// makeFolder makes the mirror of a folder, and those above it, each as private as its model.
func (t tree) makeFolder(path string) error {
	if path == "." {
		return nil
	}
	if err := t.makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	if err := atomicfile.MakeFolder(t.outPath(path), t.inPath(path)); err != nil {
		return fmt.Errorf("cannot make the folder %s: %w", t.outPath(path), cause(err))
	}
	return nil
}

// isInOutput reports whether a real path lies in the output folder, unless the input does too.
func (t tree) isInOutput(real string) bool {
	return within(real, t.realOut) && !within(t.realIn, t.realOut)
}

// nameKey is equal for names that the output's disk cannot tell apart.
func (t tree) nameKey(name string) string {
	if t.foldsNames {
		return normalised(name)
	}
	return name
}

// A listing is the content of one folder, in name order.
type listing struct {
	path        string   // relative to the input folder
	root        string   // its real path, if it is the input folder or a link's target
	files       []string // that may be images
	linkedFiles []string // those of files that are links
	folders     []string
	system      []string // folders that are passed over
	// Hidden files, and links that are not followed, are listed only if they are copied.
	verbatim, links []string
	err             error
}

// walk lists every folder once. It follows links, except those that lead to a
// folder that it lists anyway, back up the tree, or into the output.
func (t tree) walk(ctx context.Context) iter.Seq[listing] {
	return func(yield func(listing) bool) {
		w := walker{tree: t, ctx: ctx, yield: yield, roots: []string{t.realIn}}
		w.visit(".", []string{t.realIn}, false)
	}
}

type walker struct {
	tree
	ctx   context.Context
	yield func(listing) bool
	roots []string // the real paths of the input and of each link followed
}

// visit lists a folder and all below it. trail holds the real paths of the
// folders that led here, this one last. It returns false to end the walk.
func (w *walker) visit(path string, trail []string, hidden bool) bool {
	listed, reals := w.list(path, trail, hidden)
	if w.ctx.Err() != nil || !w.yield(listed) {
		return false
	}
	namesakes := map[string]int{}
	for _, name := range listed.folders {
		namesakes[w.nameKey(name)]++
	}
	for i, name := range listed.folders {
		sub := filepath.Join(path, name)
		if namesakes[w.nameKey(name)] > 1 {
			err := fmt.Errorf("%s: the output's disk cannot tell this folder's name from another's; rename one",
				w.inPath(sub))
			if !w.yield(listing{path: sub, err: err}) {
				return false
			}
		} else if !w.visit(sub, append(trail, reals[i]), hidden || job.IsHidden(name)) {
			return false
		}
	}
	return true
}

// list also returns the real path of each of the listing's folders.
func (w *walker) list(path string, trail []string, inHidden bool) (listed listing, reals []string) {
	here := trail[len(trail)-1]
	listed.path = path
	if slices.Contains(w.roots, here) {
		listed.root = here
	}
	entries, err := os.ReadDir(w.inPath(path))
	if err != nil {
		listed.err = fmt.Errorf("cannot read the folder %s: %w", w.inPath(path), cause(err))
		return listed, nil
	}
	for _, entry := range entries {
		name, real := entry.Name(), filepath.Join(here, entry.Name())
		hidden, link := inHidden || job.IsHidden(name), entry.Type()&fs.ModeSymlink != 0
		switch folder := isFolder(real, entry); {
		case hidden && !w.copies || isTemp(name):
		case folder && isSystemFolder(name):
			listed.system = append(listed.system, name)
		case hidden && link:
			listed.links = append(listed.links, name)
		case folder:
			real, entered := w.admit(real, entry, trail)
			if entered {
				listed.folders, reals = append(listed.folders, name), append(reals, real)
			} else if link && w.copies {
				listed.links = append(listed.links, name)
			}
		case hidden:
			listed.verbatim = append(listed.verbatim, name)
		default:
			listed.files = append(listed.files, name)
			if link {
				listed.linkedFiles = append(listed.linkedFiles, name)
			}
		}
	}
	return listed, reals
}

func isFolder(path string, entry fs.DirEntry) bool {
	if entry.IsDir() || entry.Type().IsRegular() {
		return entry.IsDir()
	}
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// admit decides whether to enter the folder, or link to one, at path. It
// returns where that really is.
func (w *walker) admit(path string, entry fs.DirEntry, trail []string) (real string, ok bool) {
	if entry.IsDir() {
		return path, !job.SameFile(path, w.realOut) && !slices.Contains(w.roots, path)
	}
	real, err := realPath(path)
	if err != nil {
		return path, true // listing it will give the error
	}
	isLoop := slices.ContainsFunc(trail, func(above string) bool { return within(above, real) })
	isListed := slices.ContainsFunc(w.roots, func(root string) bool { return visiblyWithin(real, root) })
	if w.isInOutput(real) || isLoop || isListed {
		return "", false
	}
	w.roots = append(w.roots, real)
	return real, true
}
