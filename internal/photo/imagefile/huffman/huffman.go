// Package huffman designs length-limited, canonical Huffman codes for the JPEG, deflate and WebP writers.
package huffman

import (
	"cmp"
	"slices"
)

// Lengths returns a code length of at most limit bits for each symbol with a
// positive count, and 0 for the others. Two or more symbols get a complete
// code; a lone symbol gets one bit.
func Lengths(counts []int, limit int) []uint8 {
	var symbols []int
	for symbol, count := range counts {
		if count > 0 {
			symbols = append(symbols, symbol)
		}
	}
	slices.SortStableFunc(symbols, func(a, b int) int { return cmp.Compare(counts[a], counts[b]) })
	lengths := make([]uint8, len(counts))
	if len(symbols) == 0 {
		return lengths
	}
	// Treating the rarest symbols as ever more common flattens the tree until it fits.
	for floor := 1; ; floor *= 2 {
		weights := make([]int, len(symbols))
		for i, symbol := range symbols {
			weights[i] = max(counts[symbol], floor)
		}
		if depths := leafDepths(weights); slices.Max(depths) <= limit {
			for i, symbol := range symbols {
				lengths[symbol] = uint8(max(depths[i], 1))
			}
			return lengths
		}
	}
}

// leafDepths builds the Huffman tree of ascending weights. Merged nodes are
// appended in ascending order too, so the lightest node heads one of two queues.
func leafDepths(weights []int) []int {
	leaves := len(weights)
	parent := make([]int, 2*leaves-1)
	leaf, merged := 0, leaves
	for node := leaves; node < len(parent); node++ {
		sum := 0
		for range 2 {
			queue := &merged
			if leaf < leaves && (merged == node || weights[leaf] <= weights[merged]) {
				queue = &leaf
			}
			sum += weights[*queue]
			parent[*queue] = node
			*queue++
		}
		weights = append(weights, sum)
	}
	depths := make([]int, len(parent))
	for node := len(parent) - 2; node >= 0; node-- {
		depths[node] = depths[parent[node]] + 1
	}
	return depths[:leaves]
}

// Codes returns the canonical code of each symbol: codes count up through the
// symbols of each length, shortest first. Lengths are at most 16.
func Codes(lengths []uint8) []uint16 {
	var next [18]int
	for _, n := range lengths {
		next[n+1]++
	}
	next[1] = 0
	for n := 2; n < len(next); n++ {
		next[n] = 2 * (next[n-1] + next[n])
	}
	codes := make([]uint16, len(lengths))
	for symbol, n := range lengths {
		if n > 0 {
			codes[symbol] = uint16(next[n])
			next[n]++
		}
	}
	return codes
}
