// Package atomicfile writes files so that, whatever happens, a path holds
// either its old content or all of the new.
package atomicfile

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// Write gives path the bytes that write produces. They go to a hidden file in
// the same folder, which is synced and then renamed; on an error or once ctx is
// cancelled it is removed instead. An existing file keeps its permissions, and a
// symbolic link is followed. Devices and pipes are written directly.
//
// The writer is buffered, and fails once ctx is cancelled.
func Write(ctx context.Context, path string, write func(io.Writer) error) error {
	_, err := Options{}.Write(ctx, path, write)
	return err
}

// Options add to what Write does. They do not apply to devices and pipes.
type Options struct {
	// Source, if set, is the file or folder that the content comes from. Nobody
	// who cannot read it will be able to read the new one.
	Source string
	// Preserve gives the file the permissions, owner, date and extended attributes
	// of Source, as far as the user and the disk allow.
	Preserve bool
	// KeepOld keeps the file that is replaced, as NAME~, or NAME~2 and so on.
	// One that is empty, or holds the very bytes of the new file, is never kept.
	KeepOld bool
	// Decide, if set, takes the place of KeepOld. It is asked once the new file is written, so that
	// it sees what was saved at the path meanwhile. An error leaves the path as it is.
	Decide func(temporary string) (Keep, error)
	// Seal, if set, is shown the finished file just before it gets its name.
	Seal func(temporary string)
}

// Write is the package's Write. kept is the new name of the old file, if any.
func (o Options) Write(ctx context.Context, path string, write func(io.Writer) error) (kept string, err error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	to, err := o.locate(path)
	if err != nil {
		return "", describe(path, err)
	}
	if to.isStream {
		err = writeThrough(ctx, to, write)
	} else {
		kept, err = o.replace(ctx, to, write)
	}
	if err != nil && ctx.Err() != nil {
		return "", ctx.Err()
	}
	return kept, describe(path, err)
}

// Check reports why Write would be unable to create path. It changes nothing.
func Check(path string) error { return Options{}.Check(path) }

// Check is the package's Check.
func (o Options) Check(path string) error {
	to, err := o.locate(path)
	if err != nil || to.isStream {
		return describe(path, err)
	}
	temp, err := createBeside(to)
	if err != nil {
		return describe(path, err)
	}
	temp.Close()
	return describe(path, os.Remove(temp.Name()))
}

func (o Options) replace(ctx context.Context, to target, write func(io.Writer) error) (kept string, err error) {
	temp, err := createBeside(to)
	if err != nil {
		return "", err
	}
	renamed := false
	defer func() {
		if !renamed {
			temp.Close()
			os.Remove(temp.Name())
		}
	}()
	o.setRights(temp, to)
	if err := fill(ctx, &eagerFile{file: temp}, write); err != nil {
		return "", err
	}
	if err := unlessCancelled(ctx, func() error { return sync(temp) }); err != nil {
		return "", err
	}
	if err := temp.Close(); err != nil {
		return "", err
	}
	keep, err := o.decide(ctx, temp.Name(), to.path)
	if err != nil {
		return "", err
	}
	if err := o.finish(temp.Name(), to); err != nil {
		return "", err
	}
	kept, err = keep.around(to.path, func() error { return os.Rename(temp.Name(), to.path) })
	renamed = err == nil
	return kept, err
}

// TempPattern matches the names of the temporary files.
const TempPattern = ".chromadenoise-*.tmp"

// createBeside makes the temporary file. Its name is short and unrelated to the
// target's, which may already be as long as a name can be.
func createBeside(to target) (*os.File, error) {
	mode := 0o666 & Openness(to.source)
	if to.old != nil {
		mode = 0o600 // until it has the old file's owner and mode
	}
	name := to.folder + strings.Replace(TempPattern, "*", rand.Text()[:12], 1)
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

func writeThrough(ctx context.Context, to target, write func(io.Writer) error) error {
	flags := os.O_WRONLY
	if to.old.Mode().IsRegular() {
		flags |= os.O_APPEND // a redirected descriptor: the shell has truncated it or chosen not to
	}
	var file *os.File
	// Opening a named pipe waits for its reader.
	err := unlessCancelled(ctx, func() (err error) {
		file, err = os.OpenFile(to.path, flags, 0)
		return err
	})
	if err != nil {
		return err
	}
	// Closing wakes a write that waits on a full pipe.
	defer context.AfterFunc(ctx, func() { file.Close() })()
	if err := fill(ctx, file, write); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

func fill(ctx context.Context, file io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(cancellableWriter{ctx, file}, 64<<10)
	if err := write(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return ctx.Err()
}

type cancellableWriter struct {
	ctx  context.Context
	file io.Writer
}

// Write works in pieces, so that a slow disk cannot delay cancellation for long.
func (w cancellableWriter) Write(p []byte) (written int, err error) {
	for piece := range slices.Chunk(p, 1<<20) {
		if err := w.ctx.Err(); err != nil {
			return written, err
		}
		n, err := w.file.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// eagerFile is a new file that goes to the disk while it is written, which leaves sync little to wait for.
type eagerFile struct {
	file          *os.File
	sent, written int64
}

func (f *eagerFile) Write(p []byte) (int, error) {
	const stretch = 2 << 20
	n, err := f.file.Write(p)
	f.written += int64(n)
	if f.written-f.sent >= stretch {
		size := (f.written - f.sent) / stretch * stretch
		startWriteback(f.file, f.sent, size)
		f.sent += size
	}
	return n, err
}

// sync flushes the file to the disk, where the file system can do that.
func sync(file *os.File) error {
	if err := file.Sync(); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// unlessCancelled runs a call that cannot be interrupted, and stops waiting for
// it once ctx is cancelled.
func unlessCancelled(ctx context.Context, call func() error) error {
	done := make(chan error, 1)
	go func() { done <- call() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// describe names the user's path in place of the temporary file's.
func describe(path string, err error) error {
	switch e := err.(type) {
	case nil:
		return nil
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
