//go:build !purego

package kernel

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

var (
	// Every arm64 processor that Go runs on has NEON.
	vectorised = runtime.GOARCH == "arm64" || runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// wide is for the kernels that are bound by arithmetic. The others wait on memory.
	wide = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)
