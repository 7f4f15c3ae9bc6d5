package batch

import (
	"path/filepath"
	"testing"
)

func TestPatterns(t *testing.T) {
	const file = "[2019] Caf\u00e9/day 1/IMG_7.NEF"
	for pattern, want := range map[string]bool{
		"*.nef": true, "img_?.*": true, "DAY 1": true, "[2019] cafe\u0301": true, "img_[0-9].nef": true,
		"*/day 1": true, "./*/day 1/": true, "/*/*/*.nef": true,
		"*.jpg": false, "day": false, "day 1/*": false, "*/*.nef": false, "/": false,
	} {
		included := Filter{Include: []string{pattern}}.chooses(filepath.FromSlash(file))
		excluded := !Filter{Include: []string{"*"}, Exclude: []string{pattern}}.chooses(filepath.FromSlash(file))
		if included != want || excluded != want {
			t.Errorf("%q: included %v, excluded %v", pattern, included, excluded)
		}
	}
}

func TestBackupNames(t *testing.T) {
	for name, want := range map[string]bool{
		"a.jpg~": true, "a.jpg~12": true, "a.jpg.~2~": true, "a.jpg_original": true, "a.JPG.BAK": true,
		"a.bak": true, "a.tif.orig": true, "a.tif.bak.1": true, "a.png.old": true, "a.png-backup2": true,
		"DSC~1.JPG": false, "a_original.jpg": false, "a.old.jpg": false, "scan_original": false, "scan.001": false,
		"a.bold": false,
	} {
		if backupName.MatchString(name) != want {
			t.Errorf("%s: want %v", name, want)
		}
	}
}
