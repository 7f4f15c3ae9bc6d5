package main

func init() {
	register(unpack, pack, opponent, transform, normalise, alsoWide(direct), rescale, prefetchRow)
}

func unpack() {
	f := begin("unpack", "red green blue src:*uint8", "", "")
	dst, src := [3]place{f.row("red"), f.row("green"), f.row("blue")}, f.stream("src", 24)
	f.loop(8, func() {
		for c, channel := range loadTriples(src) {
			store(dst[c], toFloat(channel))
		}
	})
}

func pack() {
	f := begin("pack", "dst:*uint8 red green blue", "", "")
	dst, src := f.stream("dst", 24), [3]place{f.row("red"), f.row("green"), f.row("blue")}
	black := zero()
	f.loop(8, func() {
		storeTriples(dst, func(c int) value {
			return truncate(add(clamp(src[c], black, constant(255)), constant(0.5)))
		})
	})
}

const overRoot2, overRoot3, overRoot6 = 0.7071067811865476, 0.5773502691896258, 0.4082482904638631

func opponent() {
	f := begin("opponent", "row", "pitch", "")
	row := f.span("row", "pitch")
	f.loop(8, func() {
		r, g, b := load(row[0]), load(row[1]), load(row[2])
		store(row[0], mul(add(add(r, b), g), constant(overRoot3)))
		store(row[1], mul(sub(r, b), constant(overRoot2)))
		store(row[2], mul(sub(add(r, b), add(g, g)), constant(overRoot6)))
	})
}

func transform() {
	f := begin("transform", "row matrix", "pitch", "")
	row, entries := f.span("row", "pitch"), pointer("matrix")
	var m [9]value
	for i := range m {
		m[i] = broadcast(entries.plus(4 * i))
	}
	f.loop(8, func() {
		x, y, z := load(row[0]), load(row[1]), load(row[2])
		for c := range row {
			store(row[c], accumulate(accumulate(mul(x, m[3*c]), y, m[3*c+1]), z, m[3*c+2]))
		}
	})
}

func normalise() {
	f := begin("normalise", "dst src", "dstPitch pitch", "floor pedestal")
	dst, src := f.span("dst", "dstPitch"), f.span("src", "pitch")
	floor, pedestal := scalar("floor"), scalar("pedestal")
	f.loop(8, func() {
		project(dst, [3]value{add(largest(src[0], floor), pedestal), load(src[1]), load(src[2])})
	})
}

func rescale() {
	f := begin("rescale", "row direction", "pitch directionPitch", "")
	row, direction := f.span("row", "pitch"), f.span("direction", "directionPitch")
	f.loop(8, func() {
		length := sqrt(addSquares(nil, row[0], row[1], row[2]))
		for c := range row {
			store(row[c], mul(length, direction[c]))
		}
	})
}

func direct() {
	f := begin("direct", "dst src", "pitch", "pedestal")
	dst, src, pedestal := f.span("dst", "pitch"), f.span("src", "pitch"), scalar("pedestal")
	black, tiny, half, three := zero(), load(constant(1e-36)), load(constant(0.5)), load(constant(3))
	f.loop(lanes, func() {
		v := [3]value{add(largest(src[0], black), pedestal), load(src[1]), load(src[2])}
		length2 := addSquares(load(tiny), v[:]...)
		// One step of Newton's method brings the inverse root to full precision.
		rough := roughInverseRoot(length2)
		inverse := mul(mul(rough, half), deduct(load(three), mul(length2, rough), rough))
		for c := range v {
			store(dst[c], mul(v[c], inverse))
		}
	})
}

func prefetchRow() {
	f := begin("prefetch", "row", "", "")
	row := f.stream("row", 64)
	f.loop(16, func() { prefetch(row) })
}
