//go:build unix

package atomicfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestPermissionsAreKept(t *testing.T) {
	for _, mode := range []os.FileMode{0o600, 0o666, 0o750} {
		path := oldFile(t)
		must(t, os.Chmod(path, mode), Write(t.Context(), path, text("new")))
		if info, err := os.Stat(path); err != nil || info.Mode() != mode {
			t.Errorf("mode %v became %v, %v", mode, info.Mode(), err)
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	existing := oldFile(t)
	for _, real := range []string{existing, filepath.Join(t.TempDir(), "not yet.png")} {
		folder := t.TempDir()
		link := filepath.Join(folder, "link")
		must(t, os.Symlink(real, filepath.Join(folder, "between")), os.Symlink("between", link))
		must(t, Write(t.Context(), link, text("new")))
		wantAlone(t, real, "new")
		if _, err := os.Readlink(link); err != nil {
			t.Errorf("the link was replaced: %v", err)
		}
	}
	loop := filepath.Join(t.TempDir(), "loop")
	must(t, os.Symlink("loop", loop))
	if err := Check(loop); !errors.Is(err, syscall.ELOOP) {
		t.Errorf("a loop gives %v", err)
	}
}

// A limit on file size makes the kernel refuse a write, as a full disk does.
func TestARefusedWriteLeavesTheOldFile(t *testing.T) {
	path := oldFile(t)
	var limit syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}))
	err := Write(t.Context(), path, text(string(make([]byte, 2<<20))))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	if !errors.Is(err, syscall.EFBIG) {
		t.Errorf("error is %v", err)
	}
	wantAlone(t, path, "old")
}

func newPipe(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600), Check(path))
	return path
}

func TestAPipeIsWrittenThrough(t *testing.T) {
	path, done := newPipe(t), make(chan error)
	go func() { done <- Write(t.Context(), path, text("new")) }()
	wantContent(t, path, "new")
	must(t, <-done)
	if info, err := os.Stat(path); err != nil || info.Mode().Type() != os.ModeNamedPipe {
		t.Errorf("the pipe was replaced: %v", err)
	}
}

func TestAFullPipeCanBeCancelled(t *testing.T) {
	path := newPipe(t)
	ctx, cancel := context.WithCancel(t.Context())
	reader, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	defer reader.Close()
	go func() {
		io.ReadFull(reader, make([]byte, 1))
		cancel()
	}()
	if err := Write(ctx, path, text(string(make([]byte, 4<<20)))); !errors.Is(err, context.Canceled) {
		t.Errorf("error is %v", err)
	}
}

func TestARedirectedDescriptorIsNotReplaced(t *testing.T) {
	path := oldFile(t)
	held, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer held.Close()
	must(t, Write(t.Context(), fmt.Sprintf("/dev/fd/%d", held.Fd()), text(" new")))
	wantAlone(t, path, "old new")
}
