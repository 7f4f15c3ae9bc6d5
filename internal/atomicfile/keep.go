package atomicfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Keep says what becomes of the file that a new one replaces.
type Keep int

// The choices. No existing file ever gives way to a copy.
const (
	KeepNothing Keep = iota
	KeepIfFree       // as NAME~, unless that name is taken
	KeepAlways       // as NAME~, or NAME~2 and so on
)

// decide asks again if the file at path changed while it was being looked at.
func (o Options) decide(ctx context.Context, temporary, path string) (Keep, error) {
	if o.Decide == nil && !o.KeepOld {
		return KeepNothing, nil
	}
	for range 3 {
		before, _ := os.Stat(path)
		keep := KeepAlways
		if o.Decide != nil {
			var err error
			keep, err = o.Decide(temporary)
			if err != nil {
				return keep, err
			}
		}
		if keep != KeepNothing && (before == nil || before.Size() == 0 || SameBytes(ctx, temporary, path)) {
			keep = KeepNothing
		}
		if after, _ := os.Stat(path); sameState(before, after) {
			return keep, ctx.Err()
		}
	}
	return KeepNothing, errors.New("another program keeps changing it")
}

// sameState compares two looks at a path. Each is nil if nothing was there.
func sameState(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// SameBytes reports whether two regular files can be read, and are equal.
func SameBytes(ctx context.Context, a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA != nil || errB != nil || infoA.Size() != infoB.Size() || !(infoA.Mode() | infoB.Mode()).IsRegular() {
		return false
	}
	fileA, errA := os.Open(a)
	if errA != nil {
		return false
	}
	defer fileA.Close()
	fileB, errB := os.Open(b)
	if errB != nil {
		return false
	}
	defer fileB.Close()
	pieceA, pieceB := make([]byte, 64<<10), make([]byte, 64<<10)
	for errA == nil && errB == nil && ctx.Err() == nil {
		var countA, countB int
		countA, errA = io.ReadFull(fileA, pieceA)
		countB, errB = io.ReadFull(fileB, pieceB)
		if !bytes.Equal(pieceA[:countA], pieceB[:countB]) {
			return false
		}
	}
	return errA == errB && (errA == io.EOF || errA == io.ErrUnexpectedEOF)
}

// around gives the file at path a second name, if it is to be kept, and then calls replace.
func (k Keep) around(path string, replace func() error) (kept string, err error) {
	for n := 1; k == KeepAlways || k == KeepIfFree && n == 1; n++ {
		kept = copyName(path, n)
		undo, err := setAside(path, kept)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return "", fmt.Errorf("the old file cannot be kept: %w", err)
		}
		if err := replace(); err != nil {
			undo()
			return "", err
		}
		return kept, nil
	}
	return "", replace()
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
