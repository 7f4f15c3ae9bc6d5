package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// keepOld gives the file at path a second name that no file has, and then calls replace.
func keepOld(path string, replace func() error) (kept string, err error) {
	for n := 1; ; n++ {
		kept = copyName(path, n)
		undo, err := setAside(path, kept)
		if errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			return "", fmt.Errorf("the old file cannot be kept: %w", err)
		}
		if err := replace(); err != nil {
			undo()
			return "", err
		}
		return kept, nil
	}
}

func copyName(path string, n int) string {
	const longestName = 255 // bytes, on most disks
	folder, name := filepath.Split(path)
	suffix := "~"
	if n > 1 {
		suffix += strconv.Itoa(n)
	}
	if len(name)+len(suffix) > longestName {
		name = strings.ToValidUTF8(name[:longestName-len(suffix)], "")
	}
	return folder + name + suffix
}

// setAside fails if kept exists. It prefers a link, with which path is never missing.
func setAside(path, kept string) (undo func(), err error) {
	if err := os.Link(path, kept); err == nil {
		return func() { os.Remove(kept) }, nil
	}
	// A rename would replace whatever has the name, so first take it.
	placeholder, err := os.OpenFile(kept, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	placeholder.Close()
	if err := os.Rename(path, kept); err != nil {
		os.Remove(kept)
		return nil, err
	}
	return func() { os.Rename(kept, path) }, nil
}
