package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// avx is the back end for amd64: AVX2 with FMA, or AVX-512 when lanes is 16. avo allots its registers.
type avx struct {
	*x86
	// held has the register or memory behind each vector and word.
	held []operand.Op
	// These describe the current kernel.
	name   string
	tables map[[8]uint32]operand.Mem
	frame  int
}

func newAVX() *avx { return &avx{x86: build.NewContext(), held: []operand.Op{nil}} }

func (x *avx) architecture() string { return "amd64" }

func (x *avx) assembly() (string, error) {
	file, err := x.Result()
	if err != nil {
		return "", err
	}
	for _, f := range file.Functions() {
		one := *file
		one.Sections = append(one.Sections[:0:0], f)
		if err := pass.Compile.Execute(&one); err != nil {
			return "", fmt.Errorf("%s: %w", f.Name, err)
		}
		// avo would go on to registers that only AVX-512 has, and say nothing.
		for _, id := range f.Allocation {
			if id.Kind() == reg.KindVector && id.Index() >= 16 && !strings.HasSuffix(f.Name, "Wide") {
				return "", fmt.Errorf("%s: %w", f.Name, errCrowded)
			}
		}
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, body, _ := strings.Cut(string(text), "\n") // without avo's own heading
	return "#include \"textflag.h\"\n" + body, err
}

func (x *avx) declare(s signature) {
	x.name, x.tables, x.frame = s.name, map[[8]uint32]operand.Mem{}, 0
	x.Function(s.name)
	x.SignatureExpr("func" + s.list())
}

func (x *avx) end() {
	x.VZEROUPPER()
	x.RET()
	if x.frame <= largestUncheckedFrame {
		x.Attributes(attr.NOSPLIT)
	}
}

func (x *avx) flush() func() {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed := x.memory(x.local(4)), x.memory(x.local(4))
	mode := x.GP32()
	x.VSTMXCSR(saved)
	x.MOVL(saved, mode)
	x.ORL(operand.U32(flushToZero|denormalsAreZero), mode)
	x.MOVL(mode, changed)
	x.VLDMXCSR(changed)
	return func() { x.VLDMXCSR(saved) }
}

func (x *avx) hold(op operand.Op) int {
	x.held = append(x.held, op)
	return len(x.held) - 1
}

func (x *avx) memory(p place) operand.Mem {
	m, ok := x.held[p.base].(operand.Mem)
	if !ok {
		m.Base = x.held[p.base].(reg.Register)
	}
	if p.index != 0 {
		m = m.Idx(x.held[p.index].(reg.Register), uint8(p.scale))
	}
	return m.Offset(p.offset)
}

// operand is a value as it is, in a register or in memory.
func (x *avx) operand(v value) operand.Op {
	if p, ok := v.(place); ok {
		return x.memory(p)
	}
	return x.held[v.(vector)]
}

// loaded is a value in a register.
func (x *avx) loaded(v value) value {
	if operand.IsMem(x.operand(v)) {
		return x.load(v)
	}
	return v
}

func (x *avx) register(v value) reg.VecVirtual { return x.operand(x.loaded(v)).(reg.VecVirtual) }

// result returns a new vector, which write fills.
func (x *avx) result(write func(r reg.VecVirtual)) value {
	v := x.variable()
	write(x.register(v))
	return v
}

func (x *avx) newWord(write func(r reg.Register)) word {
	r := x.GP64()
	write(r)
	return word(x.hold(r))
}

func (x *avx) argument(name string) word {
	return x.newWord(func(r reg.Register) { x.Load(x.Param(name), r) })
}

func (x *avx) number(v int) word {
	return x.newWord(func(r reg.Register) { x.MOVQ(operand.U32(v), r) })
}

func (x *avx) locate(p place) word {
	return x.newWord(func(r reg.Register) { x.LEAQ(x.memory(p), r) })
}

func (x *avx) pointerAt(p place) word {
	return x.newWord(func(r reg.Register) { x.MOVQ(x.memory(p), r) })
}

func (x *avx) local(bytes int) place {
	x.frame += bytes
	return place{base: word(x.hold(x.AllocLocal(bytes)))}
}

func immediate(v int) operand.Op {
	if 0 <= v && v < 128 {
		return operand.U8(v)
	}
	return operand.I32(v)
}

func (x *avx) roundDown(w word, to int) { x.ANDQ(immediate(-to), x.held[w]) }
func (x *avx) quadruple(w word)         { x.SHLQ(operand.U8(2), x.held[w]) }
func (x *avx) increase(w word, by int)  { x.ADDQ(immediate(by), x.held[w]) }
func (x *avx) increaseBy(w, by word)    { x.ADDQ(x.held[by], x.held[w]) }
func (x *avx) prefetch(p place)         { x.PREFETCHT1(x.memory(p)) }
func (x *avx) label(name string)        { x.Label(name) }
func (x *avx) jump(label string)        { x.JMP(operand.LabelRef(label)) }

func (x *avx) jumpUnless(w word, equals int, label string) {
	x.CMPQ(x.held[w], immediate(equals))
	x.JNE(operand.LabelRef(label))
}

func (x *avx) countDown(w word, by int, positive bool, label string) {
	x.SUBQ(immediate(by), x.held[w])
	if positive {
		x.JG(operand.LabelRef(label))
	} else {
		x.JLE(operand.LabelRef(label))
	}
}

func (x *avx) scalar(name string) value {
	argument, err := x.Param(name).Resolve()
	if err != nil {
		panic(fmt.Errorf("%s: %w", x.name, err))
	}
	return x.result(func(r reg.VecVirtual) { x.VBROADCASTSS(argument.Addr, r) })
}

func (x *avx) words(content [8]uint32) value {
	table, ok := x.tables[content]
	if !ok {
		name := fmt.Sprint(x.name, len(x.tables))
		x.StaticGlobal(name)
		x.DataAttributes(attr.RODATA | attr.NOPTR)
		for i := 0; i < 8; i += 2 {
			x.AddDatum(4*i, operand.U64(uint64(content[i+1])<<32|uint64(content[i])))
		}
		table = operand.NewDataAddr(operand.NewStaticSymbol(name), 0)
		x.tables[content] = table
	}
	if lanes == 16 {
		return x.result(func(r reg.VecVirtual) { x.VBROADCASTSS(table, r) })
	}
	return vector(x.hold(table))
}

func (x *avx) variable() value {
	if lanes == 16 {
		return vector(x.hold(x.ZMM()))
	}
	return vector(x.hold(x.YMM()))
}

func (x *avx) zero() value { return x.result(func(r reg.VecVirtual) { x.VXORPS(r, r, r) }) }

func (x *avx) load(v value) value {
	return x.result(func(r reg.VecVirtual) { x.VMOVUPS(x.operand(v), r) })
}

func (x *avx) assign(to, v value) { x.VMOVAPS(x.register(v), x.operand(to)) }

func (x *avx) store(to place, v value, bytes int) {
	r := x.register(v)
	if bytes == 4*lanes {
		x.VMOVUPS(r, x.memory(to))
		return
	}
	rest := x.XMM()
	x.VMOVUPS(r.AsX(), x.memory(to))
	x.VEXTRACTF128(operand.U8(1), r, rest)
	x.VMOVSD(rest, x.memory(to.plus(16)))
}

func (x *avx) broadcast(from place, bytes int) value {
	if bytes == 8 {
		return x.unary(operation{avx: (*x86).VBROADCASTSD}, from)
	}
	return x.unary(operation{avx: (*x86).VBROADCASTSS}, from)
}

func compareLess(x *x86, operands ...operand.Op) {
	x.VCMPPS(append([]operand.Op{operand.U8(1)}, operands...)...)
}

func (x *avx) unary(op operation, v value) value {
	return x.result(func(r reg.VecVirtual) { op.avx(x.x86, x.operand(v), r) })
}

func (x *avx) binary(op operation, a, b value) value {
	return x.result(func(r reg.VecVirtual) { op.avx(x.x86, x.operand(b), x.register(a), r) })
}

func (x *avx) update(op operation, a, b value) {
	op.avx(x.x86, x.operand(b), x.operand(a), x.operand(a))
}

func (x *avx) shift(op operation, v value, count, _ int) value {
	return x.result(func(r reg.VecVirtual) { op.avx(x.x86, operand.U8(count), x.register(v), r) })
}

func (x *avx) fused(op operation, sum, a, b value) value {
	sum = x.loaded(sum)
	op.avx(x.x86, x.operand(b), x.register(a), x.operand(sum))
	return sum
}

func (x *avx) horner(op operation, r, factor, c value) value { return x.fused(op, r, factor, c) }

func (x *avx) roughInverse(v value) value {
	if lanes == 16 {
		return x.unary(operation{avx: (*x86).VRCP14PS}, v)
	}
	return x.result(func(r reg.VecVirtual) { x.VRCPPS(x.operand(v), r) })
}

func (x *avx) roughInverseRoot(v value) value {
	if lanes == 16 {
		return x.unary(operation{avx: (*x86).VRSQRT14PS}, v)
	}
	return x.result(func(r reg.VecVirtual) { x.VRSQRTPS(x.operand(v), r) })
}
