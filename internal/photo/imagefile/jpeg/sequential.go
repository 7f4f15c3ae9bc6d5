package jpeg

// cursor is a place in the decoding of a block. It holds four counts in one word, so
// that one addition moves them all: from its lowest bits up, the bit in the window,
// the place in the packed block, the next coefficient, and whether the block has ended.
type cursor uint64

const (
	packedShift      = 17
	coefficientShift = 24
	ended            = 1 << 31

	// Every cursor from fullBlock up has ended or has no coefficient left. One that is at
	// pastBlock or above, without counting its end, has more behind it than a block has.
	fullBlock = 64 << coefficientShift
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

// pair is what some bits of input decode to: a cursor's move, and one or two tokens.
// If they hold no whole token, the move is too long for any block.
type pair struct {
	move   uint32
	tokens [2]token
}

const pairBits = 12

// pairTable is indexed by the next bits of input. Each look-up waits for the length of the one before,
// so the lengths are also kept apart, where they stay in the nearest cache.
type pairTable struct {
	entries [1 << pairBits]pair
	lengths [1 << pairBits]uint8
}

// preparePairs readies a table for the AC coefficients of a sequential scan.
func (t *decodeTable) preparePairs() {
	if t.pairs != nil {
		return
	}
	t.pairs = new(pairTable)
	for i := range t.pairs.entries {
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
			move = fullBlock
		}
		t.pairs.entries[i], t.pairs.lengths[i] = pair{uint32(move), tokens}, uint8(move.bit())
	}
}

// blockBuffer has room for any place that a cursor can name, which spares checking it.
type blockBuffer [128 + 1]int16

// packBlock decodes a block of a sequential scan, and returns its length in a packedRow.
func (s *scan) packBlock(part *scanPart, out *blockBuffer) (n int, valid bool) {
	valid = s.nextDC(part)
	at := cursor(s.coded.bit) + blockHead<<packedShift + 1<<coefficientShift
	for at < fullBlock {
		var next cursor
		at, next = packPairs(out, s.coded.data, part.ac.pairs, at)
		if next&^ended < pastBlock {
			at = next
			break
		}
		// The symbol is long, or the block's last.
		input := peek(s.coded.data, at.bit())
		sym := part.ac.short[input>>(64-shortBits)] // lookup is too long to be inlined
		if sym.codeLength == 0 {
			sym = part.ac.search(input)
		}
		out[at.packed()] = sym.token(input)
		at += sym.step()
		if at >= pastBlock {
			out[at.packed()-1], valid = endToken, valid && sym.codeLength != 0 && sym.size == 0
		}
	}
	s.coded.bit, out[0], out[1] = at.bit(), clampMean(part.lastDC), int16(at.packed()-blockHead)
	return at.packed(), valid
}

// packPairs decodes up to the pair that fills, ends or overruns the block, and returns the cursor
// before and after that. The compiler does not unroll loops, so the four steps are written out.
//
//go:noinline
func packPairs(out *blockBuffer, data *window, pairs *pairTable, at cursor) (before, after cursor) {
	_, _, _ = out[0], data[0], pairs.lengths[0]
	step := func(at cursor, input uint64) (cursor, uint64) {
		i := input >> (64 - pairBits)
		p := &pairs.entries[i]
		*(*[2]token)(out[at.packed():]) = p.tokens
		return at + cursor(p.move), input << (pairs.lengths[i] & 63)
	}
	for {
		first, input := step(at, peek(data, at.bit()))
		if first >= fullBlock {
			return at, first
		}
		second, input := step(first, input)
		if second >= fullBlock {
			return first, second
		}
		third, input := step(second, input)
		if third >= fullBlock {
			return second, third
		}
		at, _ = step(third, input)
		if at >= fullBlock {
			return third, at
		}
	}
}

func (s *scan) decodeSequential(part *scanPart, b *block) bool {
	var packed blockBuffer
	_, valid := s.packBlock(part, &packed)
	packedRow(packed[:]).unpack(b)
	return valid
}
