package batch

import (
	"context"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"chromadenoise/internal/photo/job"
)

// A tree is an input folder and its mirror.
type tree struct {
	in, out         string // as the user named them
	realIn, realOut string // absolute, and free of links
	foldsNames      bool   // whether the output's disk takes "A" for "a"
}

// openTree checks both folders, and makes the output's.
func openTree(in, out string, overwrite bool) (tree, error) {
	t := tree{in: in, out: out}
	if _, err := os.ReadDir(in); err != nil {
		return t, fmt.Errorf("cannot read the folder %s: %w", in, cause(err))
	}
	inPlace := sameFile(in, out)
	if inPlace && !overwrite {
		return t, ErrInPlace
	}
	err := os.MkdirAll(out, 0o777)
	if err == nil {
		t.foldsNames, err = foldsNames(out)
	}
	if err != nil {
		return t, fmt.Errorf("cannot write in the folder %s: %w", out, cause(err))
	}
	if t.realIn, err = realPath(in); err != nil {
		return t, err
	}
	if t.realOut, err = realPath(out); inPlace {
		t.realOut = t.realIn
	}
	return t, err
}

func (t tree) inPath(path string) string  { return join(t.in, path) }
func (t tree) outPath(path string) string { return join(t.out, path) }

// nameKey is equal for names that the output's disk cannot tell apart.
func (t tree) nameKey(name string) string {
	if t.foldsNames {
		return strings.ToLower(norm.NFC.String(name))
	}
	return name
}

// A listing is the visible content of one folder, in name order.
type listing struct {
	path           string // relative to the input folder
	files, folders []string
	err            error
}

// walk lists every folder once. It follows links, except those that lead to a
// folder that it lists anyway, back up the tree, or into the output.
func (t tree) walk(ctx context.Context) iter.Seq[listing] {
	return func(yield func(listing) bool) {
		w := walker{tree: t, ctx: ctx, yield: yield, roots: []string{t.realIn}}
		w.visit(".", []string{t.realIn})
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
func (w *walker) visit(path string, trail []string) bool {
	entries, err := os.ReadDir(w.inPath(path))
	listed := listing{path: path}
	if err != nil {
		listed.err = fmt.Errorf("cannot read the folder %s: %w", w.inPath(path), cause(err))
		entries = nil
	}
	var reals []string
	namesakes := map[string]int{}
	for _, entry := range entries {
		name := entry.Name()
		if job.IsHidden(name) {
			continue
		}
		real := filepath.Join(trail[len(trail)-1], name)
		if !isFolder(real, entry) {
			listed.files = append(listed.files, name)
		} else if real, ok := w.admit(real, entry, trail); ok {
			listed.folders, reals = append(listed.folders, name), append(reals, real)
			namesakes[w.nameKey(name)]++
		}
	}
	if w.ctx.Err() != nil || !w.yield(listed) {
		return false
	}
	for i, name := range listed.folders {
		sub := filepath.Join(path, name)
		if namesakes[w.nameKey(name)] > 1 {
			err := fmt.Errorf("%s: the output's disk cannot tell this folder's name from another's; rename one", w.inPath(sub))
			if !w.yield(listing{path: sub, err: err}) {
				return false
			}
		} else if !w.visit(sub, append(trail, reals[i])) {
			return false
		}
	}
	return true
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
		return path, !sameFile(path, w.realOut) && !slices.Contains(w.roots, path)
	}
	real, err := realPath(path)
	if err != nil {
		return path, true // listing it will give the error
	}
	isOutput := within(real, w.realOut) && !within(w.realIn, w.realOut)
	isLoop := slices.ContainsFunc(trail, func(above string) bool { return within(above, real) })
	isListed := slices.ContainsFunc(w.roots, func(root string) bool { return visiblyWithin(real, root) })
	if isOutput || isLoop || isListed {
		return "", false
	}
	w.roots = append(w.roots, real)
	return real, true
}
