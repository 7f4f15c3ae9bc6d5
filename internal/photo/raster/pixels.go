package raster

import (
	"math"
	"slices"
)

// FaintestVisible is the least opacity at which a pixel's colour counts. Below
// it, files often hold leftovers or the rounding errors of premultiplying.
const FaintestVisible = 0.03

// Range returns the values at which the picture clips, with white at 255. A float
// picture is open at either end that one of its samples goes beyond.
func (m *Image) Range() (low, high float32) {
	low, high = 0, 255
	for _, v := range m.Pix32 {
		if v < 0 {
			low = -math.MaxFloat32 / 4
		} else if v > 1 {
			high = math.MaxFloat32 / 4
		}
	}
	if m.tone != nil {
		return m.tone.bounds(low, high)
	}
	return low, high
}

// CopyPixels copies n pixels, counted in reading order, from a picture of the
// same layout and depth.
func (m *Image) CopyPixels(to int, src *Image, from, n int) {
	m.copySamples(to*int(m.Layout), src, from*int(m.Layout), n*int(m.Layout))
}

// CopyColour is CopyPixels for one pixel, leaving its alpha alone.
func (m *Image) CopyColour(to int, src *Image, from int) {
	n := 3
	if m.Layout.IsGrey() {
		n = 1
	}
	m.copySamples(to*int(m.Layout), src, from*int(m.Layout), n)
}

func (m *Image) copySamples(to int, src *Image, from, n int) {
	switch m.Depth {
	case Uint8:
		copy(m.Pix8[to:to+n], src.Pix8[from:])
	case Uint16:
		copy(m.Pix16[to:to+n], src.Pix16[from:])
	default:
		copy(m.Pix32[to:to+n], src.Pix32[from:])
	}
}

// SamePixel reports whether two pixels, counted in reading order, are equal.
func (m *Image) SamePixel(a, b int) bool {
	n := int(m.Layout)
	switch m.Depth {
	case Uint8:
		return slices.Equal(m.Pix8[a*n:a*n+n], m.Pix8[b*n:b*n+n])
	case Uint16:
		return slices.Equal(m.Pix16[a*n:a*n+n], m.Pix16[b*n:b*n+n])
	}
	return slices.Equal(m.Pix32[a*n:a*n+n], m.Pix32[b*n:b*n+n])
}

// Blend mixes row y with that of a picture of the same size, layout and depth. Each pixel keeps
// its share, from 0 to 1, of how it differs from the other's. Both ends are exact.
func (m *Image) Blend(other *Image, y int, shares []float32) {
	for x, share := range shares {
		if share == 1 {
			continue
		}
		first := m.Offset(x, y)
		if share == 0 {
			m.copySamples(first, other, first, int(m.Layout))
			continue
		}
		for i := first; i < first+m.Layout.colours(); i++ {
			from, to := other.Sample(i), m.Sample(i)
			if from == to || !IsFinite(from) {
				continue
			}
			mixed := float64(from) + float64(share)*(float64(to)-float64(from))
			if m.Depth != Float32 {
				mixed = math.RoundToEven(mixed)
			}
			m.SetSample(i, float32(mixed))
		}
	}
}
