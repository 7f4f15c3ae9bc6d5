package deflate

import "math/bits"

// An entry describes a decoded symbol, or two literals:
//
//	bits 0–5    length of its code, or of both
//	bits 8–11   one of the flags, or none if the code is too long for the table or unassigned
//	bits 12–15  number of literals, or of the extra bits that follow
//	bits 16–31  the literals, the first in the lower byte; or the least length or distance
type entry = uint32

const (
	isLiteral entry = 1 << (8 + iota)
	isRange
	isEnd
	isInvalid
	anyFlag = isLiteral | isRange | isEnd | isInvalid
)

const (
	tableBits = 12
	tableMask = 1<<tableBits - 1
	// Distances are few, and code lengths have codes of seven bits at most, so less of a table is filled for them.
	distanceBits, lengthBits = 8, 7
	maxCodeBits              = 15
)

// What each symbol of deflate's alphabets stands for (RFC 1951, section 3.2.5).
var literalMeanings, distanceMeanings = func() (literals [288]entry, distances [32]entry) {
	for i := range 256 {
		literals[i] = isLiteral | 1<<12 | entry(i)<<16
	}
	ranges := func(meanings []entry, least, perWidth int) {
		for i := range meanings {
			extra := max(0, i/perWidth-1)
			meanings[i] = isRange | entry(extra)<<12 | entry(least)<<16
			least += 1 << extra
		}
	}
	ranges(literals[257:285], 3, 4)
	ranges(distances[:30], 1, 2)
	literals[256], literals[285] = isEnd, isRange|maxMatch<<16
	literals[286], literals[287], distances[30], distances[31] = isInvalid, isInvalid, isInvalid, isInvalid
	return literals, distances
}()

// table decodes a canonical prefix code.
type table struct {
	short    [1 << tableBits]entry // by the next bits of input
	count    [maxCodeBits + 1]int  // codes of each length
	ordered  [288]entry            // by code
	complete bool                  // no code is unused
}

// build reports false if the lengths claim more codes than there are. The table is indexed by
// width bits. With pairs, two literals whose codes fit those bits together share an entry, which
// nearly halves the look-ups in a photo.
func (t *table) build(lengths []uint8, meanings []entry, width int, pairs bool) bool {
	t.count = [maxCodeBits + 1]int{}
	for _, n := range lengths {
		t.count[n]++
	}
	var next [maxCodeBits + 2]int
	free := 1
	for n := 1; n <= maxCodeBits; n++ {
		free = 2*free - t.count[n]
		if free < 0 {
			return false
		}
		next[n+1] = next[n] + t.count[n]
	}
	t.complete = free == 0
	for symbol, n := range lengths {
		if n > 0 {
			t.ordered[next[n]] = meanings[symbol] | entry(n)
			next[n]++
		}
	}
	// The table for codes up to n bits is that for n-1 bits twice over, plus the new codes.
	t.short[0] = 0
	var places [len(t.ordered)]uint16          // of each code in the table
	var firstRank, literals [tableBits + 1]int // of the codes of each length, which start with the literals
	code, rank := 0, 0
	for n := 1; n <= width; n++ {
		copy(t.short[1<<(n-1):], t.short[:1<<(n-1)])
		firstRank[n] = rank
		for range t.count[n] {
			places[rank] = bits.Reverse16(uint16(code)) >> (16 - n)
			t.short[places[rank]] = t.ordered[rank]
			if t.ordered[rank]&isLiteral != 0 {
				literals[n]++
			}
			code, rank = code+1, rank+1
		}
		code *= 2
		for first := 1; pairs && first < n; first++ {
			from, count := firstRank[n-first], literals[n-first]
			for i := firstRank[first]; count > 0 && i < firstRank[first]+literals[first]; i++ {
				t.addPairs(t.ordered[i], places[i], t.ordered[from:][:count], places[from:])
			}
		}
	}
	return true
}

// addPairs enters a literal followed by each of some others.
func (t *table) addPairs(first entry, place uint16, seconds []entry, places []uint16) {
	scale := uint16(1) << (first & 15)
	first += 1<<12 + seconds[0]&63 // their codes are equally long
	for i, second := range seconds {
		t.short[(place+scale*places[i])&tableMask] = first + second>>16<<24
	}
}

// search decodes a code of any length, a bit at a time.
func (t *table) search(input uint64) entry {
	beyond, rank := 0, 0 // how far the code lies past those of its length
	for n := 1; n <= maxCodeBits; n++ {
		beyond = 2*beyond + int(input&1)
		if beyond < t.count[n] {
			return t.ordered[rank+beyond]
		}
		beyond, rank, input = beyond-t.count[n], rank+t.count[n], input>>1
	}
	return isInvalid
}
