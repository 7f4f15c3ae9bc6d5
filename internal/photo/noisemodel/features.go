package noisemodel

import (
	"math"
	"slices"
)

// FeatureCount is the length of a patch's description, rounded up for kernel.Multiply.
const FeatureCount = 192

// energyFloor keeps logarithms finite. It is half of what rounding to 8 bits adds.
const energyFloor = 1.0 / 24

// The kinds of energy that are described.
const (
	intensity = iota
	chroma
	unexplained
	kinds
)

type energies [kinds][bands]float32

// Describe fills dst with the statistics that the network reads. The first is 1, unless the patch is blank.
func (p *Patch) Describe(dst *[FeatureCount]float32) {
	*dst = [FeatureCount]float32{}
	if p.Blank() {
		return
	}
	measured := float32(len(p.blocks[0])) / cells
	f := append(dst[:0], 1, measured, p.black, p.white, 4*p.clipped)
	f = append(f, p.repeats, logOf(p.repeats+0.003)/3+1, logOf(p.near+0.003)/3+1)
	for _, v := range p.mean {
		v = min(max(v, 0), 255)
		f = append(f, v/128-1, logOf(v+4)/2-2)
	}
	for scale, blocks := range p.blocks {
		f = describeScale(f, blocks, scale)
	}
}

// describeScale gives, for each kind and band, the mean logarithm of the blocks' energy. Noise is
// even and Gaussian, and texture is neither. So it adds how far the smoothest quarter of the blocks
// lies below that mean, how far the plain mean lies above it, and the kurtosis.
func describeScale(f []float32, blocks []block, scale int) []float32 {
	var typical, mean energies
	var byIntensity, byChroma ranking
	share := 1 / float32(len(blocks))
	for i := range blocks {
		var roughness [kinds]float32
		for band := range bands {
			for kind, e := range blocks[i][band].energies() {
				log := logOf(e + energyFloor)
				typical[kind][band] += share * log
				mean[kind][band] += share * e
				roughness[kind] += log - logOf(energyFloor/2)
			}
		}
		byIntensity.set(i, roughness[intensity])
		byChroma.set(i, roughness[chroma]+roughness[unexplained]+roughness[intensity]/2)
	}
	slices.Sort(byIntensity[:len(blocks)])
	slices.Sort(byChroma[:len(blocks)])
	quarter := (len(blocks) + 3) / 4
	smoothest, colour := meanOf(blocks, byChroma[:quarter])
	byOwnRank, _ := meanOf(blocks, byIntensity[:quarter])
	smoothest[intensity] = byOwnRank[intensity]

	// The coarsest scale has one block, and so no spread.
	hasSpread := scale < scales-1
	for kind := range kinds {
		for band, log := range typical[kind] {
			f = append(f, log/3-1)
			if hasSpread {
				f = append(f, log-logOf(smoothest[kind][band]+energyFloor))
				f = append(f, (logOf(mean[kind][band]+energyFloor)-log)/2)
			}
		}
	}
	f = describeColour(f, colour)
	if hasSpread {
		f = describeKurtosis(f, blocks)
	}
	if scale > 0 {
		return f
	}

	// The roughest blocks tell whether a part of the patch has stronger noise, or only detail.
	roughest, colour := meanOf(blocks, byChroma[len(blocks)-quarter:len(blocks)])
	for _, kind := range [...]int{intensity, unexplained} {
		for band, log := range typical[kind] {
			f = append(f, (logOf(roughest[kind][band]+energyFloor)-log)/2)
		}
	}
	return describeColour(f, colour)
}

// ranking sorts blocks by a positive float. Such floats sort as their bits do, and
// the lowest bits make way for the block's index.
type ranking [cells]uint32

func (r *ranking) set(block int, key float32) {
	r[block] = math.Float32bits(key)&^(cells-1) | uint32(block)
}

// meanOf averages the blocks in a part of a ranking: by band, and over all bands.
func meanOf(blocks []block, ranked []uint32) (byBand energies, all moments) {
	share := 1 / float32(len(ranked))
	for _, entry := range ranked {
		for band := range bands {
			m := &blocks[entry&(cells-1)][band]
			for kind, e := range m.energies() {
				byBand[kind][band] += share * e
			}
			all.add(m, share/bands)
		}
	}
	return byBand, all
}

// describeColour gives the shape of a covariance: chroma's skew, and its correlation with intensity.
func describeColour(f []float32, m moments) []float32 {
	skew, both := m.skew(), sqrt((m.ll+energyFloor)*(m.uu+m.vv+energyFloor))
	flatness := -logOf(1.01 - skew[0]*skew[0] - skew[1]*skew[1])
	return append(f, 2*skew[0], 2*skew[1], flatness, 2*m.lu/both, 2*m.lv/both)
}

// describeKurtosis gives that of the coefficients within a block, averaged over the blocks.
func describeKurtosis(f []float32, blocks []block) []float32 {
	for band := range bands {
		var ofIntensity, ofChroma float32
		for i := range blocks {
			m := &blocks[i][band]
			l, c := m.ll+energyFloor, m.uu+m.vv+energyFloor
			ofIntensity += m.l4 / l / l
			ofChroma += m.c4 / c / c
		}
		f = append(f, ofIntensity/float32(len(blocks))-2, ofChroma/float32(len(blocks))-2)
	}
	return f
}

// logOf is the natural logarithm of a positive number, to 0.006.
func logOf(v float32) float32 {
	bits := math.Float32bits(v)
	t := math.Float32frombits(bits&(1<<23-1)|127<<23) - 1
	return math.Ln2 * (float32(int32(bits>>23)-127) + t + 0.3466*t*(1-t))
}
