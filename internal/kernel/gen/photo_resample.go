package main

func init() { register(halve, addDoubled) }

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
	nearer, further := load(words([8]uint32{1, 1, 2, 2, 3, 3, 4, 4})), load(words([8]uint32{0, 2, 1, 3, 2, 4, 3, 5}))
	most, rest := load(constant(0.75)), load(constant(0.25))
	f.loop(8, func() {
		coarse := accumulate(mul(most, left(near)), rest, left(far))
		store(dst, accumulate(accumulate(dst, most, permute(coarse, nearer)), rest, permute(coarse, further)))
	})
}
