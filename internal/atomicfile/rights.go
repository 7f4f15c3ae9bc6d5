package atomicfile

import (
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/pkg/xattr"
)

// Some file systems have no owners, modes or attributes, which is no reason to
// fail. So most errors here are dropped.

// Openness returns a mask that drops the rights of those who cannot read source,
// which may be nil.
func Openness(source fs.FileInfo) fs.FileMode {
	mask := fs.ModePerm
	for _, class := range []fs.FileMode{0o070, 0o007} {
		if source != nil && source.Mode()&class&0o555 == 0 {
			mask &^= class
		}
	}
	return mask
}

// restrict gives file the mode, less the rights of those who cannot read source.
func restrict(file *os.File, mode fs.FileMode, source fs.FileInfo) {
	mask := Openness(source)
	if mask == 0o770 && !joinGroup(file, source) {
		mask = 0o700 // the file's group is not the one that may read the source
	}
	_ = file.Chmod(mode &^ (fs.ModePerm &^ mask))
}

func (o Options) setRights(temp *os.File, to target) {
	switch {
	case o.Preserve && to.source != nil:
		copyOwner(temp, to.source)
		restrict(temp, to.source.Mode().Perm()|0o200, to.source) // until its attributes are written
	case to.old != nil:
		copyOwner(temp, to.old)
		restrict(temp, to.old.Mode().Perm(), to.source)
	case Openness(to.source) != fs.ModePerm:
		if info, err := temp.Stat(); err == nil {
			restrict(temp, info.Mode().Perm(), to.source)
		}
	}
}

// finish does what has to wait until the content is written.
func (o Options) finish(temp string, to target) error {
	preserve := o.Preserve && to.source != nil
	if preserve {
		copyAttributes(temp, o.Source)
		if err := os.Chtimes(temp, time.Time{}, to.source.ModTime()); err != nil {
			return err
		}
	}
	if o.Seal != nil {
		o.Seal(temp)
	}
	if preserve && to.source.Mode()&0o200 == 0 {
		if info, err := os.Stat(temp); err == nil {
			_ = os.Chmod(temp, info.Mode()&^0o200)
		}
	}
	return nil
}

// copyAttributes copies such things as a file manager's tags. It leaves those by
// which the system secures a file, or stores its content.
func copyAttributes(to, from string) {
	names, _ := xattr.List(from)
	for _, name := range names {
		if strings.HasPrefix(name, "security.") || name == "com.apple.decmpfs" {
			continue
		}
		if value, err := xattr.Get(from, name); err == nil {
			_ = xattr.Set(to, name, value)
		}
	}
}

// MakeFolder makes a folder, unless there is one, that is no more open than the
// folder source.
func MakeFolder(path, source string) error {
	model, _ := os.Stat(source)
	if err := os.Mkdir(path, Openness(model)); err != nil {
		if info, missing := os.Stat(path); missing == nil && info.IsDir() {
			return nil
		}
		return err
	}
	if Openness(model) != fs.ModePerm {
		adjustFolder(path, func(folder *os.File, mode fs.FileMode) { restrict(folder, mode, model) })
	}
	return nil
}

// PreserveFolder gives a folder the permissions, owner and date of source. Its
// owner can still write in it.
func PreserveFolder(path string, source fs.FileInfo) {
	adjustFolder(path, func(folder *os.File, _ fs.FileMode) {
		copyOwner(folder, source)
		restrict(folder, source.Mode()|0o700, source)
	})
	_ = os.Chtimes(path, time.Time{}, source.ModTime())
}

func adjustFolder(path string, adjust func(folder *os.File, mode fs.FileMode)) {
	folder, err := os.Open(path)
	if err != nil {
		return
	}
	defer folder.Close()
	if info, err := folder.Stat(); err == nil {
		adjust(folder, info.Mode())
	}
}
