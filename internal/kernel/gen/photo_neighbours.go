package main

var ringOffsets = [8][2]int{{-1, -1}, {0, -1}, {1, -1}, {1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}}

func init() {
	register(alsoWide(isolation("isolation", 1)), alsoWide(isolation("farIsolation", 2)))
}

func isolation(name string, radius int) func() {
	return func() {
		f := begin(name, "dst highest above here below", "pitch", "roughness")
		dst := f.row("dst")
		above, here, under := f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")
		rows, roughness := [3][3]place{above, here, under}, scalar("roughness")
		at := func(dx, dy int) [2]value {
			return [2]value{load(rows[1+dy][1].plus(4 * radius * dx)), load(rows[1+dy][2].plus(4 * radius * dx))}
		}
		distance := func(a, b [2]value) value { return addSquares(nil, sub(a[0], b[0]), sub(a[1], b[1])) }
		highest := zero()
		f.repeat(lanes, func() {
			centre, previous := at(0, 0), at(-1, 0)
			nearest, ring := load(constant(4)), zero()
			for _, d := range ringOffsets {
				neighbour := at(d[0], d[1])
				nearest, ring = least(nearest, distance(centre, neighbour)), add(ring, distance(previous, neighbour))
				previous = neighbour
			}
			score := deduct(nearest, roughness, ring)
			store(dst, score)
			assign(highest, largest(score, highest))
		})
		store(pointer("highest"), highest)
		end()
	}
}
