//go:build purego

package kernel

var vectorised, wide = false, false
