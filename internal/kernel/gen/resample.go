package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func resampleKernels() {
	halve()
	addDoubled()
}

func halve() {
	f := begin("halve", "dst upper lower", "", "")
	dst, upper, lower := f.row("dst"), f.stream("upper", operand.U8(64)), f.stream("lower", operand.U8(64))
	f.loop(8, func() {
		pairs := build.YMM()
		build.VHADDPS(add(upper.Offset(32), lower.Offset(32)), add(upper, lower), pairs)
		build.VPERMPD(operand.U8(0xd8), pairs, pairs)
		store(dst, mul(pairs, constant(0.25)))
	})
}

func addDoubled() {
	f := begin("addDoubled", "dst near far", "", "")
	dst, near, far := f.row("dst"), f.stream("near", operand.U8(16)), f.stream("far", operand.U8(16))
	nearer, further := load(words([8]uint32{1, 1, 2, 2, 3, 3, 4, 4})), load(words([8]uint32{0, 2, 1, 3, 2, 4, 3, 5}))
	most, rest := load(constant(0.75)), load(constant(0.25))
	f.loop(8, func() {
		coarse := accumulate(mul(most, left(near)), rest, left(far))
		store(dst, accumulate(accumulate(dst, most, permute(coarse, nearer)), rest, permute(coarse, further)))
	})
}
