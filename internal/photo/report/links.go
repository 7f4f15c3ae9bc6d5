package report

import (
	"net/url"
	"path/filepath"
	"strings"
)

// A linker turns paths into the links of one page, and back.
type linker struct {
	folder string // the page's, absolute
}

func linkerFor(page string) linker { return linker{absolute(filepath.Dir(page))} }

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// to returns a link that is relative where it can be, so that the page can move with the folders.
func (l linker) to(path string) string {
	path = absolute(path)
	if relative, err := filepath.Rel(l.folder, path); err == nil {
		return "./" + (&url.URL{Path: filepath.ToSlash(relative)}).EscapedPath()
	}
	return (&url.URL{Scheme: "file", Path: "/" + filepath.ToSlash(path)}).String()
}

// path is the inverse of to. It is absolute.
func (l linker) path(link string) string {
	if unescaped, err := url.PathUnescape(link); err == nil {
		link = unescaped
	}
	if path, isAbsolute := strings.CutPrefix(link, "file:///"); isAbsolute {
		return filepath.FromSlash(path)
	}
	return filepath.Join(l.folder, filepath.FromSlash(link))
}

// top returns the folder that a run was given, from the link to one of its files and that file's name.
func (l linker) top(link, name string) string {
	path := l.path(link)
	for range strings.SplitSeq(name, "/") {
		path = filepath.Dir(path)
	}
	return path
}

// label spells a folder as it is reached from the page.
func (l linker) label(folder string) string {
	if relative, err := filepath.Rel(l.folder, folder); err == nil {
		folder = relative
	}
	return readable(folder)
}
