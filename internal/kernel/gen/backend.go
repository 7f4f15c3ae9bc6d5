package main

import (
	"errors"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// target is the back end being written to.
var target backEnd

// A value is a vector of 32-bit lanes: either a place, which is read each time that
// it is used, or a vector that the back end holds.
type value interface{ isValue() }

// vector and word number what a back end holds: vectors, and pointers or integers.
// Neither is ever zero.
type (
	vector int
	word   int
)

// place is the memory at base + index·scale + offset bytes.
type place struct {
	base, index   word
	scale, offset int
}

func (vector) isValue() {}
func (place) isValue()  {}

// plus is the place some bytes further on.
func (p place) plus(bytes int) place {
	p.offset += bytes
	return p
}

// indexed is the place index·scale bytes further on. scale is 1, 2, 4 or 8.
func (p place) indexed(index word, scale int) place {
	if p.index != 0 {
		panic("a place has one index at most: locate it first")
	}
	p.index, p.scale = index, scale
	return p
}

type parameter struct{ name, kind string }

type signature struct {
	name       string
	parameters []parameter
}

func (s signature) list() string {
	var list []string
	for _, p := range s.parameters {
		list = append(list, p.name+" "+p.kind)
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// An operation treats all lanes alike, and is one instruction on each architecture.
type operation struct {
	avx  func(*build.Context, ...operand.Op)
	neon encoding
}

// encoding is a NEON instruction with zero for its registers. Go's assembler has no
// names for most of them. The text, in Arm's syntax, becomes a comment.
type encoding struct {
	bits uint32
	text string
	// swapped is set if the instruction takes its two sources in the other order.
	swapped bool
}

// narrow is a type of integer in memory that is smaller than a lane.
type narrow int

const (
	uint8s narrow = iota
	int16s
	uint16s
)

var errCrowded = errors.New("too many values are alive at once")

// A stack frame larger than this needs the usual check that the stack has room.
const largestUncheckedFrame = 640

// backEnd writes one architecture's instructions. The layer's functions of the same
// names say what the methods do.
type backEnd interface {
	architecture() string
	// assembly returns all the kernels written so far.
	assembly() (string, error)
	declare(s signature)
	end()
	// flush starts to flush denormals to zero.
	flush() (restore func())

	argument(name string) word
	number(v int) word
	locate(p place) word
	pointerAt(p place) word
	local(bytes int) place
	// quadruple, increase, increaseBy and roundDown change w.
	roundDown(w word, powerOfTwo int)
	quadruple(w word)
	increase(w word, by int)
	increaseBy(w, by word)
	prefetch(p place)

	label(name string)
	jump(label string)
	jumpUnless(w word, equals int, label string)
	// countDown lowers w, and jumps if whether it is still positive equals positive.
	countDown(w word, by int, positive bool, label string)

	scalar(name string) value
	words(content [8]uint32) value
	zero() value
	load(v value) value
	// variable returns a vector for assign to fill.
	variable() value
	assign(to, v value)
	store(to place, v value, bytes int)
	broadcast(from place, bytes int) value

	unary(op operation, v value) value
	binary(op operation, a, b value) value
	// update is binary with the result in a.
	update(op operation, a, b value)
	// shift takes the count twice, as each architecture encodes it.
	shift(op operation, v value, count, field int) value
	// fused changes sum by a·b, and horner returns r·x + c, using r up.
	fused(op operation, sum, a, b value) value
	horner(op operation, r, x, c value) value
	roughInverse(v value) value
	roughInverseRoot(v value) value

	permute(v, index value) value
	shuffle(a, b value, order [8]int) value
	pairSums(a, b value) value
	loadNarrow(from place, kind narrow) value
	storeNarrow(to place, v value, kind narrow)
	loadTriples(from place) [3]value
	storeTriples(to place, v value)
}
