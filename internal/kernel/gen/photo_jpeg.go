package main

import "math"

func init() { register(inverseDCT, forwardDCT) }

const (
	cos2 = 0.9238795325112867
	cos4 = math.Sqrt2 / 2
	cos6 = 0.3826834323650898
)

// Sizes in bytes: of one frequency of a batch of eight blocks, and of one table of a Quantiser.
const batchRowBytes, tableBytes = 16, 256

func butterfly(a, b value) (sum, difference value) {
	a, b = inRegister(a), inRegister(b)
	return add(a, b), sub(a, b)
}

// stepping is an inner loop of eight turns, after each of which places move on by some bytes.
func stepping(places []place, bytes []int, body func()) {
	several(8, func() {
		body()
		for i, p := range places {
			target.increase(p.base, bytes[i])
		}
	})
}

func inversePass(f func(k int) value) (samples [8]value) {
	sum04, diff04 := butterfly(f(0), f(4))
	sum26, diff26 := butterfly(f(2), f(6))
	var even, odd [4]value
	even[0], even[3] = butterfly(sum04, sum26)
	even[2], even[1] = butterfly(diff04, deduct(sum26, diff26, constant(2*cos4)))

	sum17, diff17 := butterfly(f(1), f(7))
	sum53, diff53 := butterfly(f(5), f(3))
	shared := mul(add(diff53, diff17), constant(2*cos2))
	odd[0] = add(sum17, sum53)
	odd[1] = deduct(sub(shared, odd[0]), diff53, constant(2*(cos2+cos6)))
	odd[2] = sub(mul(sub(sum17, sum53), constant(2*cos4)), odd[1])
	odd[3] = deduct(sub(shared, odd[2]), diff17, constant(2*(cos2-cos6)))
	for i := range 4 {
		samples[i], samples[7-i] = butterfly(even[i], odd[i])
	}
	return samples
}

func inverseDCT() {
	declare("inverseDCT", "dst:*uint8 blocks:*int16 scales", "stride", "")
	between := local(64 * 32)
	blocks, scales, column := pointer("blocks"), pointer("scales"), locate(between)
	stepping([]place{blocks, scales, column}, []int{batchRowBytes, 4, 32}, func() {
		for y, v := range inversePass(func(k int) value {
			coefficients := toFloat(loadIntegers(blocks.plus(8*batchRowBytes*k), int16s))
			return mul(mul(coefficients, broadcast(scales.plus(32*k))), broadcast(scales.plus(tableBytes+32*k)))
		}) {
			store(vectorAt(column, 8*y), v)
		}
	})
	dst, stride, row, black := pointer("dst"), argument("stride"), locate(between), zero()
	stepping([]place{row}, []int{8 * 32}, func() {
		samples := inversePass(func(k int) value {
			if k == 0 {
				return add(row, constant(128.5))
			}
			return vectorAt(row, k)
		})
		// Each lane gathers four of its block's bytes, and then the lanes fall into line.
		var halves [2]value
		for x, v := range samples {
			v = truncate(clamp(v, black, constant(255)))
			if x%4 == 0 {
				halves[x/4] = v
			} else {
				halves[x/4] = or(halves[x/4], shiftLeft(v, 8*(x%4)))
			}
		}
		first, second := interleave(halves[0], halves[1])
		store(dst, first)
		store(vectorAt(dst, 1), second)
		move(dst, stride)
	})
	end()
}

func forwardPass(s [8]value, emit func(k int, v value)) {
	var even, odd [4]value
	for i := range 4 {
		even[i], odd[i] = butterfly(s[i], s[7-i])
	}
	pair := func(plus, minus int, a, b value) {
		sum, difference := butterfly(a, b)
		emit(plus, sum)
		emit(minus, difference)
	}
	outer, slope := butterfly(even[0], even[3])
	inner, bend := butterfly(even[1], even[2])
	turned := mul(add(bend, slope), constant(cos4))
	pair(0, 4, outer, inner)
	pair(2, 6, slope, turned)

	low, high := add(odd[3], odd[2]), add(odd[1], odd[0])
	over, under := butterfly(odd[0], mul(add(odd[2], odd[1]), constant(cos4)))
	shared := mul(sub(low, high), constant(cos6))
	pair(5, 3, under, accumulate(load(shared), low, constant(cos2-cos6)))
	pair(1, 7, over, accumulate(shared, high, constant(cos2+cos6)))
}

func forwardDCT() {
	declare("forwardDCT", "blocks:*int16 nonzero:*uint32 src scales", "stride", "")
	between := local(64 * 32)
	src, stride, row := pointer("src"), bytesOf("stride"), locate(between)
	stepping([]place{row}, []int{8 * 32}, func() {
		var ofBlocks [8]value
		for i := range ofBlocks {
			ofBlocks[i] = vectorAt(src, i)
		}
		forwardPass(transpose(ofBlocks), func(u int, v value) { store(vectorAt(row, u), v) })
		move(src, stride)
	})
	blocks, scales, column := pointer("blocks"), pointer("scales"), locate(between)
	masks := [2]value{zero(), zero()}
	stepping([]place{blocks, scales, column}, []int{batchRowBytes, 4, 32}, func() {
		var samples [8]value
		for y := range samples {
			samples[y] = vectorAt(column, 8*y)
		}
		forwardPass(samples, func(k int, v value) {
			table := func(i int) value { return broadcast(scales.plus(i*tableBytes + 32*k)) }
			size := least(accumulate(table(1), and(v, integer(1<<31-1)), table(0)), constant(1023))
			storeIntegers(blocks.plus(8*batchRowBytes*k), truncate(or(size, and(v, integer(1<<31)))), int16s)
			vanishes := below(size, constant(1))
			for half, mask := range masks {
				assign(mask, or(mask, unless(vanishes, table(2+half))))
			}
		})
	})
	nonzero := pointer("nonzero")
	store(nonzero, masks[0])
	store(vectorAt(nonzero, 1), masks[1])
	end()
}
