package batch

import (
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A Filter chooses files by shell patterns, in any letter case. A pattern matches the name of a file or of
// a folder above it, or, if it holds a slash, such a path below the input folder. The zero value chooses all.
type Filter struct {
	// Include, unless it is empty, has a pattern for each file to take. Exclude overrules it.
	Include, Exclude []string
}

// CheckPattern returns an error if a Filter cannot use the pattern.
func CheckPattern(pattern string) error {
	if _, err := path.Match(normalised(pattern), ""); err != nil || pattern == "" {
		return fmt.Errorf("must be a pattern such as %q, with every [ closed", "*.nef")
	}
	return nil
}

// chooses takes a path relative to the input folder.
func (f Filter) chooses(file string) bool {
	return !f.excludes(file) && (len(f.Include) == 0 || matchesAny(f.Include, file))
}

func (f Filter) excludes(file string) bool { return matchesAny(f.Exclude, file) }

func matchesAny(patterns []string, file string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return matches(normalised(pattern), normalised(file))
	})
}

func matches(pattern, file string) bool {
	byPath := strings.Contains(pattern, "/")
	if byPath {
		pattern = path.Clean("/" + pattern)[1:]
	}
	for ; file != "."; file = path.Dir(file) {
		subject := file
		if !byPath {
			subject = path.Base(file)
		}
		// A name such as "[2019] trip" also matches itself.
		if matched, _ := path.Match(pattern, subject); matched || subject == pattern {
			return true
		}
	}
	return false
}

// normalised removes the differences of case, of separators, and in the coding of accents.
func normalised(name string) string { return strings.ToLower(norm.NFC.String(filepath.ToSlash(name))) }

// backupName matches the endings that this program, editors, ExifTool and people give to the copy of a file
// that is about to change: a.jpg~, a.jpg~2, a.jpg.~2~, a.jpg_original, a.jpg.bak and so on.
var backupName = regexp.MustCompile(`(?i)(~\d*|\..*[._-](orig|original|bak|backup|old)[._-]?\d*|\.(orig|bak|old)\d*)$`)
