package raster

import "math"

// Tone is an invertible curve through which an image's colours are read and
// written, so that data on any scale looks like an ordinary photo to the numerics:
//
//	seen = Gain · (stored − Zero)^(1/2^Roots) − Offset
//
// Below Zero + Toe the curve goes on as a straight line. White is 255 on both sides.
type Tone struct {
	Zero, Offset [3]float64
	Toe, Gain    float64
	Roots        int
	// Empty channels read as the mean of the others, and are never written.
	Empty [3]bool
}

// Through returns an image that shares m's samples, and whose ReadRGB, WriteRGB and
// Range go through the tone. A nil tone shows the samples as they are stored.
func (m *Image) Through(tone *Tone) *Image {
	view := *m
	view.tone = tone
	return &view
}

// Tone returns what was given to Through.
func (m *Image) Tone() *Tone { return m.tone }

// root takes square roots, which are far quicker than a power and are undone exactly.
func (t *Tone) root(v float64) float64 {
	for range t.Roots {
		v = math.Sqrt(v)
	}
	return v
}

// toe returns the curve's value and slope where it turns straight, before Gain.
func (t *Tone) toe() (value, slope float64) {
	if t.Roots == 0 {
		return t.Toe, 1
	}
	value = t.root(t.Toe)
	return value, value / t.Toe / float64(int(1)<<t.Roots)
}

// Seen returns what a stored value of channel c is seen as.
func (t *Tone) Seen(stored float64, c int) float64 {
	v := stored - t.Zero[c]
	if v > t.Toe {
		return t.Gain*t.root(v) - t.Offset[c]
	}
	toe, slope := t.toe()
	return t.Gain*(toe+slope*(v-t.Toe)) - t.Offset[c]
}

// Stored is the inverse of Seen.
func (t *Tone) Stored(seen float32, c int) float32 {
	one := []float32{seen}
	t.store(one, one, c)
	return one[0]
}

func (t *Tone) see(samples []float32, c int) {
	for i, stored := range samples {
		samples[i] = float32(t.Seen(float64(stored), c))
	}
}

// store is the inverse of see.
func (t *Tone) store(dst, seen []float32, c int) {
	toe, slope := t.toe()
	perGain, perSlope := 1/t.Gain, 1/slope
	for i, s := range seen {
		v := (float64(s) + t.Offset[c]) * perGain
		if v > toe {
			for range t.Roots {
				v *= v
			}
		} else {
			v = t.Toe + (v-toe)*perSlope
		}
		dst[i] = float32(min(v+t.Zero[c], math.MaxFloat32))
	}
}

func (t *Tone) seeRGB(rgb [3][]float32) {
	full := make([][]float32, 0, 3)
	for c, samples := range rgb {
		if !t.Empty[c] {
			t.see(samples, c)
			full = append(full, samples)
		}
	}
	for c, samples := range rgb {
		for i := 0; t.Empty[c] && i < len(samples); i++ {
			samples[i] = (full[0][i] + full[len(full)-1][i]) / 2
		}
	}
}

func (m *Image) writeThroughTone(x, y int, rgb [3][]float32) {
	var stored [256]float32
	for c, seen := range rgb {
		channel := c
		if m.Layout.IsGrey() {
			channel = 0
		}
		if m.tone.Empty[c] || m.Layout.IsGrey() && c != 1 {
			continue
		}
		for done := 0; done < len(seen); done += len(stored) {
			n := min(len(stored), len(seen)-done)
			m.tone.store(stored[:n], seen[done:done+n], c)
			m.writeChannel(m.Offset(x+done, y)+channel, stored[:n], 255)
		}
	}
}

// bounds returns what the ends of the stored range are seen as, in the channel where they are widest.
func (t *Tone) bounds(low, high float32) (seenLow, seenHigh float32) {
	const open = math.MaxFloat32 / 4
	seenLow, seenHigh = open, -open
	for c, empty := range t.Empty {
		if !empty {
			seenLow, seenHigh = min(seenLow, float32(max(t.Seen(float64(low), c), -open))), max(seenHigh, float32(min(t.Seen(float64(high), c), open)))
		}
	}
	return seenLow, seenHigh
}
