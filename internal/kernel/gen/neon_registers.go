package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// virtual is a register that has no number yet.
type virtual struct {
	general bool
	// A recipe is an instruction that makes the register's content from its inputs.
	// Constants, scalar arguments and indexed addresses have one, so they need
	// stay in a register only while there is room.
	recipe string
	inputs []*virtual
}

// instruction is a line of arm64 assembly, or a label.
type instruction struct {
	// text has %[i]d for the number of register i, counting from 1.
	text string
	// bits, unless zero, encode it but for its registers.
	bits      uint32
	registers []*virtual
	// The first writes of the registers are written, and the others read.
	writes int
	// updates is set if the first is read as well.
	updates, isCopy bool
	label, jumpsTo  string
}

func newInstruction(text string, writes int, registers ...*virtual) instruction {
	return instruction{text: text, writes: writes, registers: registers}
}

// available lists the registers that a kernel may use. macOS and Windows own R18.
// The assembler owns R27, and Go keeps the goroutine, frame and return address in R28 to R30.
func available(general bool) (numbers []int) {
	for r := range 32 {
		if !general || r != 18 && r < 27 {
			numbers = append(numbers, r)
		}
	}
	return numbers
}

// extent is a range of instructions, with both ends in it.
type extent struct{ first, last int }

// loops finds the backward jumps, inner ones first.
func loops(code []instruction) (found []extent) {
	labels := map[string]int{}
	for i, in := range code {
		if in.label != "" {
			labels[in.label] = i
		} else if top, ok := labels[in.jumpsTo]; ok {
			found = append(found, extent{top, i})
		}
	}
	return found
}

// allot gives the registers their numbers, and returns the text. It keeps as many
// recipes out of the loops as there is room for.
func allot(code []instruction) (string, error) {
	code = withoutNeedlessCopies(code)
	var best []instruction
	shortest := math.MaxInt
	for _, patience := range []int{len(code), 64, 16, 4, 1} {
		var hoisted []hoist
		if _, ok := numberRegisters(expand(code, hoisted, patience)); !ok {
			continue
		}
		for _, h := range hoistable(code) {
			if _, ok := numberRegisters(expand(code, append(hoisted, h), patience)); ok {
				hoisted = append(hoisted, h)
			}
		}
		expanded := expand(code, hoisted, patience)
		length := len(expanded)
		for _, loop := range loops(expanded) {
			length += 16 * (loop.last - loop.first)
		}
		if length < shortest {
			best, shortest = expanded, length
		}
	}
	if best == nil {
		return "", errCrowded
	}
	numbers, _ := numberRegisters(best)
	return listing(best, numbers), nil
}

// withoutNeedlessCopies uses the original for a copy if neither is ever changed.
func withoutNeedlessCopies(code []instruction) (kept []instruction) {
	writes := map[*virtual]int{}
	for _, in := range code {
		for _, r := range in.registers[:in.writes] {
			writes[r]++
		}
	}
	original := map[*virtual]*virtual{}
	for _, in := range code {
		in.registers = slices.Clone(in.registers)
		for i, r := range in.registers {
			in.registers[i] = cmp.Or(original[r], r)
		}
		if in.isCopy && writes[in.registers[0]] == 1 && writes[in.registers[1]] <= 1 {
			original[in.registers[0]] = in.registers[1]
		} else {
			kept = append(kept, in)
		}
	}
	return kept
}

// hoist is a recipe to follow once, before a loop.
type hoist struct {
	register *virtual
	loop     extent
}

// hoistable lists the vector recipes in each outermost loop, the most used first.
func hoistable(code []instruction) (list []hoist) {
	uses, all := map[hoist]int{}, loops(code)
	for i, in := range code {
		var outermost extent
		weight := 1
		for _, loop := range all {
			if loop.first <= i && i <= loop.last {
				outermost, weight = loop, 8*weight
			}
		}
		for _, r := range in.registers {
			if h := (hoist{r, outermost}); weight > 1 && r.recipe != "" && !r.general {
				if uses[h] == 0 {
					list = append(list, h)
				}
				uses[h] += weight
			}
		}
	}
	slices.SortStableFunc(list, func(a, b hoist) int { return uses[b] - uses[a] })
	return list
}

// expand follows the recipes. What one has made is used again if it is wanted
// within patience instructions, with no label or change to its inputs between.
func expand(code []instruction, hoisted []hoist, patience int) (expanded []instruction) {
	type made struct {
		register *virtual
		until    int
		hoisted  bool
	}
	ready := map[*virtual]made{}
	follow := func(r *virtual) *virtual {
		fresh := &virtual{general: r.general}
		expanded = append(expanded, newInstruction(r.recipe, 1, append([]*virtual{fresh}, r.inputs...)...))
		return fresh
	}
	for i, in := range code {
		for _, h := range hoisted {
			if h.loop.first == i {
				ready[h.register] = made{follow(h.register), h.loop.last, true}
			}
		}
		in.registers = slices.Clone(in.registers)
		for j, r := range in.registers {
			if r.recipe == "" {
				continue
			}
			m, ok := ready[r]
			if !ok {
				m.register = follow(r)
			}
			if !m.hoisted {
				m.until = i + patience
			}
			ready[r], in.registers[j] = m, m.register
		}
		expanded = append(expanded, in)
		for r, m := range ready {
			inputChanges := in.writes > 0 && slices.Contains(r.inputs, in.registers[0])
			if m.until <= i || in.label != "" && !m.hoisted || inputChanges {
				delete(ready, r)
			}
		}
	}
	return expanded
}

// lastUses finds where each register's life ends. One that enters a loop lives all through it.
func lastUses(code []instruction) map[*virtual]int {
	first, last := map[*virtual]int{}, map[*virtual]int{}
	for i, in := range code {
		for _, r := range in.registers {
			if _, ok := first[r]; !ok {
				first[r] = i
			}
			last[r] = i
		}
	}
	for _, loop := range loops(code) {
		for r := range last {
			if first[r] < loop.first && last[r] > loop.first {
				last[r] = max(last[r], loop.last)
			}
		}
	}
	return last
}

// numberRegisters gives each register the first number that is free when its life
// starts. A copy takes its original's if it can, and then costs nothing.
func numberRegisters(code []instruction) (numbers map[*virtual]int, ok bool) {
	numbers, last := map[*virtual]int{}, lastUses(code)
	type file struct {
		numbers  []int
		freeFrom [32]int
	}
	files := map[bool]*file{false: {numbers: available(false)}, true: {numbers: available(true)}}
	for i, in := range code {
		for _, r := range in.registers[:in.writes] {
			if _, ok := numbers[r]; ok {
				continue
			}
			f := files[r.general]
			choices := f.numbers
			if in.isCopy {
				choices = append([]int{numbers[in.registers[1]]}, choices...)
			}
			free := slices.IndexFunc(choices, func(number int) bool { return f.freeFrom[number] <= i })
			if free < 0 {
				return nil, false
			}
			numbers[r], f.freeFrom[choices[free]] = choices[free], max(last[r], i+1)
		}
	}
	return numbers, true
}

func listing(code []instruction, numbers map[*virtual]int) string {
	var text strings.Builder
	for _, in := range code {
		line, bits := in.text, in.bits
		for i, r := range in.registers {
			line = strings.ReplaceAll(line, fmt.Sprintf("%%[%d]d", i+1), fmt.Sprint(numbers[r]))
			bits |= uint32(numbers[r]) << [3]int{0, 5, 16}[i]
		}
		switch {
		case in.label != "":
			fmt.Fprintf(&text, "\n%s:\n", in.label)
		case in.isCopy && numbers[in.registers[0]] == numbers[in.registers[1]]:
		case in.bits != 0:
			fmt.Fprintf(&text, "\tWORD $0x%08x // %s\n", bits, line)
		default:
			fmt.Fprintf(&text, "\t%s\n", line)
		}
	}
	return text.String()
}
