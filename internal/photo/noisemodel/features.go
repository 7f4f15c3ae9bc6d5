package noisemodel

import (
	"math"
	"slices"

	"chromadenoise/internal/photo/raster"
)

// FeatureCount is the length of a patch's description.
const FeatureCount = 160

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

// Describe fills dst with the statistics that the network reads.
func (p *Patch) Describe(dst *[FeatureCount]float32, coding raster.Coding) {
	*dst = [FeatureCount]float32{}
	if p.Blank() {
		return
	}
	f := append(dst[:0], 1, float32(len(p.blocks[0]))/(cellsAcross*cellsAcross), p.black, p.white, 4*p.clipped,
		p.repeats, logOf(p.repeats+0.003)/3+1, logOf(p.near+0.003)/3+1)
	for _, v := range p.mean {
		v = min(max(v, 0), 255)
		f = append(f, v/128-1, logOf(v+4)/2-2)
	}
	f = describeCoding(f, coding)
	for _, blocks := range p.blocks {
		f = describeScale(f, blocks, len(f) < lastScaleAt)
	}
}

// lastScaleAt is where the features of the coarsest scale begin. It has one block, and no spread.
const lastScaleAt = 19 + (scales-1)*(3*kinds*bands+5)

func describeCoding(f []float32, c raster.Coding) []float32 {
	var known, halvedAcross, halvedDown, lumaStep, chromaStep float32
	if c.ChromaWidth > 0 {
		known, halvedAcross, halvedDown = 1, float32(min(c.ChromaWidth-1, 1)), float32(min(c.ChromaHeight-1, 1))
		for _, k := range inBand[0] {
			lumaStep += logOf(float32(c.LumaSteps[k])+1) / 16
			chromaStep += logOf(float32(c.ChromaSteps[k])+1) / 16
		}
	}
	return append(f, known, halvedAcross, halvedDown, lumaStep, chromaStep)
}

// describeScale gives, for each kind and band, the mean logarithm of the blocks'
// energy. Noise is even and texture is not, so it adds how far the calmest quarter
// lies below that, and how far the plain mean lies above.
func describeScale(f []float32, blocks []block, spread bool) []float32 {
	var typical, mean energies
	var order [2][cellsAcross * cellsAcross]uint32 // by intensity, and by chroma
	share := 1 / float32(len(blocks))
	for i := range blocks {
		var roughness [kinds]float32
		for band, m := range blocks[i] {
			for kind, e := range [kinds]float32{m.ll, m.chroma(), m.unexplained()} {
				log := logOf(e + energyFloor)
				typical[kind][band] += share * log
				mean[kind][band] += share * e
				roughness[kind] += log - logOf(energyFloor/2)
			}
		}
		// Positive floats sort as their bits do, whose lowest make way for the index.
		order[0][i] = math.Float32bits(roughness[intensity])&^63 | uint32(i)
		order[1][i] = math.Float32bits(roughness[chroma]+roughness[unexplained]+roughness[intensity]/2)&^63 | uint32(i)
	}
	var calm energies
	var colour moments
	count := (len(blocks) + 3) / 4
	slices.Sort(order[0][:len(blocks)])
	slices.Sort(order[1][:len(blocks)])
	for i := range count {
		for band := range bands {
			m := blocks[order[1][i]&63][band]
			calm[intensity][band] += blocks[order[0][i]&63][band].ll / float32(count)
			calm[chroma][band] += m.chroma() / float32(count)
			calm[unexplained][band] += m.unexplained() / float32(count)
			colour.add(m, 1/float32(bands*count))
		}
	}
	for kind := range kinds {
		for band, log := range typical[kind] {
			f = append(f, log/3-1)
			if spread {
				f = append(f, log-logOf(calm[kind][band]+energyFloor), (logOf(mean[kind][band]+energyFloor)-log)/2)
			}
		}
	}
	skew, both := colour.skew(), sqrt((colour.ll+energyFloor)*(colour.uu+colour.vv+energyFloor))
	return append(f, 2*skew[0], 2*skew[1], -logOf(1.01-skew[0]*skew[0]-skew[1]*skew[1]), 2*colour.lu/both, 2*colour.lv/both)
}

// logOf is the natural logarithm of a positive number, to 0.006.
func logOf(v float32) float32 {
	bits := math.Float32bits(v)
	t := math.Float32frombits(bits&(1<<23-1)|127<<23) - 1
	return math.Ln2 * (float32(int32(bits>>23)-127) + t + 0.3466*t*(1-t))
}
