package repair

import "math"

const (
	// strayMargin is how much further than its neighbours' own range a hot or dead pixel lies from them.
	strayMargin = 40.0
	// fitRidge keeps predict near the isolated mean where the neighbours are flat.
	fitRidge = 300.0
)

// rebuildLengths estimates |I| for the impulses that lost it. A file cannot store
// a bright pixel turned pure red, so one with a channel above clip was at least as
// bright as it looks. One far outside the range of its neighbours is a hot or dead pixel.
func (b *tile) rebuildLengths(clip float32) {
	lost, floors := b.lost[:0], b.floors[:0]
	for _, h := range b.holes {
		switch low, high := b.rangeAround(h.at); {
		case h.hot || b.lengths[h.at] > high+(high-low)+strayMargin:
			lost, floors = append(lost, h.at), append(floors, 0)
		case h.brightest > clip:
			lost, floors = append(lost, h.at), append(floors, b.lengths[h.at])
		case b.lengths[h.at] < low-(high-low)-strayMargin:
			lost, floors = append(lost, h.at), append(floors, 0)
		}
	}
	for _, at := range lost {
		b.known[at] = false
	}
	b.lost, b.floors, b.estimates = lost, floors, zeroed(b.estimates, len(lost))
	next := b.estimates
	for _, estimate := range []func(at int) float32{b.meanAround, b.predict, b.predict} {
		for i, at := range lost {
			next[i] = max(estimate(at), floors[i])
		}
		for i, at := range lost {
			b.lengths[at] = next[i]
		}
	}
}

// rangeAround spans the lengths of the neighbours, or everything if there are under
// three. Impulses count too, or a thin dark line could pass for dead pixels.
func (b *tile) rangeAround(at int) (low, high float32) {
	low, high, count := math.MaxFloat32, 0, 0
	for _, offset := range b.neighbours() {
		if b.known[at+offset] {
			low, high, count = min(low, b.lengths[at+offset]), max(high, b.lengths[at+offset]), count+1
		}
	}
	if count < 3 {
		return 0, math.MaxFloat32 / 4
	}
	return low, high
}

// meanAround averages the known lengths of the 5×5 square, the nearest above all.
func (b *tile) meanAround(at int) float32 {
	sum, total := 1e-6*b.lengths[at], float32(1e-6)
	for dy := -2; dy <= 2; dy++ {
		for dx := -2; dx <= 2; dx++ {
			if other, d2 := at+dy*b.stride+dx, float32(dx*dx+dy*dy); b.known[other] {
				sum, total = sum+b.lengths[other]/(d2*d2*d2), total+1/(d2*d2*d2)
			}
		}
	}
	return sum / total
}

// terms is the number of opposite pairs of pixels that predict weighs.
const terms = 5

// predict learns by least squares how the pixels nearby follow from their
// neighbours, and applies that. So it continues edges and fine texture.
func (b *tile) predict(at int) float32 {
	const radius = tileMargin - 2
	// The margin has no lengths, so near it there is only the mean.
	if corner := tileMargin * (b.stride + 1); b.lengths[at-corner] == 0 || b.lengths[at+corner] == 0 ||
		b.lengths[at-corner+2*tileMargin] == 0 || b.lengths[at+corner-2*tileMargin] == 0 {
		return b.meanAround(at)
	}
	var normal [terms][terms + 1]float32
	for dy := -radius; dy <= radius; dy++ {
		for dx := -radius; dx <= radius; dx++ {
			other := at + dy*b.stride + dx
			if !b.known[other] {
				continue
			}
			base, features := b.features(other)
			for i, f := range features {
				for j := i; j < terms; j++ {
					normal[i][j] += f * features[j]
				}
				normal[i][terms] += f * (b.lengths[other] - base)
			}
		}
	}
	length, features := b.features(at)
	for i, weight := range solve(&normal, fitRidge) {
		length += weight * features[i]
	}
	return length
}

// features returns the mean of a pixel's four neighbours, and how far each pair lies from it.
func (b *tile) features(at int) (base float32, features [terms]float32) {
	pair := func(offset int) float32 { return (b.lengths[at-offset] + b.lengths[at+offset]) / 2 }
	base = (pair(1) + pair(b.stride)) / 2
	return base, [terms]float32{pair(1) - base, pair(b.stride+1) - base, pair(b.stride-1) - base, pair(2) - base, pair(2*b.stride) - base}
}

// solve eliminates a positive system given by its upper half, with ridge added to the diagonal.
func solve(m *[terms][terms + 1]float32, ridge float32) (x [terms]float32) {
	for i := range terms {
		m[i][i] = max(m[i][i], 0) + ridge
		for j := i + 1; j < terms; j++ {
			factor := m[i][j] / m[i][i]
			for k := j; k <= terms; k++ {
				m[j][k] -= factor * m[i][k]
			}
		}
	}
	for i := terms - 1; i >= 0; i-- {
		x[i] = m[i][terms]
		for j := i + 1; j < terms; j++ {
			x[i] -= m[i][j] * x[j]
		}
		x[i] /= m[i][i]
	}
	return x
}
