package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
)

// The functions here leave their arguments alone and return a new vector, unless
// their comment says otherwise. Lanes are float32 unless it says otherwise, too.

// x86 names avo's instructions.
type x86 = build.Context

// three and two describe NEON instructions by how many registers of one shape they name.
func three(bits uint32, name, shape string) encoding {
	return encoding{bits: bits, text: name + " v%[1]d." + shape + ", v%[2]d." + shape + ", v%[3]d." + shape}
}

func two(bits uint32, name string) encoding {
	return encoding{bits: bits, text: name + " v%[1]d.4s, v%[2]d.4s"}
}

func swapped(e encoding) encoding {
	e.swapped = true
	return e
}

func binary(op operation) func(a, b value) value {
	return func(a, b value) value { return target.binary(op, a, b) }
}

func unary(op operation) func(v value) value {
	return func(v value) value { return target.unary(op, v) }
}

var (
	addition        = operation{(*x86).VADDPS, three(0x4e20d400, "fadd", "4s")}
	integerAddition = operation{(*x86).VPADDD, addWords}

	add  = binary(addition)
	sub  = binary(operation{(*x86).VSUBPS, three(0x4ea0d400, "fsub", "4s")})
	mul  = binary(operation{(*x86).VMULPS, fmul})
	div  = binary(operation{(*x86).VDIVPS, three(0x6e20fc00, "fdiv", "4s")})
	sqrt = unary(operation{(*x86).VSQRTPS, two(0x6ea1f800, "fsqrt")})
	// least and largest give b where a is NaN.
	least   = binary(operation{(*x86).VMINPS, three(0x4ea0c400, "fminnm", "4s")})
	largest = binary(operation{(*x86).VMAXPS, three(0x4e20c400, "fmaxnm", "4s")})
	// below is all ones in the lanes where a < b.
	below = binary(operation{compareLess, swapped(three(0x6ea0e400, "fcmgt", "4s"))})

	and = binary(operation{(*x86).VANDPS, three(0x4e201c00, "and", "16b")})
	or  = binary(operation{(*x86).VORPS, three(0x4ea01c00, "orr", "16b")})
	// unless is the bits of b that a lacks.
	unless = binary(operation{(*x86).VANDNPS, swapped(three(0x4e601c00, "bic", "16b"))})

	addIntegers = binary(integerAddition)
	subIntegers = binary(operation{(*x86).VPSUBD, three(0x6ea08400, "sub", "4s")})
	mulIntegers = binary(operation{(*x86).VPMULLD, mulWords})

	// toFloat converts from int32. nearest, which rounds ties to even, and truncate
	// convert to it. Clamp first what may not fit, since processors differ there.
	toFloat  = unary(operation{(*x86).VCVTDQ2PS, two(0x4e21d800, "scvtf")})
	nearest  = unary(operation{(*x86).VCVTPS2DQ, two(0x4e21a800, "fcvtns")})
	truncate = unary(operation{(*x86).VCVTTPS2DQ, two(0x4ea1b800, "fcvtzs")})

	// mulDoubles takes each pair of lanes for a float64.
	mulDoubles = binary(operation{(*x86).VMULPD, three(0x6e60dc00, "fmul", "2d")})
)

// shiftLeft and shiftRight move the bits of int32 lanes. shiftRight keeps the sign.
func shiftLeft(v value, count int) value {
	return target.shift(operation{(*x86).VPSLLD, two(0x4f005400, "shl")}, v, count, 32+count)
}

func shiftRight(v value, count int) value {
	if count == 0 {
		return load(v) // NEON cannot encode it
	}
	return target.shift(operation{(*x86).VPSRAD, two(0x4f000400, "sshr")}, v, count, 64-count)
}

// load copies a value into a register. That spares reading a place twice, or
// saves a vector from a function that would change it.
func load(v value) value { return target.load(v) }

func inRegister(v value) value {
	if _, ok := v.(place); ok {
		return load(v)
	}
	return v
}

// assign changes a loaded vector, which carries v to the next turn of a loop.
func assign(to, v value) { target.assign(to, v) }

func store(to place, v value) { target.store(to, v, 4*lanes) }

func zero() value { return target.zero() }

// broadcast puts one float in every lane.
func broadcast(from place) value { return target.broadcast(from, 4) }

// words is a constant vector of eight 32-bit lanes.
func words(content [8]uint32) value { return target.words(content) }

// floats is a constant vector with a value for each lane.
func floats(lane func(i int) float64) value {
	var content [8]uint32
	for i := range content {
		content[i] = math.Float32bits(float32(lane(i)))
	}
	return words(content)
}

func integer(v uint32) value { return words([8]uint32{v, v, v, v, v, v, v, v}) }

func constant(v float32) value { return integer(math.Float32bits(v)) }

func clamp(v, low, high value) value { return least(largest(v, low), high) }

// either is a where mask is all ones, and b where it is zero.
func either(mask, a, b value) value { return or(and(mask, a), unless(mask, b)) }

func square(v value) value {
	v = inRegister(v)
	return mul(v, v)
}

// roughInverse is 1/v to 11 bits or more.
func roughInverse(v value) value { return target.roughInverse(v) }

// roughInverseRoot is 1/√v to 12 bits or more.
func roughInverseRoot(v value) value { return target.roughInverseRoot(v) }

// accumulate returns sum + a·b. A nil sum is zero. It changes sum, unless that is
// a place or a constant.
func accumulate(sum, a, b value) value {
	if sum == nil {
		return mul(a, b)
	}
	return target.fused(operation{(*x86).VFMADD231PS, fmla}, sum, a, b)
}

// deduct returns sum − a·b, and changes sum as accumulate does.
func deduct(sum, a, b value) value {
	return target.fused(operation{(*x86).VFNMADD231PS, three(0x4ea0cc00, "fmls", "4s")}, sum, a, b)
}

// addTo adds v to sum, which is a loaded vector.
func addTo(sum, v value) { target.update(addition, sum, v) }

// addIntegersTo is addTo for int32 lanes.
func addIntegersTo(sum, v value) { target.update(integerAddition, sum, v) }

// addSquares accumulates the square of each term.
func addSquares(sum value, terms ...value) value {
	for _, term := range terms {
		term = inRegister(term)
		sum = accumulate(sum, term, term)
	}
	return sum
}

// polynomial evaluates c[0] + c[1]·x + ….
func polynomial(x value, c ...float64) value {
	r := load(constant(float32(c[len(c)-1])))
	for i := len(c) - 2; i >= 0; i-- {
		r = target.horner(operation{(*x86).VFMADD213PS, fmla}, r, x, constant(float32(c[i])))
	}
	return r
}

// hornerDoubles returns r·x + c in float64. r must not be used again.
func hornerDoubles(r, x, c value) value {
	return target.horner(operation{(*x86).VFMADD213PD, three(0x4e60cc00, "fmla", "2d")}, r, x, c)
}
