package jpeg

// cursor is a place in the decoding of a block. It holds four counts in one word, so
// that one addition moves them all: from its lowest bits up, the bit in the window,
// the place in the packed block, whether the block has ended, and the next coefficient.
type cursor uint64

const (
	packedShift      = 17
	ended            = 1 << 24
	coefficientShift = 25

	// pastBlock is the least cursor that has more coefficients behind it than a block has.
	pastBlock = 65 << coefficientShift
)

func (c cursor) bit() uint   { return uint(c & (1<<packedShift - 1)) }
func (c cursor) packed() int { return int(c >> packedShift & 127) }

// step is the move of a cursor over a symbol.
func (s symbol) step() cursor {
	move := cursor(s.length) + 1<<packedShift
	if s.endsBlock() {
		return move + ended + 1<<coefficientShift
	}
	return move + cursor(s.run+1)<<coefficientShift
}

func (s symbol) endsBlock() bool { return s.size == 0 && s.run != 15 }

// token is value for an AC symbol of a sequential scan.
func (s symbol) token(input uint64) token {
	if s.endsBlock() {
		return endToken
	}
	return newToken(int(s.run), s.value(input))
}

// pair is what some bits of input decode to: a cursor's move in its lower half, and
// one or two tokens in its upper. If they hold no whole token, the move is too long for any block.
type pair uint64

const pairBits = 11

// preparePairs readies a table for the AC coefficients of a sequential scan.
func (t *decodeTable) preparePairs() {
	if t.pairs != nil {
		return
	}
	t.pairs = new([1 << pairBits]pair)
	for i := range t.pairs {
		var move cursor
		var tokens [2]token
		for move.packed() < 2 && move&ended == 0 {
			input := uint64(i) << (64 - pairBits) << move.bit()
			sym := t.lookup(input)
			if move.bit()+uint(sym.length) > pairBits {
				break
			}
			tokens[move.packed()] = sym.token(input)
			move += sym.step()
		}
		if move == 0 {
			move = pastBlock
		}
		t.pairs[i] = pair(move) | pair(uint16(tokens[0]))<<32 | pair(uint16(tokens[1]))<<48
	}
}

// blockBuffer has room for any place that a cursor can name, which spares checking it.
type blockBuffer [128 + 1]int16

// packBlock decodes a block of a sequential scan, and returns its length in a packedRow.
func (s *scan) packBlock(part *scanPart, out *blockBuffer) (n int, valid bool) {
	valid = s.nextDC(part)
	at := cursor(s.coded.bit) + blockHead<<packedShift + 1<<coefficientShift
	for {
		at = packPairs(out, s.coded.data, part.ac.pairs, at)
		if at&ended != 0 || at>>coefficientShift >= 64 {
			break
		}
		// The symbol is long, or the block's last.
		input := peek(s.coded.data, at.bit())
		sym := part.ac.lookup(input)
		out[at.packed()] = sym.token(input)
		at += sym.step()
		if at >= pastBlock || at&ended != 0 {
			out[at.packed()-1], valid = endToken, valid && sym.codeLength != 0 && sym.size == 0
			break
		}
	}
	s.coded.bit, out[0], out[1] = at.bit(), clampMean(part.lastDC), int16(at.packed()-blockHead)
	return at.packed(), valid
}

// packPairs decodes for as long as the table of pairs serves.
//
//go:noinline
func packPairs(out *blockBuffer, data *window, pairs *[1 << pairBits]pair, at cursor) cursor {
	_, _, _ = out[0], data[0], pairs[0]
	for {
		input := peek(data, at.bit())
		for range 57 / pairBits {
			p := pairs[input>>(64-pairBits)]
			next := at + cursor(uint32(p))
			if next >= pastBlock {
				return at
			}
			n := at.packed()
			out[n], out[n+1] = token(p>>32), token(p>>48)
			at, input = next, input<<(p&63)
			if at&ended != 0 {
				return at
			}
		}
	}
}

func (s *scan) decodeSequential(part *scanPart, b *block) bool {
	var packed blockBuffer
	_, valid := s.packBlock(part, &packed)
	packedRow(packed[:]).unpack(b)
	return valid
}
