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

// clampCoefficient changes nothing that came from 8-bit samples.
func clampCoefficient(v int32) int16 {
	return int16(min(max(v, -kernel.LargestCoefficient), kernel.LargestCoefficient))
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

// withBlock appends a block, given by its coefficients in zigzag order.
func (r packedRow) withBlock(b *block) packedRow {
	start, zeros := len(r), 0
	r = append(r, clampCoefficient(int32(b[0])), 0)
	for _, v := range b[1:] {
		if zeros++; v != 0 {
			for ; zeros > 16; zeros -= 16 {
				r = append(r, zerosToken)
			}
			r, zeros = append(r, newToken(zeros-1, int32(v))), 0
		}
	}
	if zeros > 0 {
		r = append(r, endToken)
	}
	r[start+1] = int16(len(r) - start - blockHead)
	return r
}

// withAbreast appends block i of eight. The row must have room for it.
func (r packedRow) withAbreast(blocks *kernel.Abreast, i int, nonzero uint64) packedRow {
	out, n, next := (*[packedRoom]int16)(r[len(r):cap(r)]), blockHead, 1
	i &= kernel.Lanes - 1
	for rest := nonzero &^ 1; rest != 0; rest &= rest - 1 {
		k := bits.TrailingZeros64(rest)
		zeros := k - next
		for ; zeros >= 16; zeros -= 16 {
			out[n], n = zerosToken, n+1
		}
		out[n], n, next = blocks[kernel.Zigzag[k&63]&63][i]<<4|token(zeros), n+1, k+1
	}
	if next < 64 {
		out[n], n = endToken, n+1
	}
	out[0], out[1] = blocks[0][i], int16(n-blockHead)
	return r[:len(r)+n]
}

// unpack writes the first block's coefficients to b, which starts as zeros.
func (r packedRow) unpack(b *block) {
	dc, tokens, _ := r.next()
	k := 0
	for _, t := range tokens {
		k += int(t&15) + 1
		b[k&63] = t >> 4
	}
	b[0] = dc
}

// transform writes the row's samples to eight rows of dst.
func (r packedRow) transform(dst []uint8, stride int, q *kernel.Quantiser) {
	for x := 0; len(r) > 0; x += kernel.AbreastWidth {
		var blocks kernel.Abreast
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
func scatter(blocks *kernel.Abreast, i int, tokens []token, places *[256]uint8) {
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
