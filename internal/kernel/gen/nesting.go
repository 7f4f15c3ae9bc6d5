package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// nestedSum works in float64, so a row of four points is three vectors.
func nestedSum() {
	build.TEXT("nestedSumAVX2", attr.NOSPLIT, "func(value *[3]float64, rows *[16]*[12]float64, nesting *float64)")
	build.Pragma("noescape")
	rows, nesting := operand.Mem{Base: argument("rows")}, operand.Mem{Base: argument("nesting")}
	var ratios [10]value // the fields of a Nesting, in order
	for i := range ratios {
		ratios[i] = build.YMM()
		build.VBROADCASTSD(nesting.Offset(8*i), ratios[i])
	}
	var sums [3]value
	for r := range 16 {
		pointer := build.GP64()
		build.MOVQ(rows.Offset(8*r), pointer)
		ratio := r%4 - 1
		if r%4 == 0 {
			ratio = 2 + r/4
		}
		for i := range sums {
			if part := (operand.Mem{Base: pointer, Disp: 32 * i}); r == 0 {
				sums[i] = load(part)
			} else {
				build.VFMADD213PD(part, ratios[ratio], sums[i])
			}
		}
	}
	// Bring each of the four points to the first three lanes.
	points := [4]value{sums[0], build.YMM(), build.YMM(), sums[2]}
	build.VBLENDPD(operand.U8(0b1000), sums[0], sums[1], points[1])
	build.VPERMPD(operand.U8(0b10_01_00_11), points[1], points[1])
	build.VPERM2F128(operand.U8(0x21), sums[2], sums[1], points[2])
	build.VPERMPD(operand.U8(0b00_11_10_01), sums[2], points[3])
	for i, point := range points[1:] {
		build.VFMADD213PD(point, ratios[6+i], points[0])
	}
	result, third, dst := build.YMM(), build.XMM(), operand.Mem{Base: argument("value")}
	build.VMULPD(points[0], ratios[9], result)
	build.VMOVUPD(result.AsX(), dst)
	build.VEXTRACTF128(operand.U8(1), result, third)
	build.VMOVSD(third, dst.Offset(16))
	end()
}
