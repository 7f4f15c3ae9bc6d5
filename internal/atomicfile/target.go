package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// target is what a path leads to.
type target struct {
	path     string      // after following symbolic links
	folder   string      // empty, or ends in a separator
	old      fs.FileInfo // nil if nothing is there yet
	source   fs.FileInfo // nil unless Options.Source is a file or a folder
	isStream bool        // must be written, not replaced
}

func (o Options) locate(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the name is empty")
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		old = nil
	case err != nil:
		return target{}, err
	case old.IsDir():
		return target{}, errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return target{path: path, old: old, isStream: true}, nil
	}
	to, err := followLinks(path)
	if err != nil {
		return target{}, err
	}
	to.old = old
	if source, err := os.Stat(o.Source); err == nil && (source.Mode().IsRegular() || source.IsDir()) {
		to.source = source
	}
	if old == nil {
		if _, err := os.Stat(to.folder + "."); errors.Is(err, fs.ErrNotExist) {
			return target{}, fmt.Errorf("the folder %s does not exist", filepath.Clean(to.folder))
		}
		if to.isStream {
			return target{}, fs.ErrNotExist
		}
		return to, nil
	}
	if o.Preserve && to.source != nil && to.source.Mode() == old.Mode() && !os.SameFile(to.source, old) {
		return to, nil // if it is protected, that was copied from the source
	}
	// A rename would get round the file's write protection.
	file, err := os.OpenFile(to.path, os.O_WRONLY, 0)
	if err != nil {
		return target{}, err
	}
	return to, file.Close()
}

// followLinks also follows a link to a file that does not exist yet. It never
// cleans a path, because "link/.." is not the folder that holds link.
func followLinks(path string) (target, error) {
	for range 255 {
		folder, _ := filepath.Split(path)
		if listsDescriptors(folder) {
			return target{path: path, folder: folder, isStream: true}, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return target{path: path, folder: folder}, nil
		}
		if !filepath.IsAbs(next) {
			next = folder + next
		}
		path = next
	}
	return target{}, errors.New("too many symbolic links")
}

// listsDescriptors recognises the folders behind /dev/stdout. Their entries may
// look like regular files, but whoever holds the descriptor would miss a rename.
func listsDescriptors(folder string) bool {
	return folder == "/dev/fd/" || strings.HasPrefix(folder, "/proc/") && strings.HasSuffix(folder, "/fd/")
}
