package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func flowKernels() {
	contact()
	weights("weights", func(size value) value { return div(scalar("scale"), size) })
	weights("powerWeights", func(size value) value {
		w := exp2(mul(log2(div(size, scalar("scale"))), scalar("exponent")))
		return clamp(w, constant(1e-12), constant(1e17))
	})
	step("step", false)
	step("pulledStep", true)
}

func contact() {
	f := begin("contact", "dst here below", "dstPitch pitch", "")
	dst, here, under := f.span("dst", "dstPitch"), f.span("here", "pitch"), f.span("below", "pitch")
	half := load(constant(0.5))
	present := func(x, y, z value) value { return below(half, addSquares(nil, x, y, z)) }
	f.loopFlushing(8, func() {
		self := and(present(here[0], here[1], here[2]), constant(1))
		store(dst[0], and(self, present(right(here[0]), right(here[1]), right(here[2]))))
		store(dst[1], and(self, present(under[0], under[1], under[2])))
	})
}

// differences returns |u(x+1) − u|² and |u(y+1) − u|².
func differences(here, under [3]operand.Mem) (across, down value) {
	for c := range here {
		u := load(here[c])
		across = addSquares(across, sub(u, right(here[c])))
		down = addSquares(down, sub(u, under[c]))
	}
	return across, down
}

func weights(name string, weight func(size value) value) {
	f := begin(name, "dst here below metric", "dstPitch pitch metricPitch", "smoothing delta scale exponent")
	dst, metric := f.span("dst", "dstPitch"), f.span("metric", "metricPitch")
	here, under := f.span("here", "pitch"), f.span("below", "pitch")
	smoothing, delta := square(scalar("smoothing")), scalar("delta")
	f.loopFlushing(8, func() {
		across, down := differences(here, under)
		gx, gy := load(metric[0]), load(metric[1])
		w := weight(add(sqrt(accumulate(accumulate(load(smoothing), gx, across), gy, down)), delta))
		store(dst[0], mul(w, gx))
		store(dst[1], mul(w, gy))
	})
}

// log2 splits x into 2^e·m with m near 1, and sums the series of 2·atanh((m−1)/(m+1)).
func log2(x value) value {
	e, shifted, m := build.YMM(), build.YMM(), build.YMM()
	build.VPSUBD(constant(math.Sqrt2/2), x, e)
	build.VPSRAD(operand.U8(23), e, e)
	build.VPSLLD(operand.U8(23), e, shifted)
	build.VPSUBD(shifted, x, m)
	build.VCVTDQ2PS(e, e)
	t := div(sub(m, constant(1)), add(m, constant(1)))
	const k = 2 / math.Ln2
	return accumulate(e, t, polynomial(square(t), k, k/3, k/5, k/7))
}

// exp2 sums the series for x's fraction and adds its whole part to the exponent bits.
func exp2(x value) value {
	x = clamp(x, constant(-100), constant(100))
	whole, rounded := build.YMM(), build.YMM()
	build.VCVTPS2DQ(x, whole)
	build.VCVTDQ2PS(whole, rounded)
	r := polynomial(mul(sub(x, rounded), constant(math.Ln2)), 1, 1, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720)
	build.VPSLLD(operand.U8(23), whole, whole)
	build.VPADDD(whole, r, r)
	return r
}

// project stores v/|v|, or zero if v is zero.
func project(dst [3]operand.Mem, v [3]value) {
	inverse := div(constant(1), sqrt(addSquares(constant(1e-36), v[:]...)))
	for c := range v {
		store(dst[c], mul(v[c], inverse))
	}
}

func step(name string, pulled bool) {
	f := begin(name, "dst above here below west south north pull", "dstPitch pitch pullPitch", "own inertia")
	dst, w := f.span("dst", "dstPitch"), [3]operand.Mem{f.row("west"), f.row("south"), f.row("north")}
	above, here, under := f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")
	var start [3]value
	if pulled {
		for c, channel := range f.span("pull", "pullPitch") {
			start[c] = channel
		}
	}
	own, inertia := scalar("own"), scalar("inertia")
	f.loopFlushing(8, func() {
		east, west, south, north := load(right(w[0])), load(w[0]), load(w[1]), load(w[2])
		centre := accumulate(load(inertia), own, add(add(east, west), add(south, north)))
		var sum [3]value
		for c := range sum {
			sum[c] = accumulate(start[c], east, right(here[c]))
			accumulate(sum[c], west, left(here[c]))
			accumulate(sum[c], south, under[c])
			accumulate(sum[c], north, above[c])
			accumulate(sum[c], centre, here[c])
		}
		project(dst, sum)
	})
}
