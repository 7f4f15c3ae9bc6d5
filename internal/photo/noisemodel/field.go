package noisemodel

import "math"

// axis spreads patches evenly along one side of a picture.
type axis struct{ length, count int }

func newAxis(length int, spacing float64) axis {
	return axis{length, 1 + int(math.Ceil(float64(max(length-PatchSize-2*BlockOffset, 0))/spacing))}
}

// start is where patch i begins.
func (a axis) start(i int) int {
	room := a.length - PatchSize - BlockOffset
	if room < 0 {
		return max(a.length-PatchSize, 0) / 2
	}
	share := 0.5
	if a.count > 1 {
		share = float64(i) / float64(a.count-1)
	}
	return BlockOffset + 8*int(share*float64(room/8)+0.5)
}

// ruler converts pixels to patches, counted from an imagined one before the first.
type ruler struct{ first, perPixel, last float32 }

func (a axis) ruler() ruler {
	first, last := a.start(0), a.start(a.count-1)
	pitch := max(float32(last-first)/float32(max(a.count-1, 1)), PatchSize/2)
	return ruler{float32(first+last+PatchSize)/2 - pitch*float32(a.count+1)/2, 1 / pitch, float32(a.count) + 0.99}
}

// at returns the patch before a pixel, and how far that is on the way to the next.
func (r ruler) at(pixel float32) (before int, share float32) {
	place := (pixel - r.first) * r.perPixel
	if place < 0 {
		place = 0
	} else if place > r.last {
		place = r.last
	}
	return int(place), place - float32(int(place))
}

// Field is a number that varies over a picture, bilinearly between the middles of its patches.
type Field struct {
	across, down ruler
	// values has a border all round the lattice.
	values []float32
	stride int
}

// FieldRow is a Field at one height.
type FieldRow struct {
	across       ruler
	upper, lower []float32
	share        float32
}

// Row returns the field y pixels from the top.
func (f *Field) Row(y float32) FieldRow {
	row, share := f.down.at(y)
	return FieldRow{f.across, f.values[row*f.stride:], f.values[(row+1)*f.stride:], share}
}

// At returns the value x pixels from the left.
func (r *FieldRow) At(x float32) float32 {
	i, share := r.across.at(x)
	left, right := r.upper[i]+r.share*(r.lower[i]-r.upper[i]), r.upper[i+1]+r.share*(r.lower[i+1]-r.upper[i+1])
	return left + share*(right-left)
}

// At returns the value at a place.
func (f *Field) At(x, y float32) float32 {
	row := f.Row(y)
	return row.At(x)
}

func (e *Estimate) newField(of func(site int) float32) *Field {
	f := &Field{across: e.columns.ruler(), down: e.rows.ruler(), stride: e.lattice.Across + 2}
	f.values = make([]float32, f.stride*(e.lattice.Down+2))
	for i := range e.sites {
		f.values[(i/e.lattice.Across+1)*f.stride+i%e.lattice.Across+1] = of(i)
	}
	// Noise that rises towards an edge, as in lifted corners, goes on rising.
	extend := func(at, inwards, count int) {
		last, before := f.values[at+inwards], f.values[at+min(2, count)*inwards]
		f.values[at] = last * min(max(last/(before+1e-6), 1), steepestRise)
	}
	for y := 1; y <= e.lattice.Down; y++ {
		extend(y*f.stride, 1, e.lattice.Across)
		extend((y+1)*f.stride-1, -1, e.lattice.Across)
	}
	for x := range f.stride {
		extend(x, f.stride, e.lattice.Down)
		extend(len(f.values)-1-x, -f.stride, e.lattice.Down)
	}
	return f
}

// ChromaMap returns the standard deviation of the colour noise, in the terms of Found.
func (e *Estimate) ChromaMap() *Field {
	coarse := e.newField(func(i int) float32 { return float32(e.found[i].Chroma.Sigma()) })
	return e.local.applyTo(coarse, 2)
}

// leastGain keeps a gain's inverse finite.
const leastGain = 1e-3

// Gains return the factors that turn the Typical noise, once it follows the Curve,
// into that of each place. They hold around a frequency, in cycles per pixel.
func (e *Estimate) Gains(frequency float64) (intensity, chroma *Field) {
	// Cells are pooled until they span about half a wavelength.
	side := 1
	for side < cellsAcross && float64(16*side)*frequency < 1 {
		side *= 2
	}
	gains := func(of func(*Site) *Spectrum) *Field {
		// A camera's noise is mostly in the octave below.
		around := func(s *Site) float64 { return math.Hypot(of(s).At(frequency), of(s).At(frequency/2)) }
		usual := around(&e.Typical) + 1e-6
		coarse := e.newField(func(i int) float32 {
			if e.blank(i) {
				return 1
			}
			return max(float32(around(&e.sites[i])/usual)/e.Curve.At(e.brightness[i]), leastGain)
		})
		return e.local.applyTo(coarse, side)
	}
	return gains(func(s *Site) *Spectrum { return &s.Intensity }), gains(func(s *Site) *Spectrum { return &s.Chroma })
}
