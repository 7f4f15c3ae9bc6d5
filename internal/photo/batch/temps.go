package batch

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/job"
)

// staleAge is how long a temporary file must lie untouched before it counts as
// left by a killed run. A younger one may belong to another shard.
const staleAge = 10 * time.Minute

// removeStaleTemps is only housekeeping, so it ignores errors.
func removeStaleTemps(folder string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !isTemp(entry.Name()) {
			continue
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && time.Since(info.ModTime()) > staleAge {
			os.Remove(join(folder, entry.Name()))
		}
	}
}

// foldsNames finds out whether folder ignores letter case, as is usual on macOS,
// Windows and memory cards. An error means that it cannot be written in.
func foldsNames(folder string) (bool, error) {
	probe, err := os.CreateTemp(folder, atomicfile.TempPattern)
	if err != nil {
		return false, err
	}
	probe.Close()
	_, err = os.Stat(probe.Name()[:len(probe.Name())-len("tmp")] + "TMP")
	return err == nil, os.Remove(probe.Name())
}

// seemsToFoldNames is foldsNames without writing. It looks for a name that is there under another
// spelling, in the nearest folder that exists. The path is absolute.
func seemsToFoldNames(folder string) bool {
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		dir, err := os.Open(join(folder, "") + ".") // which fails for a pipe, rather than wait
		if err != nil {
			continue
		}
		names, _ := dir.Readdirnames(16)
		dir.Close()
		for _, name := range names {
			for _, respelt := range []string{strings.ToUpper(name), strings.ToLower(name)} {
				if respelt != name && !slices.Contains(names, respelt) {
					return job.SameFile(join(folder, name), join(folder, respelt))
				}
			}
		}
	}
	return false
}
