package main

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// neon is the back end for arm64. A vector is two registers of four lanes.
type neon struct {
	text strings.Builder
	err  error
	neonKernel
}

// neonKernel is the kernel being written.
type neonKernel struct {
	signature
	code    []instruction
	frame   int
	vectors []pair
	general []*virtual
	// pool holds the constants, and poolStart points to it.
	pool      [][4]uint32
	poolStart *virtual
	// recipes has the registers that are made where they are needed, by what they hold.
	recipes map[string]*virtual
}

// pair is a vector's lower and upper half.
type pair struct {
	halves [2]*virtual
	// fixed is set for a constant, which must be copied before it is changed.
	fixed bool
	// content is set while the lanes are known.
	content *[8]uint32
}

// Instructions that both the layer and this back end use.
var (
	fmul     = three(0x6e20dc00, "fmul", "4s")
	fmla     = three(0x4e20cc00, "fmla", "4s")
	addWords = three(0x4ea08400, "add", "4s")
	mulWords = three(0x4ea09c00, "mul", "4s")
)

func (n *neon) architecture() string { return "arm64" }

func (n *neon) assembly() (string, error) {
	return "#include \"textflag.h\"\n" + n.text.String(), n.err
}

func (n *neon) declare(s signature) {
	n.neonKernel = neonKernel{signature: s, vectors: []pair{{}}, general: []*virtual{nil},
		poolStart: &virtual{general: true}, recipes: map[string]*virtual{}}
}

func (n *neon) end() {
	n.emit("RET", 0)
	if len(n.pool) > 0 {
		n.text.WriteString("\n")
		for i, c := range n.pool {
			for j := 0; j < 4; j += 2 {
				fmt.Fprintf(&n.text, "DATA %sPool<>+%d(SB)/8, $0x%08x%08x\n", n.name, 16*i+4*j, c[j+1], c[j])
			}
		}
		fmt.Fprintf(&n.text, "GLOBL %sPool<>(SB), RODATA|NOPTR, $%d\n", n.name, 16*len(n.pool))
		n.code = slices.Insert(n.code, 0, newInstruction("MOVD $"+n.name+"Pool<>(SB), R%[1]d", 1, n.poolStart))
	}
	lines, err := allot(n.code)
	if err != nil {
		n.err = errors.Join(n.err, fmt.Errorf("%s: %w", n.name, err))
	}
	flags := "NOSPLIT, "
	if n.frame > largestUncheckedFrame {
		flags = ""
	}
	fmt.Fprintf(&n.text, "\n// func %s%s\nTEXT ·%[1]s(SB), %[3]s$%d-%d\n%s",
		n.name, n.list(), flags, n.frame, n.offset(""), lines)
}

// offset is where a parameter starts, or for no name where they all end.
func (n *neon) offset(name string) (offset int) {
	for _, p := range n.parameters {
		size := 8
		if p.kind == "float32" {
			size = 4
		}
		offset = (offset + size - 1) &^ (size - 1)
		if p.name == name {
			return offset
		}
		offset += size
	}
	if name != "" {
		panic(n.name + " has no argument " + name)
	}
	return offset
}

func (n *neon) parameter(name string) string { return fmt.Sprintf("%s+%d(FP)", name, n.offset(name)) }

func (n *neon) emit(text string, writes int, registers ...*virtual) {
	n.code = append(n.code, newInstruction(text, writes, registers...))
}

// change emits an instruction that both reads and writes its first register.
func (n *neon) change(text string, registers ...*virtual) {
	n.emit(text, 1, registers...)
	n.code[len(n.code)-1].updates = true
}

// encode emits an instruction that Go's assembler does not know, and returns its result.
func (n *neon) encode(e encoding, sources ...*virtual) *virtual {
	result := new(virtual)
	if e.swapped {
		sources = []*virtual{sources[1], sources[0]}
	}
	n.encodeInto(e, false, result, sources...)
	return result
}

func (n *neon) encodeInto(e encoding, updates bool, result *virtual, sources ...*virtual) {
	registers := append([]*virtual{result}, sources...)
	n.code = append(n.code, instruction{text: e.text, bits: e.bits, writes: 1, updates: updates, registers: registers})
}

func (n *neon) copy(to, from *virtual) {
	const text = "VMOV V%[2]d.B16, V%[1]d.B16"
	n.code = append(n.code, instruction{text: text, writes: 1, isCopy: true, registers: []*virtual{to, from}})
}

// recipe returns a register that text fills from its inputs wherever it is needed.
func (n *neon) recipe(general bool, text string, inputs ...*virtual) *virtual {
	key := text
	for _, input := range inputs {
		key += fmt.Sprintf(" %p", input)
	}
	if n.recipes[key] == nil {
		n.recipes[key] = &virtual{general: general, recipe: text, inputs: inputs}
	}
	return n.recipes[key]
}

func (n *neon) flush() func() {
	const flushToZero = 1 << 24 // of inputs as well as results
	saved := n.general[n.newWord("MRS FPCR, R%[1]d")]
	n.emit("MSR R%[1]d, FPCR", 0, n.general[n.newWord(fmt.Sprintf("ORR $%d, R%%[2]d, R%%[1]d", flushToZero), saved)])
	return func() { n.emit("MSR R%[1]d, FPCR", 0, saved) }
}

func (n *neon) newWord(text string, sources ...*virtual) word {
	r := &virtual{general: true}
	n.emit(text, 1, append([]*virtual{r}, sources...)...)
	n.general = append(n.general, r)
	return word(len(n.general) - 1)
}

// base is a place without its offset. An address cannot have both that and an index.
func (n *neon) base(p place) *virtual {
	if p.index == 0 {
		return n.general[p.base]
	}
	text := fmt.Sprintf("ADD R%%[3]d<<%d, R%%[2]d, R%%[1]d", bits.TrailingZeros(uint(p.scale)))
	return n.recipe(true, text, n.general[p.base], n.general[p.index])
}

// at is the text of a place whose base is an instruction's register i.
func at(p place, i int) string { return fmt.Sprintf("%d(R%%[%d]d)", p.offset, i) }

func (n *neon) argument(name string) word { return n.newWord("MOVD " + n.parameter(name) + ", R%[1]d") }
func (n *neon) number(v int) word         { return n.newWord(fmt.Sprintf("MOVD $%d, R%%[1]d", v)) }
func (n *neon) locate(p place) word       { return n.newWord("MOVD $"+at(p, 2)+", R%[1]d", n.base(p)) }
func (n *neon) pointerAt(p place) word    { return n.newWord("MOVD "+at(p, 2)+", R%[1]d", n.base(p)) }

func (n *neon) local(bytes int) place {
	// The link register is at the bottom of the frame. Starting at 16 keeps vectors aligned.
	start := max(n.frame, 16)
	n.frame = start + (bytes+15)&^15
	return place{base: n.newWord(fmt.Sprintf("ADD $%d, RSP, R%%[1]d", start))}
}

func (n *neon) roundDown(w word, to int) {
	n.change(fmt.Sprintf("AND $%d, R%%[1]d", -to), n.general[w])
}
func (n *neon) quadruple(w word)        { n.change("LSL $2, R%[1]d", n.general[w]) }
func (n *neon) increase(w word, by int) { n.change(fmt.Sprintf("ADD $%d, R%%[1]d", by), n.general[w]) }
func (n *neon) increaseBy(w, by word)   { n.change("ADD R%[2]d, R%[1]d", n.general[w], n.general[by]) }
func (n *neon) prefetch(p place)        { n.emit("PRFM "+at(p, 1)+", PLDL2KEEP", 0, n.base(p)) }
func (n *neon) label(name string)       { n.code = append(n.code, instruction{label: name}) }
func (n *neon) jump(label string)       { n.branch("B", label) }

func (n *neon) branch(kind, label string) {
	n.code = append(n.code, instruction{text: kind + " " + label, jumpsTo: label})
}

func (n *neon) jumpUnless(w word, equals int, label string) {
	n.emit(fmt.Sprintf("CMP $%d, R%%[1]d", equals), 0, n.general[w])
	n.branch("BNE", label)
}

func (n *neon) countDown(w word, by int, positive bool, label string) {
	n.change(fmt.Sprintf("SUBS $%d, R%%[1]d", by), n.general[w])
	n.branch(map[bool]string{true: "BGT", false: "BLE"}[positive], label)
}

func (n *neon) hold(p pair) vector {
	n.vectors = append(n.vectors, p)
	return vector(len(n.vectors) - 1)
}

// each returns a new vector, made half by half.
func (n *neon) each(half func(h int) *virtual) value {
	return n.hold(pair{halves: [2]*virtual{half(0), half(1)}})
}

// pairable reports whether one instruction can load or store both halves at a place.
func pairable(p place) bool { return p.offset%16 == 0 && -1024 <= p.offset && p.offset < 1024 }

// halves returns a value's registers, loading them if it is a place.
func (n *neon) halves(v value) [2]*virtual {
	p, ok := v.(place)
	if !ok {
		return n.vectors[v.(vector)].halves
	}
	if !pairable(p) {
		return [2]*virtual{n.read("FMOVQ", p), n.read("FMOVQ", p.plus(16))}
	}
	r := [2]*virtual{{}, {}}
	n.emit("FLDPQ "+at(p, 3)+", (F%[1]d, F%[2]d)", 2, r[0], r[1], n.base(p))
	return r
}

func (n *neon) read(instruction string, p place) *virtual {
	r := new(virtual)
	n.emit(instruction+" "+at(p, 2)+", F%[1]d", 1, r, n.base(p))
	return r
}

func (n *neon) write(instruction string, p place, r *virtual) {
	n.emit(instruction+" F%[1]d, "+at(p, 2), 0, r, n.base(p))
}

// copies returns a vector that may be changed. Copies that prove needless are removed later.
func (n *neon) copies(lower, upper *virtual) value {
	v := n.variable()
	for h, from := range [2]*virtual{lower, upper} {
		n.copy(n.halves(v)[h], from)
	}
	return v
}

func (n *neon) scalar(name string) value {
	r := n.recipe(false, "FMOVS "+n.parameter(name)+", F%[1]d\n\tVDUP V%[1]d.S[0], V%[1]d.S4")
	return n.copies(r, r)
}

func (n *neon) constant(content [4]uint32) *virtual {
	if !slices.Contains(n.pool, content) {
		n.pool = append(n.pool, content)
	}
	return n.recipe(false, fmt.Sprintf("FMOVQ %d(R%%[2]d), F%%[1]d", 16*slices.Index(n.pool, content)), n.poolStart)
}

func (n *neon) words(content [8]uint32) value {
	halves := [2]*virtual{n.constant([4]uint32(content[:4])), n.constant([4]uint32(content[4:]))}
	return n.hold(pair{halves, true, &content})
}

func (n *neon) zero() value {
	r := n.recipe(false, "VMOVI $0, V%[1]d.B16")
	return n.copies(r, r)
}

func (n *neon) variable() value { return n.each(func(int) *virtual { return new(virtual) }) }

func (n *neon) load(v value) value {
	from := n.halves(v)
	original, ok := v.(vector)
	if !ok {
		return n.hold(pair{halves: from})
	}
	loaded := n.copies(from[0], from[1])
	n.vectors[loaded.(vector)].content = n.vectors[original].content
	return loaded
}

// changing returns v, or a copy of it if it is not in registers of its own.
func (n *neon) changing(v value) value {
	if own, ok := v.(vector); !ok || n.vectors[own].fixed {
		v = n.load(v)
	}
	n.vectors[v.(vector)].content = nil
	return v
}

func (n *neon) assign(to, v value) {
	to = n.changing(to)
	for h, from := range n.halves(v) {
		n.copy(n.halves(to)[h], from)
	}
}

func (n *neon) store(to place, v value, bytes int) {
	r := n.halves(v)
	if bytes == 32 && pairable(to) {
		n.emit("FSTPQ (F%[1]d, F%[2]d), "+at(to, 3), 0, r[0], r[1], n.base(to))
		return
	}
	n.write("FMOVQ", to, r[0])
	n.write(map[int]string{24: "FMOVD", 32: "FMOVQ"}[bytes], to.plus(16), r[1])
}

func (n *neon) broadcast(from place, bytes int) value {
	r := new(virtual)
	if bytes == 8 {
		n.emit("VDUP V%[2]d.D[0], V%[1]d.D2", 1, r, n.read("FMOVD", from))
	} else {
		n.emit("VDUP V%[2]d.S[0], V%[1]d.S4", 1, r, n.read("FMOVS", from))
	}
	return n.copies(r, r)
}

func (n *neon) unary(op operation, v value) value {
	r := n.halves(v)
	return n.each(func(h int) *virtual { return n.encode(op.neon, r[h]) })
}

func (n *neon) binary(op operation, a, b value) value {
	p, q := n.halves(a), n.halves(b)
	return n.each(func(h int) *virtual { return n.encode(op.neon, p[h], q[h]) })
}

func (n *neon) update(op operation, a, b value) {
	p, q := n.halves(n.changing(a)), n.halves(b)
	for h := range p {
		n.encodeInto(op.neon, false, p[h], p[h], q[h])
	}
}

func (n *neon) shift(op operation, v value, count, field int) value {
	op.neon.bits |= uint32(field) << 16
	op.neon.text += fmt.Sprintf(", #%d", count)
	return n.unary(op, v)
}

func (n *neon) fused(op operation, sum, a, b value) value {
	sum = n.changing(sum)
	p, q := n.halves(a), n.halves(b)
	for h, r := range n.halves(sum) {
		n.encodeInto(op.neon, true, r, p[h], q[h])
	}
	return sum
}

func (n *neon) horner(op operation, r, x, c value) value { return n.fused(op, n.load(c), r, x) }

// roughInverse divides, which is no slower than refining NEON's estimate.
func (n *neon) roughInverse(v value) value { return div(constant(1), v) }

// roughInverseRoot takes a step of Newton's method, since the estimate has only 8 bits.
func (n *neon) roughInverseRoot(v value) value {
	v = inRegister(v)
	estimate := n.unary(operation{neon: two(0x6ea1d800, "frsqrte")}, v)
	product := operation{neon: fmul}
	newtonStep := operation{neon: three(0x4ea0fc00, "frsqrts", "4s")}
	correction := n.binary(newtonStep, v, n.binary(product, estimate, estimate))
	return n.binary(product, estimate, correction)
}
