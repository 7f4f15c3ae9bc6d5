package codec

import (
	"context"
	"fmt"
	"io"
	"sync"

	"chromadenoise/internal/parallel"
)

// Stage is one step of the work on job i. worker can index scratch space: all
// stages of a job run on the same goroutine, before it takes another job.
type Stage struct {
	// InOrder makes jobs pass through the stage one at a time, by number.
	InOrder bool
	Run     func(worker, i int) error
}

// Pipeline takes n jobs through the stages on at most parallel.Workers(threads)
// goroutines. It stops at the first error, panic or cancellation.
func Pipeline(ctx context.Context, threads, n int, stages ...Stage) error {
	gate := sequencer{next: make([]int, len(stages))}
	gate.moved.L = &gate.mu
	running, stop := context.WithCancel(ctx)
	defer stop()
	_ = parallel.For(running, threads, n, func(worker, i int) {
		for s, stage := range stages {
			if stage.InOrder && !gate.await(s, i) {
				return
			}
			err := Guard(func() error { return stage.Run(worker, i) })
			gate.pass(s, err)
			if err != nil {
				stop()
				return
			}
		}
	})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return gate.err
}

// sequencer counts the jobs that have left each stage, and holds the first error.
type sequencer struct {
	mu    sync.Mutex
	moved sync.Cond
	next  []int
	err   error
}

// await waits for job i's turn, and reports false if the pipeline has failed.
func (t *sequencer) await(stage, i int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.next[stage] != i && t.err == nil {
		t.moved.Wait()
	}
	return t.err == nil
}

func (t *sequencer) pass(stage int, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.next[stage]++
	if t.err == nil {
		t.err = err
	}
	t.moved.Broadcast()
}

// Bands cuts an image's rows into jobs. The cuts depend on the image alone, so
// that output never depends on the number of threads.
type Bands struct{ Height, Rows int }

// NewBands makes bands that fit a core's cache.
func NewBands(height, rowBytes int) Bands {
	return Bands{height, min(height, max(1, 384<<10/rowBytes))}
}

// Count returns the number of bands.
func (b Bands) Count() int { return CeilDiv(b.Height, b.Rows) }

// Span returns the first row of band i and the row after its last.
func (b Bands) Span(i int) (top, bottom int) { return i * b.Rows, min(b.Height, (i+1)*b.Rows) }

// Each calls job for every band, in parallel.
func (b Bands) Each(ctx context.Context, threads int, job func(top, bottom int)) error {
	return Pipeline(ctx, threads, b.Count(), Stage{Run: func(_, i int) error {
		job(b.Span(i))
		return nil
	}})
}

// PerWorker returns a zero value for each goroutine of a pipeline of n jobs.
func PerWorker[T any](threads, n int) []T { return make([]T, min(parallel.Workers(threads), n)) }

// WriteRows writes n rows of equal size, each made by fill.
func WriteRows(ctx context.Context, w io.Writer, n, rowBytes int, fill func(row []byte, i int)) error {
	bands := NewBands(n, rowBytes)
	buffer := make([]byte, bands.Rows*rowBytes)
	return Pipeline(ctx, 1, bands.Count(), Stage{Run: func(_, band int) error {
		top, bottom := bands.Span(band)
		for i := top; i < bottom; i++ {
			fill(Row(buffer, i-top, rowBytes), i)
		}
		_, err := w.Write(buffer[:(bottom-top)*rowBytes])
		return err
	}})
}

// PanicError is a panic that Guard caught. It marks a bug, ours or a library's.
type PanicError struct{ Value string }

func (e *PanicError) Error() string {
	return "internal error (" + e.Value + "); the file may be damaged"
}

// Guard turns a panic into an error, so that one bad file cannot end a batch.
func Guard(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &PanicError{fmt.Sprint(value)}
		}
	}()
	return work()
}

// Detached runs work that cannot be interrupted. Once ctx is cancelled it
// returns, and leaves the work to end unobserved.
func Detached[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		done <- Guard(func() (err error) {
			result, err = work()
			return err
		})
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
