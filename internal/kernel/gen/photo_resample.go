package main

func init() { register(halve, addDoubled, blur, subtractFrom, correction) }

func halve() {
	f := begin("halve", "dst upper lower", "", "")
	dst, upper, lower := f.row("dst"), f.stream("upper", 64), f.stream("lower", 64)
	f.loop(8, func() {
		pairs := pairSums(add(upper, lower), add(vectorAt(upper, 1), vectorAt(lower, 1)))
		store(dst, mul(pairs, constant(0.25)))
	})
}

func addDoubled() {
	f := begin("addDoubled", "dst near far", "", "")
	dst, near, far := f.row("dst"), f.stream("near", 16), f.stream("far", 16)
	nearer := load(words([8]uint32{1, 1, 2, 2, 3, 3, 4, 4}))
	further := load(words([8]uint32{0, 2, 1, 3, 2, 4, 3, 5}))
	most, rest := load(constant(0.75)), load(constant(0.25))
	f.loop(8, func() {
		coarse := accumulate(mul(most, left(near)), rest, left(far))
		store(dst, accumulate(accumulate(dst, most, permute(coarse, nearer)), rest, permute(coarse, further)))
	})
}

func blur() {
	f := begin("blur", "dst above here below", "", "")
	dst, above, here, under := f.row("dst"), f.row("above"), f.row("here"), f.row("below")
	two := load(constant(2))
	column := func(dx int) value { return add(accumulate(above.plus(4*dx), two, here.plus(4*dx)), under.plus(4*dx)) }
	f.loop(8, func() {
		store(dst, mul(add(accumulate(column(-1), two, column(0)), column(1)), constant(1.0/16)))
	})
}

func subtractFrom() {
	f := begin("subtractFrom", "row whole", "", "")
	row, whole := f.row("row"), f.row("whole")
	f.loop(8, func() { store(row, sub(whole, row)) })
}

func correction() {
	f := begin("correction", "clean change above here below denoised inverseGain", "pitch denoisedPitch", "perSpot")
	clean, change := f.span("clean", "pitch"), f.span("change", "pitch")
	denoised, inverseGain := f.span("denoised", "denoisedPitch"), f.row("inverseGain")
	rows := [3][3]place{f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")}
	perSpot := scalar("perSpot")
	f.loopFlushing(8, func() {
		noisy := [2]value{load(rows[1][0]), load(rows[1][1])}
		curvature := func(dx, dy int) (sum value) {
			for c, centre := range noisy {
				ends := add(rows[1-dy][c].plus(-4*dx), rows[1+dy][c].plus(4*dx))
				sum = addSquares(sum, deduct(ends, centre, constant(2)))
			}
			return sum
		}
		straight, diagonal := least(curvature(1, 0), curvature(0, 1)), least(curvature(1, 1), curvature(-1, 1))
		spot := mul(mul(perSpot, square(inverseGain)), least(straight, diagonal))
		kept := div(constant(1), addSquares(constant(1), spot))
		for c, from := range noisy {
			step := mul(kept, sub(denoised[c], from))
			store(change[c], step)
			store(clean[c], add(from, step))
		}
	})
}
