// Package memory tells whether there is room for a large piece of work.
//
// Go cannot recover from an allocation that fails, and the kernel kills a
// process that outgrows its container, so the only way to fail cleanly is to ask
// first.
package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
)

// Unlimited is what Available returns where the system names no limit.
const Unlimited = math.MaxInt64

// trifle is too little to be worth asking about: a process that lacks it cannot
// report an error either.
const trifle = 16 << 20

// A Shortage is the error for work that does not fit.
type Shortage struct {
	Need, Available int64  // in bytes
	Limit           string // what sets Available, in the user's terms
}

func (s *Shortage) Error() string {
	return fmt.Sprintf("not enough memory: it needs about %s, and %s leaves %s",
		Size(s.Need), s.Limit, Size(s.Available))
}

// Check returns a *Shortage unless need more bytes can be allocated now. It
// collects garbage before it refuses.
func Check(need int64) error {
	if need <= trifle || need <= Available() {
		return nil
	}
	runtime.GC()
	if tightest := tightestRoom(); need > tightest.bytes {
		return &Shortage{Need: need, Available: tightest.bytes, Limit: tightest.limit}
	}
	return nil
}

// Available returns how many more bytes the process can allocate now.
func Available() int64 { return tightestRoom().bytes }

// Size spells a number of bytes for a message.
func Size(bytes int64) string {
	if bytes >= 10<<30 {
		return fmt.Sprintf("%.0f GiB", float64(bytes)/(1<<30))
	}
	return fmt.Sprintf("%d MiB", bytes>>20)
}

// A room is what one limit leaves.
type room struct {
	bytes int64
	limit string
}

func tightestRoom() room {
	tightest := room{bytes: Unlimited}
	for _, r := range rooms(readIdleHeap()) {
		if r.bytes < tightest.bytes {
			tightest = room{max(r.bytes, 0), r.limit}
		}
	}
	return tightest
}

// idleHeap is memory that the system counts as ours, but that holds nothing.
type idleHeap struct {
	resident int64
	released int64 // takes only address space
}

func readIdleHeap() idleHeap {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	return idleHeap{int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())}
}
