package parallel

import "context"

// Bands is For over the rows of a picture, size rows to a job.
func Bands(ctx context.Context, threads, rows, size int, job func(worker, top, bottom int)) error {
	return For(ctx, threads, (rows+size-1)/size, func(worker, i int) {
		job(worker, i*size, min((i+1)*size, rows))
	})
}

// Scratch keeps one value for each worker, made when that worker first asks.
type Scratch[T any] struct {
	values []*T
	create func() *T
}

// maxWorkers bounds the goroutines, and so the scratch space, whatever is asked for.
const maxWorkers = 1024

// NewScratch returns room for Workers(threads) values.
func NewScratch[T any](threads int, create func() *T) Scratch[T] {
	return Scratch[T]{make([]*T, Workers(threads)), create}
}

// Of returns the worker's own value.
func (s Scratch[T]) Of(worker int) *T {
	if s.values[worker] == nil {
		s.values[worker] = s.create()
	}
	return s.values[worker]
}
