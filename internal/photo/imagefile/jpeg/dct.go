package jpeg

import "math"

// Both transforms use the factorisation of Arai, Agui and Nakajima, which takes
// five multiplications for eight values and leaves each frequency with a gain
// that is folded into quantisation. Each pass reads rows and writes columns, so
// two passes cover both directions. Between them, frequency (u, v) is at 8v + u.

// zigzag gives the place of each coefficient, in the order of storage.
var zigzag = func() (order [64]uint8) {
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

// gain is what the factorisation leaves out at a place.
func gain(place uint8) float64 {
	along := func(frequency uint8) float64 {
		if frequency == 0 {
			return 1
		}
		return math.Sqrt2 * math.Cos(float64(frequency)*math.Pi/16)
	}
	return along(place%8) * along(place/8)
}

func inverseScale(steps *[64]uint16) (scale *[64]float32) {
	scale = new([64]float32)
	for k, step := range steps {
		scale[k] = float32(float64(step) * gain(zigzag[k]) / 8)
	}
	return scale
}

func forwardScale(steps *[64]uint16) (scale *[64]float32) {
	scale = new([64]float32)
	for k, step := range steps {
		scale[k] = float32(1 / (float64(step) * gain(zigzag[k]) * 8))
	}
	return scale
}

const (
	cos2 = 0.9238795325112867 // cos(2π/16)
	cos4 = math.Sqrt2 / 2
	cos6 = 0.3826834323650898
)

// inverseDCT writes a block's samples to dst, whose rows are stride apart.
func inverseDCT(dst []uint8, stride int, b *block, scale *[64]float32) {
	var values, between [64]float32
	for k, place := range &zigzag {
		values[place&63] = float32(b[k]) * scale[k]
	}
	values[0] += 128.5 // undoes the level shift, and makes truncation round
	inversePass(&between, &values)
	inversePass(&values, &between)
	for y := range 8 {
		row, v := (*[8]uint8)(dst[y*stride:]), (*[8]float32)(values[8*y:])
		a, b, c, d := int32(v[0]), int32(v[1]), int32(v[2]), int32(v[3])
		e, f, g, h := int32(v[4]), int32(v[5]), int32(v[6]), int32(v[7])
		if uint32(a|b|c|d|e|f|g|h) < 256 {
			row[0], row[1], row[2], row[3] = uint8(a), uint8(b), uint8(c), uint8(d)
			row[4], row[5], row[6], row[7] = uint8(e), uint8(f), uint8(g), uint8(h)
			continue
		}
		for x := range row {
			row[x] = uint8(min(max(int32(v[x]), 0), 255))
		}
	}
}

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

// forwardDCT quantises samples that are centred on zero, and overwrites them. It
// returns a bit for each coefficient that is not zero.
func forwardDCT(b *block, samples, scale *[64]float32) (nonzero uint64) {
	var between [64]float32
	forwardPass(&between, samples)
	forwardPass(samples, &between)
	for k := 63; k >= 0; k-- {
		// Adding 1.5·2²³ leaves the nearest integer in the low bits of a float.
		v := uint16(math.Float32bits(samples[zigzag[k]&63]*scale[k] + 3<<22))
		b[k] = int16(v)
		nonzero = 2*nonzero + (uint64(v)+0xFFFF)>>16
	}
	return nonzero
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
