//go:build !purego

package kernel

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

var (
	// Every arm64 processor that Go runs on has NEON.
	vectorised = runtime.GOARCH == "arm64" || runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// wide is for the flow alone. The other kernels wait on memory, or work on blocks eight wide.
	wide = cpu.X86.HasAVX512F
)
