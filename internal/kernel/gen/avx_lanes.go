package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (x *avx) permute(v, index value) value {
	return x.binary(operation{avx: (*x86).VPERMPS}, index, v)
}

// control finds the immediate byte, if there is one, with which an instruction
// puts lanes in an order. source says which lane it would put in lane i.
func control(order [8]int, source func(control, i int) int) (operand.U8, bool) {
next:
	for c := range 256 {
		for i, want := range order {
			if want != anyLane && source(c, i) != want {
				continue next
			}
		}
		return operand.U8(c), true
	}
	return 0, false
}

// shuffle uses the quickest instruction that gives the order.
func (x *avx) shuffle(a, b value, order [8]int) value {
	withinHalves := func(c, i int) int { return i&4 + c>>(2*(i%4))&3 }
	if c, ok := control(order, withinHalves); ok {
		return x.result(func(r reg.VecVirtual) { x.VPERMILPS(c, x.operand(a), r) })
	}
	if c, ok := control(order, func(c, i int) int { return c>>(i&4)&3*4 + i%4 }); ok {
		return x.result(func(r reg.VecVirtual) { x.VPERM2F128(c, x.operand(b), x.register(a), r) })
	}
	if c, ok := control(order, func(c, i int) int { return c>>(i&6)&3*2 + i%2 }); ok {
		return x.result(func(r reg.VecVirtual) { x.VPERMPD(c, x.operand(a), r) })
	}
	if c, ok := control(order, func(c, i int) int { return withinHalves(c, i) + i&2*4 }); ok {
		return x.result(func(r reg.VecVirtual) { x.VSHUFPS(c, x.operand(b), x.register(a), r) })
	}
	if c, ok := control(order, func(c, i int) int { return i + c>>i&1*8 }); ok {
		return x.result(func(r reg.VecVirtual) { x.VBLENDPS(c, x.operand(b), x.register(a), r) })
	}
	switch order {
	case lowerByTurns:
		return x.binary(operation{avx: (*x86).VUNPCKLPS}, a, b)
	case upperByTurns:
		return x.binary(operation{avx: (*x86).VUNPCKHPS}, a, b)
	}
	return x.shuffleInSteps(a, b, order)
}

// shuffleInSteps blends and then permutes, unless a lane is wanted from both vectors.
func (x *avx) shuffleInSteps(a, b value, order [8]int) value {
	var index [8]uint32
	var wanted [2]uint8
	within, before, after := order, [8]int{0, 1, 2, 3, 4, 5, 6, 7}, [8]int{}
	for i, lane := range order {
		after[i] = i
		if lane != anyLane {
			index[i], within[i], before[lane%8], after[i] = uint32(lane%8), lane%8, lane, i+lane&8
			wanted[lane/8] |= 1 << (lane % 8)
		}
	}
	switch {
	case wanted[1] == 0:
		return x.permute(a, x.words(index))
	case wanted[0]&wanted[1] == 0:
		return reorder(x.shuffle(a, b, before), within)
	}
	return x.shuffle(reorder(a, within), reorder(b, within), after)
}

func (x *avx) pairSums(a, b value) value {
	sums := x.result(func(r reg.VecVirtual) { x.VHADDPS(x.operand(b), x.register(a), r) })
	return reorder(sums, [8]int{0, 1, 4, 5, 2, 3, 6, 7})
}

func (x *avx) loadNarrow(from place, kind narrow) value {
	widenings := []operation{
		uint8s:  {avx: (*x86).VPMOVZXBD},
		int16s:  {avx: (*x86).VPMOVSXWD},
		uint16s: {avx: (*x86).VPMOVZXWD},
	}
	return x.unary(widenings[kind], from)
}

func (x *avx) storeNarrow(to place, v value, kind narrow) {
	r, packed := x.register(v), x.XMM()
	x.VEXTRACTI128(operand.U8(1), r, packed)
	if kind == uint16s {
		x.VPACKUSDW(packed, r.AsX(), packed)
	} else {
		x.VPACKSSDW(packed, r.AsX(), packed)
	}
	if kind == uint8s {
		x.VPACKUSWB(packed, packed, packed)
		x.VMOVQ(packed, x.memory(to))
	} else {
		x.VMOVDQU(packed, x.memory(to))
	}
}

// shuffleBytes fills each place in each half with the byte of that half that
// source names. A negative one gives zero.
func (x *avx) shuffleBytes(v value, source func(half, at int) int) value {
	var content [8]uint32
	for i := range 32 {
		content[i/4] |= uint32(uint8(source(i/16, i%16))) << (8 * (i % 4))
	}
	return x.binary(operation{avx: (*x86).VPSHUFB}, v, x.words(content))
}

// channelByte is where byte at of a half of channel c is found, when the halves
// are read from bytes 0 and 8. They overlap so that no byte past the pixels is read.
func channelByte(c, half, at int) int {
	if at%4 != 0 {
		return -1
	}
	return 4*half + 3*(at/4) + c
}

func (x *avx) loadTriples(from place) (channels [3]value) {
	bytes := x.result(func(r reg.VecVirtual) {
		x.VMOVDQU(x.memory(from), r.AsX())
		x.VINSERTI128(operand.U8(1), x.memory(from.plus(8)), r, r)
	})
	for c := range channels {
		channels[c] = x.shuffleBytes(bytes, func(half, at int) int { return channelByte(c, half, at) })
	}
	return channels
}

func (x *avx) storeTriples(to place, v value) {
	v = x.shuffleBytes(v, func(_, at int) int { return at/3*4 + at%3 })
	storeSix(to, reorder(v, [8]int{0, 1, 2, 4, 5, 6, anyLane, anyLane}))
}
