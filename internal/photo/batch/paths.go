package batch

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/photo/job"
)

const separator = string(filepath.Separator)

// join does not clean folder, because "link/.." is not the folder that holds link.
func join(folder, path string) string {
	if path == "." {
		return folder
	}
	return strings.TrimSuffix(folder, separator) + separator + path
}

// realPath returns an absolute path with no links in it.
func realPath(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil || filepath.IsAbs(path) {
		return path, err
	}
	if !filepath.IsLocal(path) && !strings.HasPrefix(path, "..") {
		return filepath.Abs(path) // on Windows, a path that lacks only its drive
	}
	here, err := os.Getwd()
	if err != nil {
		return "", err
	}
	here, err = filepath.EvalSymlinks(here)
	return filepath.Join(here, path), err
}

// resolve is realPath for a path that may not exist yet: it tells where writing
// to it would lead.
func resolve(path string) string {
	missing := ""
	for range 1000 { // links may loop
		if real, err := realPath(path); err == nil {
			return filepath.Join(real, missing)
		}
		folder, name := filepath.Split(strings.TrimRight(path, separator))
		switch target, err := os.Readlink(folder + name); {
		case err != nil:
			path, missing = cmp.Or(folder, "."), filepath.Join(name, missing)
		case filepath.IsAbs(target):
			path = target
		default:
			path = folder + target
		}
	}
	return path
}

func isLink(path string) bool {
	_, err := os.Readlink(path)
	return err == nil
}

// exists counts a broken link too.
func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func fileSize(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

// within reports whether path is folder or lies below it. Both are real paths.
func within(path, folder string) bool {
	return path == folder || strings.HasPrefix(path, join(folder, ""))
}

// visiblyWithin is within, but false if the walk from folder would pass path over.
func visiblyWithin(path, folder string) bool {
	passedOver := func(name string) bool { return strings.HasPrefix(name, ".") || isSystemFolder(name) }
	return within(path, folder) && !slices.ContainsFunc(strings.Split(path[len(folder):], separator), passedOver)
}

// SameTarget reports whether writing to a would replace b, which need not exist yet.
func SameTarget(a, b string) bool { return resolve(a) == resolve(b) || job.SameFile(a, b) }

// cause drops the operation and path from an error, for a message that gives its own.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}
