package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// function is a kernel being written. Its arguments are n, then pointers, then
// integers, then float32 scalars, each list given as names apart by spaces.
type function struct {
	cursors []cursor
	pitches map[string]reg.Register
}

type cursor struct {
	pointer reg.Register
	advance operand.Op
}

func begin(name, pointers, integers, scalars string) *function {
	arguments := []string{"n int"}
	for _, list := range [][2]string{{pointers, "*float32"}, {integers, "int"}, {scalars, "float32"}} {
		for _, argument := range strings.Fields(list[0]) {
			if strings.Contains(argument, ":") {
				arguments = append(arguments, strings.Replace(argument, ":", " ", 1))
			} else {
				arguments = append(arguments, argument+" "+list[1])
			}
		}
	}
	build.TEXT(name+map[int]string{8: "AVX2", 16: "AVX512"}[lanes], attr.NOSPLIT, "func("+strings.Join(arguments, ", ")+")")
	build.Pragma("noescape")
	return newLoop()
}

// newLoop starts a further loop in the same kernel, with streams of its own.
func newLoop() *function { return &function{pitches: map[string]reg.Register{}} }

// argument loads a pointer or an integer.
func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// scalar puts a float32 argument in every lane.
func scalar(name string) value {
	place, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return broadcast(place.Addr)
}

// bytesOf loads an argument that counts floats, as a count of bytes.
func bytesOf(name string) reg.Register {
	r := argument(name)
	build.SHLQ(operand.U8(2), r)
	return r
}

// stream loads a pointer that moves on by advance bytes with each turn of the loop.
func (f *function) stream(name string, advance operand.Op) operand.Mem {
	pointer := argument(name)
	f.cursors = append(f.cursors, cursor{pointer, advance})
	return operand.Mem{Base: pointer}
}

// row is a stream of one vector a turn.
func (f *function) row(name string) operand.Mem { return f.stream(name, operand.U8(4*lanes)) }

// span is a row's channels, which lie the named pitch apart.
func (f *function) span(name, pitch string) [3]operand.Mem {
	if f.pitches[pitch] == nil {
		f.pitches[pitch] = bytesOf(pitch)
	}
	first := f.row(name)
	return [3]operand.Mem{first, first.Idx(f.pitches[pitch], 1), first.Idx(f.pitches[pitch], 2)}
}

func left(m operand.Mem) operand.Mem  { return m.Offset(-4) }
func right(m operand.Mem) operand.Mem { return m.Offset(4) }

// loop repeats body until n, which is positive, is used up at perTurn a turn, and returns.
func (f *function) loop(perTurn int, body func()) {
	f.repeat(perTurn, body)
	end()
}

// loopFlushing is loop with denormals flushed to zero.
func (f *function) loopFlushing(perTurn int, body func()) {
	flushing(func() { f.repeat(perTurn, body) })
}

// flushing runs code with denormals flushed to zero, and returns. Diffusion leaves
// vanishing tails in flat areas, which many processors handle very slowly.
func flushing(code func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed := build.AllocLocal(4), build.AllocLocal(4)
	mode := build.GP32()
	build.VSTMXCSR(saved)
	build.MOVL(saved, mode)
	build.ORL(operand.U32(flushToZero|denormalsAreZero), mode)
	build.MOVL(mode, changed)
	build.VLDMXCSR(changed)
	code()
	build.VLDMXCSR(saved)
	end()
}

// pipeline is a loop over a long chain of dependent instructions, which a
// processor with a small scheduler would wait on. It weaves the parts that
// finish one vector between those that start the next. start's parts leave their
// results in fresh; finish's find them in carried, with the streams already moved on.
func (f *function) pipeline(label string, fresh, carried []value, start, finish []func()) {
	carry := func() {
		for i := range fresh {
			build.VMOVAPS(fresh[i], carried[i])
		}
		f.advance()
	}
	for i := range carried {
		carried[i] = vector()
	}
	n := argument("n")
	weave(start)
	carry()
	build.SUBQ(operand.U8(lanes), n)
	build.JLE(operand.LabelRef(label + "Last"))
	build.Label(label)
	weave(finish, start)
	carry()
	build.SUBQ(operand.U8(lanes), n)
	build.JG(operand.LabelRef(label))
	build.Label(label + "Last")
	weave(finish)
}

// choose runs the case that the named integer argument counts to, from zero.
func choose(name string, cases ...func()) {
	choice := argument(name)
	for i, code := range cases {
		next := fmt.Sprintf("%sNot%d", name, i)
		build.CMPQ(choice, operand.U8(i))
		build.JNE(operand.LabelRef(next))
		code()
		build.JMP(operand.LabelRef(name + "Done"))
		build.Label(next)
	}
	build.NOP()
	build.Label(name + "Done")
}

func weave(lists ...[]func()) {
	for i := range lists[0] {
		for _, list := range lists {
			list[i]()
		}
	}
}

// behind is the vector that a stream has just left.
func behind(m operand.Mem) operand.Mem { return m.Offset(-4 * lanes) }

func (f *function) advance() {
	for _, c := range f.cursors {
		build.ADDQ(c.advance, c.pointer)
	}
}

func (f *function) repeat(perTurn int, body func()) {
	n := argument("n")
	build.Label("loop")
	body()
	f.advance()
	build.SUBQ(operand.U8(perTurn), n)
	build.JG(operand.LabelRef("loop"))
}

func end() {
	build.VZEROUPPER()
	build.RET()
}
