package main

import (
	"fmt"
	"strings"
)

// lanes is the width of the kernel being written: 8, or 16 within alsoWide.
var lanes = 8

// alsoWide writes a kernel for AVX-512 too, where its name ends in Wide and not in
// Vector. It may use arithmetic, but of lanes.go only transposeQuads and permute.
func alsoWide(describe func()) func() {
	return func() {
		if target.architecture() == "amd64" {
			lanes = 16
			describe()
			lanes = 8
		}
		describe()
	}
}

var (
	declared []signature    // the kernels that the target has so far
	labels   map[string]int // how often the current kernel has used each name
)

// declare starts a kernel. Its arguments are pointers, then integers, then float32
// scalars, each list given as names apart by spaces. A pointer is a *float32 unless
// its name has another type after it, as in "src:*uint8".
func declare(name, pointers, integers, scalars string) {
	s := signature{name: name + map[int]string{8: "Vector", 16: "Wide"}[lanes]}
	for _, list := range [][2]string{{pointers, "*float32"}, {integers, "int"}, {scalars, "float32"}} {
		for _, field := range strings.Fields(list[0]) {
			name, kind, typed := strings.Cut(field, ":")
			if !typed {
				kind = list[1]
			}
			s.parameters = append(s.parameters, parameter{name, kind})
		}
	}
	declared, labels = append(declared, s), map[string]int{}
	target.declare(s)
}

// begin declares a kernel whose first argument is n, the count for its loop.
func begin(name, pointers, integers, scalars string) *function {
	declare(name, "n:int "+pointers, integers, scalars)
	return newLoop()
}

// end returns from the kernel. loop, loopFlushing and flushing do so themselves.
func end() { target.end() }

func newLabel(name string) string {
	labels[name]++
	if labels[name] > 1 {
		return fmt.Sprint(name, labels[name])
	}
	return name
}

// function is a loop being written, and the streams that move on with it.
type function struct {
	moves   []func()
	pitches map[string]word
}

// newLoop starts a further loop in the same kernel, with streams of its own.
func newLoop() *function { return &function{pitches: map[string]word{}} }

// argument loads an integer argument.
func argument(name string) word { return target.argument(name) }

// pointer is the place that an argument points to.
func pointer(name string) place { return place{base: argument(name)} }

// pointerAt is the place that a pointer in memory points to.
func pointerAt(p place) place { return place{base: target.pointerAt(p)} }

// locate gives a place a pointer of its own, which can be moved or indexed.
func locate(p place) place { return place{base: target.locate(p)} }

// move takes a place, and all that share its pointer, some bytes further on.
func move(p place, bytes word) { target.increaseBy(p.base, bytes) }

// local is scratch memory on the stack.
func local(bytes int) place { return target.local(bytes) }

// alignedLocal is local, from the start of a cache line.
func alignedLocal(bytes int) place {
	const line = 64
	start := locate(local(bytes + line).plus(line))
	target.roundDown(start.base, line)
	return start
}

// prefetch asks for memory that is wanted soon.
func prefetch(p place) { target.prefetch(p) }

// scalar puts a float32 argument in every lane.
func scalar(name string) value { return target.scalar(name) }

// bytesOf loads an argument that counts floats, as a count of bytes.
func bytesOf(name string) word {
	w := argument(name)
	target.quadruple(w)
	return w
}

// stream loads a pointer that moves on by some bytes with each turn of the loop.
func (f *function) stream(name string, bytes int) place { return f.follow(pointer(name), bytes) }

// follow is stream for a place that has a pointer of its own.
func (f *function) follow(p place, bytes int) place {
	f.moves = append(f.moves, func() { target.increase(p.base, bytes) })
	return p
}

// streamBy is stream for a distance that an argument gives.
func (f *function) streamBy(name string, bytes word) place {
	p := pointer(name)
	f.moves = append(f.moves, func() { move(p, bytes) })
	return p
}

// row is a stream of one vector a turn.
func (f *function) row(name string) place { return f.stream(name, 4*lanes) }

// span is a row's channels, which lie the named pitch apart.
func (f *function) span(name, pitch string) [3]place {
	if f.pitches[pitch] == 0 {
		f.pitches[pitch] = bytesOf(pitch)
	}
	first := f.row(name)
	return [3]place{first, first.indexed(f.pitches[pitch], 1), first.indexed(f.pitches[pitch], 2)}
}

// eightRows names the rows of a block, which lie stride bytes apart.
func eightRows(first place, stride word) [8]place {
	sum := func(a word, scale int) word { return target.locate(place{base: a}.indexed(stride, scale)) }
	three, five := sum(stride, 2), sum(stride, 4)
	seven := sum(three, 4)
	return [8]place{first, first.indexed(stride, 1), first.indexed(stride, 2), first.indexed(three, 1),
		first.indexed(stride, 4), first.indexed(five, 1), first.indexed(three, 2), first.indexed(seven, 1)}
}

func left(p place) place  { return p.plus(-4) }
func right(p place) place { return p.plus(4) }

// behind is the vector that a stream has just left.
func behind(p place) place { return p.plus(-4 * lanes) }

// vectorAt is vector i of those that start at p.
func vectorAt(p place, i int) place { return p.plus(4 * lanes * i) }

func (f *function) advance() {
	for _, move := range f.moves {
		move()
	}
}

// repeat runs body until n, which is positive, is used up at perTurn a turn.
func (f *function) repeat(perTurn int, body func()) {
	countDown("loop", argument("n"), perTurn, func() {
		body()
		f.advance()
	})
}

// loop is repeat, and then returns.
func (f *function) loop(perTurn int, body func()) {
	f.repeat(perTurn, body)
	end()
}

// loopFlushing is loop with denormals flushed to zero.
func (f *function) loopFlushing(perTurn int, body func()) {
	flushing(func() { f.repeat(perTurn, body) })
}

// several is an inner loop of a fixed number of turns.
func several(turns int, body func()) { countDown("turn", target.number(turns), 1, body) }

func countDown(name string, count word, perTurn int, body func()) {
	top := newLabel(name)
	target.label(top)
	body()
	target.countDown(count, perTurn, true, top)
}

// flushing runs code with denormals flushed to zero, and returns. Diffusion leaves
// vanishing tails in flat areas, which many processors handle very slowly.
func flushing(code func()) {
	restore := target.flush()
	code()
	restore()
	end()
}

// pipeline is a loop over a long chain of dependent instructions, which a
// processor with a small scheduler would wait on. It weaves the parts that
// finish one vector between those that start the next. start's parts leave their
// results in fresh; finish's find them in carried, with the streams already moved on.
func (f *function) pipeline(name string, fresh, carried []value, start, finish []func()) {
	carry := func() {
		for i := range fresh {
			assign(carried[i], fresh[i])
		}
		f.advance()
	}
	for i := range carried {
		carried[i] = target.variable()
	}
	n, last := argument("n"), newLabel(name+"Last")
	weave(start)
	carry()
	target.countDown(n, lanes, false, last)
	countDown(name, n, lanes, func() {
		weave(finish, start)
		carry()
	})
	target.label(last)
	weave(finish)
}

func weave(lists ...[]func()) {
	for i := range lists[0] {
		for _, list := range lists {
			list[i]()
		}
	}
}

// choose runs the case that the named integer argument counts to, from zero, if there is one.
func choose(name string, cases ...func()) {
	choice, done := argument(name), newLabel(name+"Done")
	for i, code := range cases {
		next := newLabel(fmt.Sprintf("%sNot%d", name, i))
		target.jumpUnless(choice, i, next)
		code()
		target.jump(done)
		target.label(next)
	}
	target.label(done)
}
