package raster

import "math"

// Tone is an invertible curve through which an image's colours are read and
// written, so that data on any scale looks like an ordinary photo to the numerics:
//
//	seen = curve(stored − Black) − Offset
//
// White is 255 on both sides. The curve is linear between knots, and beyond the outer ones.
type Tone struct {
	Black, Offset [3]float64
	// Empty channels read as the mean of the others, and are never written.
	Empty [3]bool

	// A stored value lies at the place 1 + (stored − Black)/toe. The knots are the places whose
	// floats end in knotShift zeros, so a place's bits give its segment with no search.
	toe      float64
	segments [toneOctaves << knotBits]segment
}

// There are 2^knotBits knots in each octave.
const toneOctaves, knotBits, knotShift = 40, 4, 52 - knotBits

// segment starts at a knot, whose value it has. slope is per unit of place.
type segment struct{ place, value, slope float64 }

// NewTone returns the curve that is 0 at black, and has that positive slope at each height above
// black. Its knots lie a sixteenth of the toe apart at first, and spread in proportion to the height.
func NewTone(black [3]float64, toe float64, slope func(height float64) float64) *Tone {
	t := &Tone{Black: black, toe: toe}
	knot := func(i int) float64 { return math.Float64frombits(math.Float64bits(1) + uint64(i)<<knotShift) }
	value := 0.0
	for i := range t.segments {
		from, to := knot(i), knot(i+1)
		t.segments[i] = segment{from, value, toe * slope(toe*((from+to)/2-1))}
		value += (to - from) * t.segments[i].slope
	}
	return t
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

// Seen returns what a stored value of channel c is seen as.
func (t *Tone) Seen(stored float64, c int) float64 {
	place, s := 1+(stored-t.Black[c])/t.toe, &t.segments[0]
	if place > 1 {
		s = &t.segments[min((math.Float64bits(place)-math.Float64bits(1))>>knotShift, uint64(len(t.segments)-1))]
	}
	return s.value + (place-s.place)*s.slope - t.Offset[c]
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
	// Neighbouring samples are alike, so the search starts from the last one's segment.
	at := 0
	for i, sample := range seen {
		value := float64(sample) + t.Offset[c]
		for at+1 < len(t.segments) && value >= t.segments[at+1].value {
			at++
		}
		for at > 0 && value < t.segments[at].value {
			at--
		}
		s := &t.segments[at]
		place := s.place + (value-s.value)/s.slope
		dst[i] = float32(min(t.Black[c]+(place-1)*t.toe, math.MaxFloat32))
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
			seenLow = min(seenLow, float32(max(t.Seen(float64(low), c), -open)))
			seenHigh = max(seenHigh, float32(min(t.Seen(float64(high), c), open)))
		}
	}
	return seenLow, seenHigh
}
