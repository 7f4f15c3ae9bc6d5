package parallel

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
)

func TestForRunsEachJobOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 3, 200} {
		runs := make([]atomic.Int32, 100)
		err := For(t.Context(), threads, len(runs), func(worker, i int) {
			if worker >= min(Workers(threads), len(runs)) {
				t.Errorf("%d threads: worker %d", threads, worker)
			}
			runs[i].Add(1)
		})
		if err != nil {
			t.Fatal(err)
		}
		for i := range runs {
			if n := runs[i].Load(); n != 1 {
				t.Errorf("%d threads: job %d ran %d times", threads, i, n)
			}
		}
	}
}

func TestForStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ran := 0
	err := For(ctx, 1, 100, func(_, _ int) { ran++; cancel() })
	if !errors.Is(err, context.Canceled) || ran != 1 {
		t.Errorf("got %v after %d jobs, want cancellation after 1", err, ran)
	}
}
