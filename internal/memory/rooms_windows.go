package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var globalMemoryStatusEx = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")

// rooms gives what the process may still commit.
func rooms(idle idleHeap) []room {
	var status struct { // MEMORYSTATUSEX
		length, load                 uint32
		physical, freePhysical       uint64
		commit, freeCommit           uint64
		virtual, freeVirtual, unused uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	if ok, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return nil
	}
	return []room{{int64(min(status.freeCommit, status.freeVirtual)) + idle.resident, "the machine"}}
}
