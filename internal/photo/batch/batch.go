// Package batch denoises a tree of folders into another that mirrors it.
//
// It holds one folder's listing at a time, so its memory does not grow with the
// size of the tree.
package batch

import (
	"context"
	"errors"
	"sync"

	"chromadenoise/internal/photo/job"
)

// ErrInPlace means that the output folder is the input folder, and that
// Options.Overwrite does not allow it.
var ErrInPlace = errors.New("the output folder is the input folder")

// Options say what to do to each image, and with what resources.
type Options struct {
	// Settings.Write.Format, if set, converts every image.
	Settings job.Settings
	// Force redoes outputs that exist.
	Force bool
	// Overwrite lets an output replace its own input.
	Overwrite bool
	// Memory is the budget in bytes for the images in flight. One that needs more
	// is done alone. Zero means DefaultMemory.
	Memory int64
	// Shard picks a part of the tree. The zero value takes all of it.
	Shard Shard

	// Report receives each file's outcome. Calls never overlap. An error ends the run.
	Report func(Outcome) error
	// Progress, if not nil, receives the finished share of the work. Calls never overlap.
	Progress func(done float64)
}

// Status says what became of a file.
type Status string

// The ways in which a file can end.
const (
	Done    Status = "done"
	Skipped Status = "skipped" // its output was there already
	Failed  Status = "failed"
	Ignored Status = "ignored" // it is no image
)

// An Outcome is the end of one file, or of a folder that could not be entered.
type Outcome struct {
	Input, Output string // Output is empty if it was never settled
	Status        Status
	Result        job.Result // all of it when Done, and otherwise only warnings
	Err           error      // when Failed; it names the file
}

// Run denoises the images under in. A file that fails does not stop it: an
// error means that the run as a whole could not start or go on.
func Run(ctx context.Context, in, out string, opts Options) error {
	folders, err := openTree(in, out, opts.Overwrite)
	if err != nil {
		return err
	}
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)

	var reporting sync.Mutex
	report := func(outcome Outcome) {
		reporting.Lock()
		defer reporting.Unlock()
		if ctx.Err() != nil && outcome.Status == Failed {
			return // the file is not at fault
		}
		if err := opts.Report(outcome); err != nil {
			abort(err)
		}
	}
	plan := planner{tree: folders, Options: opts}
	progress := &meter{show: opts.Progress}
	if opts.Progress != nil {
		progress.total = plan.totalBytes(ctx)
	}
	workers := newPool(opts, progress, report)
	for listed := range folders.walk(ctx) {
		removeStaleTemps(folders.outPath(listed.path))
		for t := range plan.tasks(listed) {
			if ctx.Err() != nil {
				break
			}
			if t.Status == "" {
				workers.start(ctx, t)
				continue
			}
			progress.add(0, -float64(t.bytes))
			report(t.Outcome)
		}
	}
	workers.wait()
	return context.Cause(ctx)
}

// A meter measures progress in bytes of input. Files that need no work leave
// the total instead of counting as done, which keeps the time left honest when
// a run resumes.
type meter struct {
	show        func(done float64)
	mu          sync.Mutex
	done, total float64
}

func (m *meter) add(done, total float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += done
	m.total += total
	if m.show != nil && m.total > 0 {
		m.show(min(1, m.done/m.total))
	}
}
