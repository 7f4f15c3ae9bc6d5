//go:build !linux && !windows

package memory

// rooms knows no limit here. macOS adds swap files for as long as the disk lasts.
func rooms(idleHeap) []room { return nil }
