package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback does not wait, and leaves any error for sync to report.
func startWriteback(file *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE)
}
