package main

import "slices"

// The instructions that pick four lanes from two registers, where 4 to 7 are the second's.
var neonShuffles = []struct {
	order [4]int
	text  string
}{
	{[4]int{0, 4, 1, 5}, "VZIP1 V%[3]d.S4, V%[2]d.S4, V%[1]d.S4"},
	{[4]int{2, 6, 3, 7}, "VZIP2 V%[3]d.S4, V%[2]d.S4, V%[1]d.S4"},
	{[4]int{0, 1, 4, 5}, "VZIP1 V%[3]d.D2, V%[2]d.D2, V%[1]d.D2"},
	{[4]int{2, 3, 6, 7}, "VZIP2 V%[3]d.D2, V%[2]d.D2, V%[1]d.D2"},
	{[4]int{0, 2, 4, 6}, "VUZP1 V%[3]d.S4, V%[2]d.S4, V%[1]d.S4"},
	{[4]int{1, 3, 5, 7}, "VUZP2 V%[3]d.S4, V%[2]d.S4, V%[1]d.S4"},
	{[4]int{1, 2, 3, 4}, "VEXT $4, V%[3]d.B16, V%[2]d.B16, V%[1]d.B16"},
	{[4]int{2, 3, 4, 5}, "VEXT $8, V%[3]d.B16, V%[2]d.B16, V%[1]d.B16"},
	{[4]int{3, 4, 5, 6}, "VEXT $12, V%[3]d.B16, V%[2]d.B16, V%[1]d.B16"},
	{[4]int{1, 0, 3, 2}, "VREV64 V%[2]d.S4, V%[1]d.S4"},
}

// tbl picks bytes by index, with zero for an index above 15. tbx leaves those bytes as they were.
var (
	tbl = encoding{bits: 0x4e000000, text: "tbl v%[1]d.16b, {v%[2]d.16b}, v%[3]d.16b"}
	tbx = encoding{bits: 0x4e001000, text: "tbx v%[1]d.16b, {v%[2]d.16b}, v%[3]d.16b"}
)

func (n *neon) permute(v, index value) value {
	if known, ok := index.(vector); ok && n.vectors[known].content != nil {
		var order [8]int
		for i, lane := range n.vectors[known].content {
			order[i] = int(lane % 8)
		}
		return reorder(v, order)
	}
	table := n.halves(v)
	lower := n.fused(operation{neon: three(0x4ea09400, "mla", "4s")}, integer(0x03020100), index, integer(0x04040404))
	upper := n.binary(operation{neon: three(0x6e201c00, "eor", "16b")}, lower, integer(0x10101010))
	return n.each(func(h int) *virtual {
		r := n.encode(tbl, table[0], n.halves(lower)[h])
		n.encodeInto(tbx, true, r, table[1], n.halves(upper)[h])
		return r
	})
}

func (n *neon) shuffle(a, b value, order [8]int) value {
	p, q := n.halves(a), n.halves(b)
	sources := []*virtual{p[0], p[1], q[0], q[1]}
	return n.each(func(h int) *virtual { return n.pickLanes(sources, [4]int(order[4*h:])) })
}

// pickLanes returns four of the sources' lanes, by one instruction if it can.
func (n *neon) pickLanes(sources []*virtual, order [4]int) *virtual {
	gives := func(pattern [4]int, from ...*virtual) bool {
		for i, want := range order {
			if want != anyLane && (from[pattern[i]/4] != sources[want/4] || pattern[i]%4 != want%4) {
				return false
			}
		}
		return true
	}
	r := new(virtual)
	for _, a := range sources {
		if gives([4]int{0, 1, 2, 3}, a) {
			n.copy(r, a)
			return r
		}
	}
	for _, s := range neonShuffles {
		for _, a := range sources {
			for _, b := range sources {
				if gives(s.order, a, b) {
					n.emit(s.text, 1, r, a, b)
					return r
				}
			}
		}
	}
	return n.pickBytes(sources, func(i int) int {
		if order[i/4] == anyLane {
			return -1
		}
		return 4*order[i/4] + i%4
	})
}

// pickBytes returns sixteen of the sources' bytes. A negative one gives zero.
func (n *neon) pickBytes(sources []*virtual, source func(i int) int) (r *virtual) {
	for s, from := range sources {
		if slices.Index(sources, from) < s {
			continue
		}
		index, used := [4]uint32{}, false
		for i := range 16 {
			which := 255
			if b := source(i); b >= 0 && sources[b/16] == from {
				which, used = b%16, true
			}
			index[i/4] |= uint32(which) << (8 * (i % 4))
		}
		switch {
		case used && r == nil:
			r = n.encode(tbl, from, n.constant(index))
		case used:
			n.encodeInto(tbx, true, r, from, n.constant(index))
		}
	}
	return r
}

func (n *neon) pairSums(a, b value) value {
	sources := [2][2]*virtual{n.halves(a), n.halves(b)}
	addPairs := three(0x6e20d400, "faddp", "4s")
	return n.each(func(h int) *virtual { return n.encode(addPairs, sources[h][0], sources[h][1]) })
}

// resize describes an instruction that widens or narrows lanes.
func resize(bits uint32, name, to, from string) encoding {
	return encoding{bits: bits, text: name + " v%[1]d." + to + ", v%[2]d." + from}
}

func (n *neon) loadNarrow(from place, kind narrow) value {
	var shorts *virtual
	if kind == uint8s {
		shorts = n.encode(resize(0x2f08a400, "uxtl", "8h", "8b"), n.read("FMOVD", from))
	} else {
		shorts = n.read("FMOVQ", from)
	}
	widen := [2]encoding{resize(0x2f10a400, "uxtl", "4s", "4h"), resize(0x6f10a400, "uxtl2", "4s", "8h")}
	if kind == int16s {
		widen = [2]encoding{resize(0x0f10a400, "sxtl", "4s", "4h"), resize(0x4f10a400, "sxtl2", "4s", "8h")}
	}
	return n.each(func(h int) *virtual { return n.encode(widen[h], shorts) })
}

func (n *neon) storeNarrow(to place, v value, kind narrow) {
	saturate := [2]encoding{resize(0x0e614800, "sqxtn", "4h", "4s"), resize(0x4e614800, "sqxtn2", "8h", "4s")}
	if kind == uint16s {
		saturate = [2]encoding{resize(0x2e612800, "sqxtun", "4h", "4s"), resize(0x6e612800, "sqxtun2", "8h", "4s")}
	}
	r := n.halves(v)
	shorts := n.encode(saturate[0], r[0])
	n.encodeInto(saturate[1], true, shorts, r[1])
	if kind == uint8s {
		n.write("FMOVD", to, n.encode(resize(0x2e212800, "sqxtun", "8b", "8h"), shorts))
	} else {
		n.write("FMOVQ", to, shorts)
	}
}

func (n *neon) loadTriples(from place) (channels [3]value) {
	bytes := []*virtual{n.read("FMOVQ", from), n.read("FMOVQ", from.plus(8))}
	for c := range channels {
		channels[c] = n.each(func(h int) *virtual {
			return n.pickBytes(bytes[h:h+1], func(i int) int { return channelByte(c, h, i) })
		})
	}
	return channels
}

func (n *neon) storeTriples(to place, v value) {
	pixels := n.halves(v)
	storeSix(to, n.each(func(h int) *virtual {
		return n.pickBytes(pixels[:], func(i int) int {
			i += 16 * h
			if i < 24 {
				return i/3*4 + i%3
			}
			return -1
		})
	}))
}
