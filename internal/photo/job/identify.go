package job

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/imagefile/external"
)

// ErrOtherFile marks what a search of a folder for images should pass over.
var ErrOtherFile = errors.New("not an image file")

// Identify describes an image that was found in a folder. It gives ErrOtherFile
// for hidden files, for anything but a regular file (opening a pipe would wait
// for ever), and for a file that is an image by neither content nor name. An
// image that cannot be read gives another error, so it is never lost in silence.
func Identify(path string) (imagefile.Header, error) {
	if info, err := os.Stat(path); IsHidden(path) || err == nil && !info.Mode().IsRegular() {
		return imagefile.Header{}, ErrOtherFile
	}
	header, err := imagefile.ReadHeader(path)
	if err != nil && !isNamedAsImage(path) && (errors.Is(err, imagefile.ErrNotImage) || isBrokenLink(path)) {
		return header, ErrOtherFile
	}
	return header, err
}

func isBrokenLink(path string) bool {
	_, notLink := os.Readlink(path)
	_, broken := os.Stat(path)
	return notLink == nil && broken != nil && !errors.Is(broken, fs.ErrPermission)
}

// IsHidden reports whether the last element of path starts with a dot.
func IsHidden(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }

// ImageExtension returns the extension of name if it is that of an image format,
// or else "".
func ImageExtension(name string) string {
	extension := filepath.Ext(name)
	_, err := imagefile.ParseFormat(extension)
	if err != nil && !slices.Contains(otherExtensions, strings.ToLower(extension)) {
		return ""
	}
	return extension
}

// otherExtensions are those of cameras' raw files, of GIF, and of formats that cannot be read.
var otherExtensions = slices.Concat(external.RawExtensions, strings.Fields(`
	.gif .czi .dcm .dpx .exr .j2k .jp2 .jxr .lif .nd2 .pcx .psb .psd .tga .xcf .xisf`))

// isNamedAsImage leaves out the extensions that other kinds of file share.
func isNamedAsImage(name string) bool {
	shared := []string{"", ".fit", ".fts", ".raw", ".cap", ".dcs", ".mdc", ".rdc", ".sti"}
	return !slices.Contains(shared, strings.ToLower(ImageExtension(name)))
}
