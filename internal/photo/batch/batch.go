// Package batch denoises a tree of folders into another that mirrors it.
//
// It holds one folder's listing at a time, so its memory does not grow with the
// number of files.
package batch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"sync"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/report"
)

// ErrInPlace means that the output folder is the input folder, and that
// Options.Overwrite does not allow it.
var ErrInPlace = errors.New("the output folder is the input folder")

// Options say what to do to each image, and with what resources.
type Options struct {
	// Settings.Write.Format, if set, converts every image.
	Settings job.Settings
	// Force redoes outputs that exist, and keeps no copy of them.
	Force bool
	// Overwrite lets an output replace its own input.
	Overwrite bool
	// Preserve keeps dates, permissions and owners, and copies what is not denoised.
	Preserve bool
	// Memory is the budget in bytes for the images in flight. One that needs more
	// is done alone, with a warning, if the system has room for it. Zero means
	// DefaultMemory and no warning.
	Memory int64
	// Shard picks a part of the tree. The zero value takes all of it.
	Shard Shard
	// Filter picks the files to denoise. With Preserve, the others are copied.
	Filter Filter
	// DryRun reports what would happen to each file, and writes nothing. It takes no Page.
	DryRun bool

	// Page, if not nil, receives every photo and failure.
	Page *report.Page
	// Spell, if not nil, words for the page the settings that made an output.
	Spell func(origin.Options) string
	// Slow, if not nil, is told of another program that takes unusually long over an input.
	Slow func(input, notice string)
	// Report receives each file's outcome. Calls never overlap. An error ends the run.
	Report func(Outcome) error
	// Progress, if not nil, receives the finished share of the work. Calls never overlap.
	Progress func(done float64)
}

// Status says what became of a file.
type Status string

// The ways in which a file can end.
const (
	Done     Status = "done"
	Planned  Status = "planned" // it would be done, but for Options.DryRun
	Skipped  Status = "skipped" // its output was there already
	Failed   Status = "failed"
	Copied   Status = "copied"   // it is not denoised, and the output has it
	Ignored  Status = "ignored"  // it is no image
	Backup   Status = "backup"   // it is named as an earlier version of a file
	Excluded Status = "excluded" // the filter did not choose it
	System   Status = "system"   // it is a folder of thumbnails, deleted files or the like
)

// An Outcome is the end of one file, or of a folder that could not be entered.
type Outcome struct {
	Input, Output string // Output is empty if it was never settled
	Status        Status
	Result        job.Result // all of it when Done, and otherwise only warnings and the output's mark
	Err           error      // when Failed; it names the file

	Origin       Origin // when Skipped
	OtherOptions bool   // when Skipped: the output was made from this input, but with other settings
}

// Run denoises the images under in. A file that fails does not stop it: an
// error means that the run as a whole could not start or go on.
func Run(ctx context.Context, in, out string, opts Options) error {
	top, _ := os.Stat(in) // before anything is written in it
	plan, err := newPlanner(ctx, in, out, opts)
	if err != nil {
		return err
	}
	ctx, workers := newPool(ctx, plan.tree, plan.Options, plan.inputs.bytes)
	// Writing in a folder changes its date, so that is restored last.
	preserved := map[string]fs.FileInfo{}
	for listed := range plan.walk(ctx) {
		info, err := os.Stat(plan.inPath(listed.path))
		if listed.path == "." {
			info = top
		}
		if err == nil && plan.mustPreserve(listed) {
			listed.err = plan.makeFolder(listed.path)
			if listed.err == nil {
				preserved[plan.outPath(listed.path)] = info
			}
		}
		if !opts.DryRun {
			removeStaleTemps(plan.outPath(listed.path))
		}
		workers.startAll(ctx, plan.tasks(ctx, listed))
	}
	err = workers.wait(ctx)
	for path, info := range preserved {
		atomicfile.PreserveFolder(path, info)
	}
	return err
}

// newPlanner checks all that would fail the whole run, and only then makes the output folder.
func newPlanner(ctx context.Context, in, out string, opts Options) (p planner, err error) {
	p.Options = opts
	p.tree, err = openTree(in, out, opts)
	if err != nil {
		return p, err
	}
	p.Settings, err = p.Settings.LoadMask(ctx)
	if err != nil {
		return p, err
	}
	p.inputs = p.survey(ctx, opts.Progress != nil)
	err = p.checkEncoders(func(yield func(task) bool) {
		for listed := range p.walk(ctx) {
			for t := range p.tasks(ctx, listed) {
				if !yield(t) {
					return
				}
			}
		}
	})
	if err != nil || opts.DryRun {
		return p, err
	}
	err = p.makeOutput()
	return p, err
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
