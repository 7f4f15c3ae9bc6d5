// Package parallel shares numbered jobs among goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns threads, or the number of usable cores if threads is not positive.
func Workers(threads int) int {
	if threads > 0 {
		return min(threads, maxWorkers)
	}
	return runtime.GOMAXPROCS(0)
}

// For calls job(worker, i) for each i below n on at most Workers(threads)
// goroutines. worker is below both numbers and names the goroutine, so it can
// index scratch space. Once ctx is cancelled no job starts, and For returns the
// context's error when the running ones have ended.
func For(ctx context.Context, threads, n int, job func(worker, i int)) error {
	var next atomic.Int64
	work := func(worker int) {
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			job(worker, i)
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(Workers(threads), n); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
	return ctx.Err()
}
