package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// averageAlike takes pilot and noisy at the top of the column that they read.
func averageAlike() {
	const search = 3
	f := begin("averageAlike", "dst pilot noisy curve", "pilotStride noisyStride", "precision fresh")
	dst, pilot, noisy, curve := f.row("dst"), f.row("pilot"), f.row("noisy"), operand.Mem{Base: argument("curve")}
	pilotStride, noisyStride := bytesOf("pilotStride"), bytesOf("noisyStride")
	// cross lists the patch under a pixel, with its centre first.
	cross := func(top operand.Mem) [5]operand.Mem {
		centre := top.Idx(pilotStride, 1)
		return [5]operand.Mem{centre, left(centre), right(centre), top, top.Idx(pilotStride, 2)}
	}
	f.loopFlushing(8, func() {
		pilotRow, noisyRow, rows := build.GP64(), build.GP64(), build.GP64()
		build.LEAQ(pilot.Idx(pilotStride, 2), pilotRow)
		build.ADDQ(pilotStride, pilotRow)
		var own [5]value
		for i, place := range cross(operand.Mem{Base: pilotRow}) {
			own[i] = load(place)
		}
		precision := div(scalar("precision"), square(curveAt(curve, own[0])))
		one, pilotSum, noisySum, total := load(constant(1)), zero(), zero(), zero()
		build.MOVQ(pilot.Base, pilotRow)
		build.MOVQ(noisy.Base, noisyRow)
		build.MOVQ(operand.U32(2*search+1), rows)
		build.Label("row")
		for dx := -search; dx <= search; dx++ {
			patch := cross(operand.Mem{Base: pilotRow, Disp: 4 * dx})
			var distance value
			for i, place := range patch {
				distance = addSquares(distance, sub(own[i], place))
			}
			t := accumulate(load(one), distance, precision)
			w := div(one, mul(square(t), t))
			accumulate(pilotSum, w, patch[0])
			accumulate(noisySum, w, operand.Mem{Base: noisyRow, Disp: 4 * dx})
			build.VADDPS(w, total, total)
		}
		build.ADDQ(pilotStride, pilotRow)
		build.ADDQ(noisyStride, noisyRow)
		build.DECQ(rows)
		build.JG(operand.LabelRef("row"))
		store(dst, div(accumulate(pilotSum, scalar("fresh"), sub(noisySum, pilotSum)), total))
	})
}
