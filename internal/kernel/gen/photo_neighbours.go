package main

var ringOffsets = [8][2]int{{-1, -1}, {0, -1}, {1, -1}, {1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}}

func init() {
	register(alsoWide(isolation("isolation", 1)), alsoWide(isolation("farIsolation", 2)), residual)
}

func isolation(name string, radius int) func() {
	return func() {
		f := begin(name, "dst highest above here below", "pitch", "roughness")
		dst, above, here, under := f.row("dst"), f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")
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

func residual() {
	f := begin("residual", "result above here below featuresAbove featuresHere featuresBelow", "pitch", "perIntensity nearestShare")
	result := f.span("result", "pitch")
	directions := [3][3]place{f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")}
	features := [3][3]place{f.span("featuresAbove", "pitch"), f.span("featuresHere", "pitch"), f.span("featuresBelow", "pitch")}
	perIntensity := scalar("perIntensity")
	f.loopFlushing(8, func() {
		u, v, intensity := load(directions[1][1]), load(directions[1][2]), load(features[1][0])
		var sumU, sumV value
		total, nearest := load(constant(1e-12)), load(constant(4))
		for _, d := range ringOffsets {
			row, dx := 1+d[1], 4*d[0]
			du, dv, weight := sub(u, directions[row][1].plus(dx)), sub(v, directions[row][2].plus(dx)), load(features[row][1].plus(dx))
			step := mul(sub(intensity, features[row][0].plus(dx)), perIntensity)
			w := div(weight, addSquares(constant(float32(d[0]*d[0]+d[1]*d[1])), step))
			sumU, sumV, total = accumulate(sumU, w, du), accumulate(sumV, w, dv), add(total, w)
			nearest = least(nearest, addSquares(deduct(constant(4), weight, constant(4)), du, dv))
		}
		fromMean := div(addSquares(nil, sumU, sumV), square(total))
		excused := largest(sub(fromMean, nearest), zero())
		size := mul(sqrt(deduct(fromMean, excused, scalar("nearestShare"))), result[0])
		store(result[1], size)
		store(result[2], mul(sqrt(size), features[1][1]))
	})
}
