package main

import "math"

// A block is eight vectors, and the three channels of one place are adjacent.
const blockBytes = 256

func init() { register(forward) }

// basis is sample i of the orthonormal cosine of frequency k.
func basis(k, i int) float64 {
	if k == 0 {
		return math.Sqrt(0.125)
	}
	return 0.5 * math.Cos(math.Pi*(float64(i)+0.5)*float64(k)/8)
}

// Even frequencies are symmetric and odd ones antisymmetric, which halves the work of
// transforming a row. Folded, its even lanes hold the four sums of mirrored samples and its
// odd lanes the four differences, so each pair of lanes serves all eight frequencies at once.

// folding returns a function that adds its mirror image to each even lane of a vector,
// and takes that from each odd one.
func folding() func(v value) value {
	reversed := load(words([8]uint32{7, 6, 5, 4, 3, 2, 1, 0}))
	signs := floats(func(i int) float64 { return float64(1 - i%2*2) })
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
	fold, weights := folding(), matrix(func(i, k int) float64 { return basis(k, i) })
	f.loop(1, func() {
		var samples [8]value
		for y, row := range src {
			samples[y] = row
		}
		cosineTransform(samples, func(k int, v value) { store(vectorAt(dst, k), fold(v)) })
		for i := range 8 {
			k := [8]int{1, 3, 5, 7, 0, 4, 2, 6}[i]
			store(vectorAt(dst, k), times(vectorAt(dst, k), weights))
		}
	})
}
