package main

// The functions here move values between lanes, or change their size in memory.

// broadcastPair puts two floats, or one float64, in every pair of lanes.
func broadcastPair(from place) value { return target.broadcast(from, 8) }

// storeSix stores the first six lanes.
func storeSix(to place, v value) { target.store(to, v, 24) }

// permute returns the lanes of v that the integers of index name. An index
// outside 0 to 7 gives any lane, or zero.
func permute(v, index value) value { return target.permute(v, index) }

// eightFloats is a table for permute, at either width.
func eightFloats(from place) value {
	if lanes == 8 {
		return from
	}
	return target.unary(operation{avx: (*x86).VBROADCASTF32X8}, from)
}

// anyLane in a shuffle's order leaves that lane's content to the back end.
const anyLane = -1

// shuffle picks lanes in a fixed order: 0 to 7 from a, and 8 to 15 from b.
func shuffle(a, b value, order [8]int) value { return target.shuffle(a, b, order) }

// reorder is shuffle for one vector.
func reorder(v value, order [8]int) value {
	v = inRegister(v)
	return shuffle(v, v, order)
}

// total puts the sum of v's lanes in every lane.
func total(v value) value {
	for _, order := range [][8]int{{4, 5, 6, 7, 0, 1, 2, 3}, {2, 3, 0, 1, 6, 7, 4, 5}, {1, 0, 3, 2, 5, 4, 7, 6}} {
		v = add(v, reorder(v, order))
	}
	return v
}

// pairSums adds each even lane to the next: a's four sums, and then b's.
func pairSums(a, b value) value { return target.pairSums(a, b) }

// The orders that take the lanes of two vectors by turns, within each half.
var lowerByTurns, upperByTurns = [8]int{0, 8, 1, 9, 4, 12, 5, 13}, [8]int{2, 10, 3, 11, 6, 14, 7, 15}

// joinHalves returns the lower halves of a and b, and their upper halves.
func joinHalves(a, b value) (lower, upper value) {
	return shuffle(a, b, [8]int{0, 1, 2, 3, 8, 9, 10, 11}), shuffle(a, b, [8]int{4, 5, 6, 7, 12, 13, 14, 15})
}

// interleave returns the sixteen lanes a₀ b₀ a₁ b₁ ….
func interleave(a, b value) (first, second value) {
	a, b = inRegister(a), inRegister(b)
	return joinHalves(shuffle(a, b, lowerByTurns), shuffle(a, b, upperByTurns))
}

// deinterleave undoes interleave.
func deinterleave(first, second value) (even, odd value) {
	a, b := joinHalves(inRegister(first), inRegister(second))
	return shuffle(a, b, [8]int{0, 2, 8, 10, 4, 6, 12, 14}), shuffle(a, b, [8]int{1, 3, 9, 11, 5, 7, 13, 15})
}

// transposeQuads transposes the 4×4 square that four vectors have in each group of four lanes.
func transposeQuads(rows [4]value) (columns [4]value) {
	var turns [2][2]value
	for i := range 2 {
		a, b := inRegister(rows[2*i]), inRegister(rows[2*i+1])
		turns[0][i], turns[1][i] = shuffle(a, b, lowerByTurns), shuffle(a, b, upperByTurns)
	}
	for i, t := range turns {
		columns[2*i] = shuffle(t[0], t[1], [8]int{0, 1, 8, 9, 4, 5, 12, 13})
		columns[2*i+1] = shuffle(t[0], t[1], [8]int{2, 3, 10, 11, 6, 7, 14, 15})
	}
	return columns
}

// transpose turns the rows of an 8×8 block into its columns.
func transpose(rows [8]value) (columns [8]value) {
	upper, lower := transposeQuads([4]value(rows[:4])), transposeQuads([4]value(rows[4:]))
	for i := range 4 {
		columns[i], columns[i+4] = joinHalves(upper[i], lower[i])
	}
	return columns
}

// loadIntegers widens eight small integers to int32 lanes. toFloat may follow.
func loadIntegers(from place, kind narrow) value { return target.loadNarrow(from, kind) }

// storeIntegers stores int32 lanes as eight small integers, with saturation. To
// round floats, give it nearest(v).
func storeIntegers(to place, v value, kind narrow) { target.storeNarrow(to, v, kind) }

// loadTriples splits eight pixels of three bytes into channels of int32 lanes.
func loadTriples(from place) [3]value { return target.loadTriples(from) }

// storeTriples undoes loadTriples. The lanes that channel returns must be from 0 to 255.
func storeTriples(to place, channel func(c int) value) {
	pixels := channel(0)
	for c := 1; c < 3; c++ {
		pixels = or(pixels, shiftLeft(channel(c), 8*c))
	}
	target.storeTriples(to, pixels)
}
