package batch

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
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

// within reports whether path is folder or lies below it. Both are real paths.
func within(path, folder string) bool {
	return path == folder || strings.HasPrefix(path, join(folder, ""))
}

// visiblyWithin is within, but false if a hidden folder lies between the two.
func visiblyWithin(path, folder string) bool {
	return within(path, folder) && !strings.Contains(separator+path[len(folder):], separator+".")
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// cause drops the operation and path from an error, for a message that gives its own.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
