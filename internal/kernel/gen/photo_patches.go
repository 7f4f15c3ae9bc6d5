package main

func init() { register(nonLocalMeans) }

// nonLocalMeans takes pilot and noisy at the top of the column that they read.
func nonLocalMeans() {
	const search = 3
	f := begin("nonLocalMeans", "dst inverseGain pilot noisy curve window", "pilotStride noisyStride",
		"precision noisyShare")
	dst, pilot, noisy, curve := f.row("dst"), f.row("pilot"), f.row("noisy"), pointer("curve")
	inverseGain := f.row("inverseGain")
	pilotStride, noisyStride := bytesOf("pilotStride"), bytesOf("noisyStride")
	// cross lists the patch under a pixel, with its centre first.
	cross := func(top place) [5]place {
		centre := top.indexed(pilotStride, 1)
		return [5]place{centre, left(centre), right(centre), top, top.indexed(pilotStride, 2)}
	}
	f.loopFlushing(8, func() {
		middle := locate(pilot.indexed(pilotStride, 2))
		move(middle, pilotStride)
		var own [5]value
		for i, p := range cross(middle) {
			own[i] = load(p)
		}
		precision := mul(scalar("precision"), square(div(inverseGain, curveAt(curve, own[0]))))
		one, pilotSum, noisySum, total := load(constant(1)), zero(), zero(), zero()
		pilotRow, noisyRow := locate(pilot), locate(noisy)
		rows := newLoop()
		window := rows.stream("window", 4*(2*search+1))
		several(2*search+1, func() {
			for dx := -search; dx <= search; dx++ {
				patch := cross(pilotRow.plus(4 * dx))
				var distance value
				for i, p := range patch {
					distance = addSquares(distance, sub(own[i], p))
				}
				t := accumulate(load(one), distance, precision)
				w := div(broadcast(window.plus(4*(search+dx))), mul(square(t), t))
				accumulate(pilotSum, w, patch[0])
				accumulate(noisySum, w, noisyRow.plus(4*dx))
				addTo(total, w)
			}
			move(pilotRow, pilotStride)
			move(noisyRow, noisyStride)
			rows.advance()
		})
		store(dst, div(accumulate(pilotSum, scalar("noisyShare"), sub(noisySum, pilotSum)), total))
	})
}
