package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes is the width of the kernel being written: 8 for AVX2, or 16 for AVX-512.
var lanes = 8

func vector() reg.VecVirtual {
	if lanes == 16 {
		return build.ZMM()
	}
	return build.YMM()
}

// value is a vector of floats, in a register or in memory. The functions here leave
// their arguments alone and return a new register, unless their comment says otherwise.
type value = operand.Op

func inRegister(v value) value {
	if _, ok := v.(reg.Register); ok {
		return v
	}
	return load(v)
}

func load(v value) value {
	r := vector()
	build.VMOVUPS(v, r)
	return r
}

func store(to operand.Mem, v value) { build.VMOVUPS(inRegister(v), to) }

func zero() value {
	r := vector()
	build.VXORPS(r, r, r)
	return r
}

func broadcast(from operand.Op) value {
	r := vector()
	build.VBROADCASTSS(from, r)
	return r
}

func binary(instruction func(...operand.Op), a, b value) value {
	r := vector()
	instruction(b, inRegister(a), r)
	return r
}

func add(a, b value) value     { return binary(build.VADDPS, a, b) }
func sub(a, b value) value     { return binary(build.VSUBPS, a, b) }
func mul(a, b value) value     { return binary(build.VMULPS, a, b) }
func div(a, b value) value     { return binary(build.VDIVPS, a, b) }
func least(a, b value) value   { return binary(build.VMINPS, a, b) }
func largest(a, b value) value { return binary(build.VMAXPS, a, b) }
func and(a, b value) value     { return binary(build.VANDPS, a, b) }

func clamp(v, low, high value) value { return least(largest(v, low), high) }

func square(v value) value {
	v = inRegister(v)
	return mul(v, v)
}

func sqrt(v value) value {
	r := vector()
	build.VSQRTPS(v, r)
	return r
}

// roughInverseRoot is 1/√v to 12 bits or more.
func roughInverseRoot(v value) value {
	r := vector()
	if lanes == 16 {
		build.VRSQRT14PS(v, r)
	} else {
		build.VRSQRTPS(v, r)
	}
	return r
}

// below is all ones in the lanes where a < b.
func below(a, b value) value {
	r := vector()
	build.VCMPPS(operand.U8(1), b, inRegister(a), r)
	return r
}

// accumulate returns sum + a·b, reusing sum's register. A nil sum is zero.
func accumulate(sum, a, b value) value {
	if sum == nil {
		return mul(a, b)
	}
	sum = inRegister(sum)
	build.VFMADD231PS(b, inRegister(a), sum)
	return sum
}

// deduct returns sum − a·b, reusing sum's register.
func deduct(sum, a, b value) value {
	sum = inRegister(sum)
	build.VFNMADD231PS(b, inRegister(a), sum)
	return sum
}

// addSquares returns sum plus the square of each term, reusing sum's register.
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
		build.VFMADD213PS(constant(float32(c[i])), x, r)
	}
	return r
}

// permute returns the lanes of v that index names.
func permute(v, index value) value { return binary(build.VPERMPS, index, v) }

// total puts the sum of v's lanes in every lane.
func total(v value) value {
	swapped := vector()
	build.VPERM2F128(operand.U8(1), v, v, swapped)
	v = add(v, swapped)
	for _, order := range []operand.U8{0x4e, 0xb1} {
		other := vector()
		build.VPERMILPS(order, v, other)
		v = add(v, other)
	}
	return v
}

var tables = map[[8]uint32]operand.Mem{}

// words returns read-only memory that holds eight 32-bit lanes.
func words(content [8]uint32) operand.Mem {
	if _, ok := tables[content]; !ok {
		tables[content] = build.GLOBL(fmt.Sprintf("lanes%d", len(tables)), attr.RODATA|attr.NOPTR)
		for i := 0; i < 8; i += 2 {
			build.DATA(4*i, operand.U64(uint64(content[i+1])<<32|uint64(content[i])))
		}
	}
	return tables[content]
}

func integer(v uint32) value {
	table := words([8]uint32{v, v, v, v, v, v, v, v})
	if lanes == 16 {
		return broadcast(table)
	}
	return table
}

func constant(v float32) value { return integer(math.Float32bits(v)) }
