package raster

import "golang.org/x/sys/unix"

// preferHugePages is only advice: if it is refused, small pages work as well.
func preferHugePages(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
