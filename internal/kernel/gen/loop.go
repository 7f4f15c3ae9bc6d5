package main

import (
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
	build.TEXT(name+"AVX2", attr.NOSPLIT, "func("+strings.Join(arguments, ", ")+")")
	build.Pragma("noescape")
	return &function{pitches: map[string]reg.Register{}}
}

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

// row is a stream of eight floats a turn.
func (f *function) row(name string) operand.Mem { return f.stream(name, operand.U8(32)) }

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

// pipeline is loopFlushing for a long chain of dependent instructions, which a
// processor with a small scheduler would wait on. It weaves the parts that
// finish one vector between those that start the next. start's parts leave their
// results in fresh; finish's find them in carried, with the streams already moved on.
func (f *function) pipeline(fresh, carried []value, start, finish []func()) {
	carry := func() {
		for i := range fresh {
			build.VMOVAPS(fresh[i], carried[i])
		}
		f.advance()
	}
	for i := range carried {
		carried[i] = build.YMM()
	}
	flushing(func() {
		n := argument("n")
		weave(start)
		carry()
		build.SUBQ(operand.U8(8), n)
		build.JLE(operand.LabelRef("last"))
		build.Label("loop")
		weave(finish, start)
		carry()
		build.SUBQ(operand.U8(8), n)
		build.JG(operand.LabelRef("loop"))
		build.Label("last")
		weave(finish)
	})
}

func weave(lists ...[]func()) {
	for i := range lists[0] {
		for _, list := range lists {
			list[i]()
		}
	}
}

// behind is the vector that a stream has just left.
func behind(m operand.Mem) operand.Mem { return m.Offset(-32) }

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
