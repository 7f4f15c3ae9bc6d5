package main

import "math"

// A block is eight vectors, and the three channels of one place are adjacent.
const blockBytes = 256

func init() { register(forward, inverse, shrink, wiener) }

// basis is sample i of the orthonormal cosine of frequency k.
func basis(k, i int) float64 {
	if k == 0 {
		return math.Sqrt(0.125)
	}
	return 0.5 * math.Cos(math.Pi*(float64(i)+0.5)*float64(k)/8)
}

func windowed(k, i int) float64 {
	return basis(k, i) * math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/8), 2)
}

// Even frequencies are symmetric and odd ones antisymmetric, which halves the work of
// transforming a row. Folded, its even lanes hold the four sums of mirrored samples and its
// odd lanes the four differences, so each pair of lanes serves all eight frequencies at once.

// folding returns a function that adds sign times its mirror image to each even lane of
// a vector, and takes that from each odd one. A sign of 1 folds, and −1 unfolds.
func folding(sign float64) func(v value) value {
	reversed := load(words([8]uint32{7, 6, 5, 4, 3, 2, 1, 0}))
	signs := floats(func(i int) float64 { return sign * float64(1-i%2*2) })
	return func(v value) value { return accumulate(v, permute(v, reversed), signs) }
}

// matrix loads, for each pair of a row's lanes, its weights in the eight results.
func matrix(entry func(from, to int) float64) (weights [4]value) {
	for pair := range weights {
		weights[pair] = load(floats(func(to int) float64 { return entry(2*pair+to%2, to) }))
	}
	return weights
}

// times multiplies the eight floats at src by a matrix.
func times(src place, weights [4]value) (sum value) {
	for pair, w := range weights {
		sum = accumulate(sum, broadcastPair(src.plus(8*pair)), w)
	}
	return sum
}

// forward transforms columns by their even and odd halves, and then rows by a matrix.
func forward() {
	f := begin("forward", "dst src", "stride step", "")
	dst, src := f.stream("dst", 3*blockBytes), eightRows(f.streamBy("src", bytesOf("step")), bytesOf("stride"))
	fold, weights := folding(1), matrix(func(i, k int) float64 { return basis(k, i) })
	f.loop(1, func() {
		// column stores frequency k from the first terms of its sum, which are all that differ.
		column := func(k int, terms ...value) {
			var sum value
			for i, term := range terms {
				sum = accumulate(sum, term, constant(float32(basis(k, i))))
			}
			store(vectorAt(dst, k), fold(sum))
		}
		var even, odd [4]value
		for i := range 4 {
			top, bottom := load(src[i]), load(src[7-i])
			even[i], odd[i] = add(top, bottom), sub(top, bottom)
		}
		for k := 1; k < 8; k += 2 {
			column(k, odd[:]...)
		}
		outer, inner := add(even[0], even[3]), add(even[1], even[2])
		column(0, add(outer, inner))
		column(4, sub(outer, inner))
		outer, inner = sub(even[0], even[3]), sub(even[1], even[2])
		column(2, outer, inner)
		column(6, outer, inner)
		for i := range 8 {
			k := [8]int{1, 3, 5, 7, 0, 4, 2, 6}[i]
			store(vectorAt(dst, k), times(vectorAt(dst, k), weights))
		}
	})
}

func inverse() {
	f := begin("inverse", "dst src", "stride step", "share")
	dst, src := eightRows(f.streamBy("dst", bytesOf("step")), bytesOf("stride")), f.stream("src", 3*blockBytes)
	unfold, weights := folding(-1), matrix(windowed)
	for pair, w := range weights {
		weights[pair] = mul(w, scalar("share"))
	}
	f.loop(1, func() {
		var halves [2][4]value
		for k := range 8 {
			row := unfold(times(vectorAt(src, k), weights))
			for i, sum := range halves[k%2] {
				halves[k%2][i] = accumulate(sum, row, constant(float32(windowed(k, i))))
			}
		}
		for i := range 4 {
			store(dst[i], add(add(halves[0][i], halves[1][i]), dst[i]))
			store(dst[7-i], add(sub(halves[0][i], halves[1][i]), dst[7-i]))
		}
	})
}

// rows are a block in registers. Each step is taken on all eight before the next, since a
// processor's scheduler holds too few instructions to overlap the long chains of whole rows.
type rows [8]value

func (r *rows) step(next func(k int, v value) value) {
	for k, v := range r {
		r[k] = next(k, v)
	}
}

// evidence weighs a block of energies with their neighbours.
func evidence(energy place, own, nearby string) (r rows) {
	before, after := load(words([8]uint32{0, 0, 1, 2, 3, 4, 5, 6})), load(words([8]uint32{1, 2, 3, 4, 5, 6, 7, 7}))
	r.step(func(k int, _ value) value {
		row := load(vectorAt(energy, k))
		return add(add(add(vectorAt(energy, max(k-1, 0)), vectorAt(energy, min(k+1, 7))), permute(row, before)), permute(row, after))
	})
	ownWeight, nearbyWeight := scalar(own), scalar(nearby)
	r.step(func(k int, around value) value {
		return accumulate(mul(ownWeight, vectorAt(energy, k)), around, nearbyWeight)
	})
	return r
}

// keepMean raises the gain of a block's first coefficient to 1.
func keepMean(gain value, k int) value {
	if k > 0 {
		return gain
	}
	return largest(gain, words([8]uint32{math.Float32bits(1)}))
}

// gate turns evidence into gains.
func (r *rows) gate() {
	one := load(constant(1))
	r.step(func(_ int, s value) value { return square(s) })
	r.step(func(_ int, s2 value) value { return div(one, addSquares(load(one), s2)) })
	r.step(func(k int, loss value) value { return keepMean(sub(one, loss), k) })
}

func shrink() {
	f := begin("shrink", "blocks trust spectrum", "", "own nearby chromaOwn chromaNearby shared ridge")
	l, trusts := f.stream("blocks", 3*blockBytes), f.stream("trust", 8)
	u, v := l.plus(blockBytes), l.plus(2*blockBytes)
	precision := pointer("spectrum")
	chromaPrecision, response := precision.plus(blockBytes), precision.plus(2*blockBytes)
	energy, gains := local(blockBytes), local(blockBytes)
	f.loopFlushing(1, func() {
		trust := broadcast(trusts)
		for k := range 8 {
			store(vectorAt(energy, k), mul(square(vectorAt(l, k)), mul(trust, vectorAt(precision, k))))
		}
		trust = broadcast(trusts.plus(4))
		var ll, lu, lv value
		r := evidence(energy, "own", "nearby")
		r.gate()
		r.step(func(k int, gain value) value {
			kept := mul(gain, vectorAt(l, k))
			store(vectorAt(gains, k), gain)
			store(vectorAt(l, k), kept)
			return mul(kept, vectorAt(response, k))
		})
		for k, seen := range r {
			weighted := mul(seen, vectorAt(chromaPrecision, k))
			ll, lu, lv = accumulate(ll, weighted, seen), accumulate(lu, weighted, vectorAt(u, k)), accumulate(lv, weighted, vectorAt(v, k))
		}
		spread := div(trust, accumulate(scalar("ridge"), trust, total(ll)))
		slopeU, slopeV := mul(total(lu), spread), mul(total(lv), spread)
		// Meanwhile u and v hold the rest of chroma, which intensity does not explain.
		for k, seen := range r {
			restU, restV := deduct(vectorAt(u, k), slopeU, seen), deduct(vectorAt(v, k), slopeV, seen)
			store(vectorAt(u, k), restU)
			store(vectorAt(v, k), restV)
			store(vectorAt(energy, k), mul(addSquares(nil, restU, restV), mul(trust, vectorAt(chromaPrecision, k))))
		}
		r = evidence(energy, "chromaOwn", "chromaNearby")
		shared := scalar("shared")
		r.step(func(k int, s value) value { return mul(s, accumulate(constant(1), shared, vectorAt(gains, k))) })
		r.gate()
		for k, gain := range r {
			kept := load(vectorAt(l, k))
			store(vectorAt(u, k), accumulate(mul(slopeU, kept), gain, vectorAt(u, k)))
			store(vectorAt(v, k), accumulate(mul(slopeV, kept), gain, vectorAt(v, k)))
		}
	})
}

func wiener() {
	f := begin("wiener", "blocks trust spectrum", "", "")
	noisy, trusts := f.stream("blocks", 3*blockBytes), f.stream("trust", 8)
	pilot, precision := noisy.plus(blockBytes), pointer("spectrum")
	one := load(constant(1))
	f.loopFlushing(1, func() {
		trust := broadcast(trusts)
		for k := range 8 {
			ratio := accumulate(load(one), square(vectorAt(pilot, k)), mul(trust, vectorAt(precision, k)))
			store(vectorAt(noisy, k), mul(keepMean(sub(one, div(one, ratio)), k), vectorAt(noisy, k)))
		}
	})
}
