package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func pixelKernels() {
	unpack()
	pack()
	opponent()
	normalise()
	rescale()
}

// shuffle returns a byte shuffle's control, where source names the byte that
// goes to each place in a half. A negative one gives zero.
func shuffle(source func(half, place int) int) operand.Mem {
	var lanes [8]uint32
	for i := range 32 {
		lanes[i/4] |= uint32(uint8(source(i/16, i%16))) << (8 * (i % 4))
	}
	return words(lanes)
}

func unpack() {
	f := begin("unpack", "red green blue src:*uint8", "", "")
	dst, src := [3]operand.Mem{f.row("red"), f.row("green"), f.row("blue")}, f.stream("src", operand.U8(24))
	f.loop(8, func() {
		// The halves overlap, so that no byte past the eight pixels is read.
		bytes := build.YMM()
		build.VMOVDQU(src, bytes.AsX())
		build.VINSERTI128(operand.U8(1), src.Offset(8), bytes, bytes)
		for c := range dst {
			v := binary(build.VPSHUFB, bytes, shuffle(func(half, place int) int {
				if place%4 != 0 {
					return -1
				}
				return 4*half + 3*(place/4) + c
			}))
			build.VCVTDQ2PS(v, v)
			store(dst[c], v)
		}
	})
}

func pack() {
	f := begin("pack", "dst:*uint8 red green blue", "", "")
	dst, src := f.stream("dst", operand.U8(24)), [3]operand.Mem{f.row("red"), f.row("green"), f.row("blue")}
	black := zero()
	f.loop(8, func() {
		pixels := zero()
		for c := range src {
			v := add(clamp(src[c], black, constant(255)), constant(0.5))
			build.VCVTTPS2DQ(v, v)
			build.VPSLLD(operand.U8(8*c), v, v)
			build.VPOR(v, pixels, pixels)
		}
		pixels = binary(build.VPSHUFB, pixels, shuffle(func(_, place int) int { return place/3*4 + place%3 }))
		packed, rest := build.YMM(), build.XMM()
		build.VPERMD(pixels, load(words([8]uint32{0, 1, 2, 4, 5, 6, 6, 6})), packed)
		build.VMOVDQU(packed.AsX(), dst)
		build.VEXTRACTI128(operand.U8(1), packed, rest)
		build.VMOVQ(rest, dst.Offset(16))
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
