package raster

import "unsafe"

// worthAdvice is two huge pages. Less need not hold a whole one, since they are aligned.
const worthAdvice = 4 << 20

// Allocate returns n zeros. It asks for huge pages where the system gives them only
// on request, since faulting in small ones takes a fifth of a denoising.
func Allocate[T uint8 | uint16 | float32](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= worthAdvice {
		preferHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
