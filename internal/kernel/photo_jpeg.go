package kernel

import "math"

// Both of JPEG's transforms use the factorisation of Arai, Agui and Nakajima, which
// takes five multiplications for eight values and leaves each frequency with a gain
// that is folded into quantisation.

// BlockBatch holds the quantised coefficients of eight blocks that lie side by side.
// Frequency (u, v) of block i is at [8v+u][i], so a vector works on all at once.
type BlockBatch [64][Lanes]int16

// BlockBatchWidth is the number of samples across them.
const BlockBatchWidth = 8 * Lanes

// LargestCoefficient is the most that 8-bit JPEG can code, of either sign.
const LargestCoefficient = 1023

// Zigzag gives the place of each coefficient, in the order of storage.
var Zigzag = func() (order [64]uint8) {
	k := 0
	for diagonal := range 15 {
		for i := range diagonal + 1 {
			u, v := i, diagonal-i
			if diagonal%2 == 1 {
				u, v = v, u
			}
			if u < 8 && v < 8 {
				order[k] = uint8(8*v + u)
				k++
			}
		}
	}
	return order
}()

// Quantiser is a quantisation table as the transforms want it. The assembly knows its layout.
type Quantiser struct {
	steps, inverse, forward, rounding [64]float32
	// bits has each place's bit in the lower and upper half of a mask in zigzag order.
	bits [2][64]uint32
}

// NewQuantiser takes steps in zigzag order. Magnitudes are rounded down after
// adding rounding, so less than ½ favours zero. A block's mean goes to the nearest step.
func NewQuantiser(steps *[64]uint16, rounding float32) *Quantiser {
	along := func(frequency uint8) float64 {
		if frequency == 0 {
			return 1
		}
		return math.Sqrt2 * math.Cos(float64(frequency)*math.Pi/16)
	}
	q := new(Quantiser)
	for k, place := range Zigzag {
		gain := along(place%8) * along(place/8)
		q.steps[place], q.inverse[place] = float32(steps[k]), float32(gain/8)
		q.forward[place] = float32(1 / (float64(max(steps[k], 1)) * gain * 8))
		q.rounding[place], q.bits[k/32][place] = rounding, 1<<(k%32)
	}
	q.rounding[0] = 0.5
	return q
}

const (
	cos2 = 0.9238795325112867 // cos(2π/16)
	cos4 = math.Sqrt2 / 2
	cos6 = 0.3826834323650898
)

// InverseDCT runs [inverseDCT].
func InverseDCT(dst []uint8, stride int, blocks *BlockBatch, q *Quantiser) {
	if !vectorised {
		inverseDCT(dst, stride, blocks, q)
		return
	}
	_, _ = dst[7*stride], dst[7*stride+BlockBatchWidth-1]
	inverseDCTVector(&dst[0], &blocks[0][0], &q.steps[0], stride)
}

// inverseDCT writes the blocks' samples to eight rows of dst, which are stride apart.
func inverseDCT(dst []uint8, stride int, blocks *BlockBatch, q *Quantiser) {
	var values, between [64]float32
	for i := range Lanes {
		for place := range values {
			// The first product is exact, so a coefficient gives the same samples in whatever step it is stated.
			values[place] = float32(blocks[place][i]) * q.steps[place] * q.inverse[place]
		}
		values[0] += 128.5 // undoes the level shift, and makes truncation round
		inversePass(&between, &values)
		inversePass(&values, &between)
		for y := range 8 {
			row := (*[8]uint8)(dst[y*stride+8*i:])
			for x, v := range (*[8]float32)(values[8*y:]) {
				row[x] = uint8(int32(clamp(v, 0, 255)))
			}
		}
	}
}

// inversePass reads rows and writes columns, so two passes cover both directions.
func inversePass(dst, src *[64]float32) {
	for i := range 8 {
		f := (*[8]float32)(src[8*i:])
		sum04, diff04, sum26 := f[0]+f[4], f[0]-f[4], f[2]+f[6]
		turned := (f[2]-f[6])*(2*cos4) - sum26
		even0, even1, even2, even3 := sum04+sum26, diff04+turned, diff04-turned, sum04-sum26

		sum17, diff17, sum53, diff53 := f[1]+f[7], f[1]-f[7], f[5]+f[3], f[5]-f[3]
		shared := (diff53 + diff17) * (2 * cos2)
		odd0 := sum17 + sum53
		odd1 := shared - diff53*(2*(cos2+cos6)) - odd0
		odd2 := (sum17-sum53)*(2*cos4) - odd1
		odd3 := shared - diff17*(2*(cos2-cos6)) - odd2

		dst[i], dst[i+56] = even0+odd0, even0-odd0
		dst[i+8], dst[i+48] = even1+odd1, even1-odd1
		dst[i+16], dst[i+40] = even2+odd2, even2-odd2
		dst[i+24], dst[i+32] = even3+odd3, even3-odd3
	}
}

// Nonzero marks the coefficients of eight blocks that are not zero.
type Nonzero [2][Lanes]uint32

// Of returns a bit for each of block i's coefficients, in zigzag order.
func (n *Nonzero) Of(i int) uint64 { return uint64(n[1][i])<<32 | uint64(n[0][i]) }

// ForwardDCT runs [forwardDCT].
func ForwardDCT(blocks *BlockBatch, nonzero *Nonzero, src []float32, stride int, q *Quantiser) {
	if !vectorised {
		forwardDCT(blocks, nonzero, src, stride, q)
		return
	}
	forwardDCTVector(&blocks[0][0], &nonzero[0][0], squares(src, Lanes, stride, 8), &q.forward[0], stride)
}

// forwardDCT quantises eight rows of samples that are centred on zero.
func forwardDCT(blocks *BlockBatch, nonzero *Nonzero, src []float32, stride int, q *Quantiser) {
	var values, between [64]float32
	for i := range Lanes {
		for y := range 8 {
			*(*[8]float32)(values[8*y:]) = [8]float32(src[y*stride+8*i:])
		}
		forwardPass(&between, &values)
		forwardPass(&values, &between)
		var lower, upper uint32
		for place, v := range &values {
			bits := math.Float32bits(v * q.forward[place])
			size := min(int32(math.Float32frombits(bits&^(1<<31))+q.rounding[place]), LargestCoefficient)
			sign, marked := int32(bits)>>31, uint32(-size>>31)
			blocks[place][i] = int16(size ^ sign - sign)
			lower, upper = lower|marked&q.bits[0][place], upper|marked&q.bits[1][place]
		}
		nonzero[0][i], nonzero[1][i] = lower, upper
	}
}

func forwardPass(dst, src *[64]float32) {
	for i := range 8 {
		s := (*[8]float32)(src[8*i:])
		even0, even1, even2, even3 := s[0]+s[7], s[1]+s[6], s[2]+s[5], s[3]+s[4]
		outer, inner, slope := even0+even3, even1+even2, even0-even3
		turned := (even1 - even2 + slope) * cos4
		dst[i], dst[i+32] = outer+inner, outer-inner
		dst[i+16], dst[i+48] = slope+turned, slope-turned

		odd0, odd1, odd2, odd3 := s[0]-s[7], s[1]-s[6], s[2]-s[5], s[3]-s[4]
		low, middle, high := odd3+odd2, (odd2+odd1)*cos4, odd1+odd0
		shared := (low - high) * cos6
		low, high = low*(cos2-cos6)+shared, high*(cos2+cos6)+shared
		dst[i+8], dst[i+56] = odd0+middle+high, odd0+middle-high
		dst[i+40], dst[i+24] = odd0-middle+low, odd0-middle-low
	}
}
