//go:build !linux

package raster

func preferHugePages([]byte) {}
