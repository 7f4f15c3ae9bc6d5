package raster

import "math"

// Gaps says which samples of a picture are not measurements: floats that are not
// finite, and those that a file marks as missing.
type Gaps struct {
	// Mark is the value of a missing sample, at the picture's depth, if Marked.
	Mark   float32
	Marked bool
	// Mask, if not nil, is grey, of 8 bits, and zero where whole pixels are missing.
	Mask *Image
}

type sample interface{ uint8 | uint16 | float32 }

// colours returns the number of channels before alpha.
func (l Layout) colours() int {
	if l.IsGrey() {
		return 1
	}
	return 3
}

// Beside returns a value that readers can just tell from mark, at the given depth.
func Beside(mark float32, depth Depth) float32 {
	switch {
	case depth != Float32 && mark == 0:
		return 1
	case depth != Float32:
		return mark - 1
	case mark == 0:
		return 0x1p-100
	}
	return mark * (1 - 0x1p-20) // GDAL takes a few steps either way for the mark
}

// Around runs change on m so that a pixel with a gap is left as it is, and has no
// effect on the others, and so that no other sample gets the value of the mark.
// change sees such pixels as transparent, and may give colour to a grey picture.
// Both m and what change is given may be overwritten.
func (g Gaps) Around(m *Image, change func(*Image) (*Image, error)) (*Image, error) {
	switch m.Depth {
	case Uint8:
		return around(g, m, change, func(m *Image) []uint8 { return m.Pix8 })
	case Uint16:
		return around(g, m, change, func(m *Image) []uint16 { return m.Pix16 })
	}
	return around(g, m, change, func(m *Image) []float32 { return m.Pix32 })
}

func around[T sample](g Gaps, m *Image, change func(*Image) (*Image, error), pix func(*Image) []T) (*Image, error) {
	if !g.Marked && g.Mask == nil && m.Depth != Float32 {
		return change(m)
	}
	missing := findGaps(g, m, pix(m))
	if missing == nil && !g.Marked {
		return change(m)
	}
	shown, colours := m, m.Layout.colours()
	if missing != nil {
		shown = m.Convert(Layout(colours+1), m.Depth)
		if shown == m {
			shown = m.Clone()
		}
		for at, gap := range missing {
			if gap {
				clear(pix(shown)[at*(colours+1):][:colours+1])
			}
		}
	}
	changed, err := change(shown)
	if err != nil {
		return nil, err
	}
	colours = changed.Layout.colours()
	if colours > m.Layout.colours() {
		m = m.Convert(m.Layout+RGB-Grey, m.Depth)
	}
	from, to, beside := pix(changed), pix(m), T(Beside(g.Mark, m.Depth))
	for at := range m.Width * m.Height {
		if missing != nil && missing[at] {
			continue
		}
		for c, v := range from[at*int(changed.Layout):][:colours] {
			if g.Marked && float32(v) == g.Mark {
				v = beside
			}
			to[at*int(m.Layout)+c] = v
		}
	}
	return m, nil
}

// findGaps marks the pixels that lack a colour sample. It returns nil if none does.
func findGaps[T sample](g Gaps, m *Image, pix []T) (missing []bool) {
	for at := range m.Width * m.Height {
		gap := g.Mask != nil && g.Mask.Pix8[at] == 0
		for _, v := range pix[at*int(m.Layout):][:m.Layout.colours()] {
			gap = gap || g.Marked && float32(v) == g.Mark || !IsFinite(float32(v))
		}
		if gap {
			if missing == nil {
				missing = make([]bool, m.Width*m.Height)
			}
			missing[at] = true
		}
	}
	return missing
}

// IsFinite reports whether v is neither infinite nor NaN.
func IsFinite(v float32) bool { return -math.MaxFloat32 <= v && v <= math.MaxFloat32 }

// Sample returns sample i as it is stored.
func (m *Image) Sample(i int) float32 {
	switch m.Depth {
	case Uint8:
		return float32(m.Pix8[i])
	case Uint16:
		return float32(m.Pix16[i])
	}
	return m.Pix32[i]
}

// SetSample is the inverse of Sample, for a value that the depth can hold.
func (m *Image) SetSample(i int, v float32) {
	switch m.Depth {
	case Uint8:
		m.Pix8[i] = uint8(v)
	case Uint16:
		m.Pix16[i] = uint16(v)
	default:
		m.Pix32[i] = v
	}
}

// Samples returns the number of samples.
func (m *Image) Samples() int { return m.Width * m.Height * int(m.Layout) }

// Carry gives the gaps of src the value mark in dst, which is src at another
// depth, and moves all other colour samples off that value.
func (g Gaps) Carry(dst, src *Image, mark float32) {
	for at := 0; at < src.Samples(); at += int(src.Layout) {
		for i := at; i < at+src.Layout.colours(); i++ {
			if v := src.Sample(i); g.Marked && v == g.Mark || dst.Depth != Float32 && math.IsNaN(float64(v)) {
				dst.SetSample(i, mark)
			} else if dst.Sample(i) == mark {
				dst.SetSample(i, Beside(mark, dst.Depth))
			}
		}
	}
}
