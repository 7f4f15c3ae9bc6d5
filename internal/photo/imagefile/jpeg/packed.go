package jpeg

import (
	"math/bits"

	"chromadenoise/internal/kernel"
)

// A token is a coefficient times 16, plus the number of zeros before it. It is
// what one Huffman code stands for, so coding it again takes one look in a table.
type token = int16

// The two tokens without a coefficient.
const (
	endToken   token = 0
	zerosToken token = 15 // sixteen zeros
)

func newToken(zeros int, value int32) token { return clampCoefficient(value)<<4 | token(zeros) }

// clampCoefficient changes no AC coefficient that came from 8-bit samples.
func clampCoefficient(v int32) int16 {
	return int16(min(max(v, -kernel.LargestCoefficient), kernel.LargestCoefficient))
}

// clampMean is for a DC coefficient, which is one less for a black block.
func clampMean(v int32) int16 {
	return int16(min(max(v, -kernel.LargestCoefficient-1), kernel.LargestCoefficient))
}

// packedRow is a row of blocks. Each is its DC coefficient, the number of its
// tokens, and those tokens. That takes a quarter of the room of all coefficients
// in a usual photo, and little more than they do in any.
type packedRow []int16

const (
	blockHead = 2
	// packedRoom is the length of the longest block.
	packedRoom = blockHead + 63
)

// next splits off the first block.
func (r packedRow) next() (dc int16, tokens []token, rest packedRow) {
	end := blockHead + int(r[1])
	return r[0], r[blockHead:end], r[end:]
}

// cut is next for a block that is wanted whole.
func (r packedRow) cut() (first, rest packedRow) {
	end := blockHead + int(r[1])
	return r[:end], r[end:]
}

// withBlock appends a block. The row must have room for it.
func (r packedRow) withBlock(b *block) packedRow {
	out, n, next := (*[packedRoom]int16)(r[len(r):cap(r)]), blockHead, 1
	for rest := b.nonzero &^ 1; rest != 0; rest &= rest - 1 {
		// A marked value is zero after a run of sixteen, or if an absurd one overflowed.
		if k := bits.TrailingZeros64(rest); b.values[k&63] != 0 {
			n, next = put(out, n, k-next, clampCoefficient(int32(b.values[k&63]))), k+1
		}
	}
	return r[:len(r)+finish(out, n, next, clampMean(int32(b.values[0])))]
}

// put adds a coefficient that follows some zeros to a packed block of length n, and returns its new length.
func put(out *[packedRoom]int16, n, zeros int, value int16) int {
	for ; zeros >= 16; zeros -= 16 {
		out[n], n = zerosToken, n+1
	}
	out[n] = value<<4 | token(zeros)
	return n + 1
}

// finish is put for the rest of a block, whose coefficients from next on are zeros.
func finish(out *[packedRoom]int16, n, next int, dc int16) int {
	if next < 64 {
		out[n], n = endToken, n+1
	}
	out[0], out[1] = dc, int16(n-blockHead)
	return n
}

// withBlockOf appends block i of eight. The row must have room for it.
func (r packedRow) withBlockOf(blocks *kernel.BlockBatch, i int, nonzero uint64) packedRow {
	out, n, next := (*[packedRoom]int16)(r[len(r):cap(r)]), blockHead, 1
	i &= kernel.Lanes - 1
	for rest := nonzero &^ 1; rest != 0; rest &= rest - 1 {
		k := bits.TrailingZeros64(rest)
		n, next = put(out, n, k-next, blocks[kernel.Zigzag[k&63]&63][i]), k+1
	}
	return r[:len(r)+finish(out, n, next, blocks[0][i])]
}

// unpack writes the first block's coefficients to b, which starts as zeros.
func (r packedRow) unpack(b *block) {
	dc, tokens, _ := r.next()
	k := 0
	for _, t := range tokens {
		k += int(t&15) + 1
		b.values[k&63], b.nonzero = t>>4, b.nonzero|1<<(k&63)
	}
	b.values[0] = dc
}

// transform writes the row's samples to eight rows of dst.
func (r packedRow) transform(dst []uint8, stride int, q *kernel.Quantiser) {
	for x := 0; len(r) > 0; x += kernel.BlockBatchWidth {
		var blocks kernel.BlockBatch
		for i := 0; i < kernel.Lanes && len(r) > 0; i++ {
			dc, tokens, rest := r.next()
			blocks[0][i], r = dc, rest
			scatter(&blocks, i, tokens, &places)
		}
		kernel.InverseDCT(dst[x:], stride, &blocks, q)
	}
}

// places is Zigzag from its second coefficient on, as long as a byte can count.
var places = func() (table [256]uint8) {
	copy(table[:], kernel.Zigzag[1:])
	return table
}()

// scatter is a function of its own, so that its loop has all the registers.
//
//go:noinline
func scatter(blocks *kernel.BlockBatch, i int, tokens []token, places *[256]uint8) {
	zeros, i := 0, i&(kernel.Lanes-1)
	_, _ = blocks[0], places[0]
	for n, t := range tokens {
		zeros += int(t & 15)
		blocks[places[uint8(n+zeros)]&63][i] = t >> 4
	}
}

// newRows returns empty rows with room for n blocks each.
func newRows(count, n int) []packedRow {
	rows := make([]packedRow, count)
	for i := range rows {
		rows[i] = make(packedRow, 0, n*packedRoom+len(blockBuffer{}))
	}
	return rows
}
