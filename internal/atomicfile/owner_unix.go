//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// copyOwner gives file the owner and group of old, as far as the user may.
func copyOwner(file *os.File, old fs.FileInfo) {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok && file.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		joinGroup(file, old)
	}
}

// joinGroup gives file the group of other, and reports whether it could.
func joinGroup(file *os.File, other fs.FileInfo) bool {
	stat, ok := other.Sys().(*syscall.Stat_t)
	return ok && file.Chown(-1, int(stat.Gid)) == nil
}
