package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const kernelPackage = "chromadenoise/internal/kernel."

// block is a run of instructions that qemu translates as one.
type block struct {
	length int
	// kernel is the function of the kernel package that it is in, if any.
	kernel string
	// shared is set for the runtime and package math, which work for their caller.
	shared bool
}

func newBlock(symbol string) *block {
	name, inKernel := strings.CutPrefix(symbol, kernelPackage)
	if !inKernel {
		return &block{shared: strings.HasPrefix(symbol, "runtime.") || strings.HasPrefix(symbol, "math.")}
	}
	// Tint, tint and tintVector are one kernel.
	name = strings.TrimPrefix(name, "(*Batch).")
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".abi0"), "Vector")
	return &block{kernel: strings.ToUpper(name[:1]) + name[1:]}
}

// count reads qemu's log, which lists each block when it is translated and names it each
// time that it runs. It returns the instructions that ran, by the function through which
// their thread entered the kernel package. The rest are under the empty name.
func count(log io.Reader) (map[string]int, error) {
	counts, blocks := map[string]int{}, map[uint64]*block{}
	entered := map[string]string{} // by thread
	var latest *block
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		kind, rest, _ := bytes.Cut(lines.Bytes(), []byte(" "))
		switch {
		case string(kind) == "IN:":
			latest = newBlock(string(rest))
		case bytes.HasPrefix(kind, []byte("0x")) && latest != nil:
			latest.length++
			if latest.length == 1 {
				address, _ := strconv.ParseUint(string(bytes.TrimSuffix(kind, []byte(":"))), 0, 64)
				blocks[address] = latest
			}
		case string(kind) == "Trace": // Trace 0: 0x7f… [base/address/flags/flags] symbol
			thread, rest, _ := bytes.Cut(rest, []byte(":"))
			_, rest, _ = bytes.Cut(rest, []byte("/"))
			rest, _, _ = bytes.Cut(rest, []byte("/"))
			address, _ := strconv.ParseUint(string(rest), 16, 64)
			b := blocks[address]
			if b == nil {
				return nil, fmt.Errorf("the log has no listing for %q", lines.Text())
			}
			current := entered[string(thread)]
			if !b.shared && (b.kernel == "") != (current == "") {
				current, entered[string(thread)] = b.kernel, b.kernel
			}
			counts[current] += b.length
		}
	}
	return counts, lines.Err()
}
