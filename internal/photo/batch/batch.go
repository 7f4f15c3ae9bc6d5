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
	"chromadenoise/internal/photo/report"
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
	// Preserve keeps dates, permissions and owners, and copies what is not denoised.
	Preserve bool
	// Memory is the budget in bytes for the images in flight. One that needs more
	// is done alone, with a warning, if the system has room for it. Zero means
	// DefaultMemory and no warning.
	Memory int64
	// Shard picks a part of the tree. The zero value takes all of it.
	Shard Shard

	// Page, if not nil, receives every photo and failure.
	Page *report.Page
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
	Copied  Status = "copied"  // it is no image, and the output has it
	System  Status = "system"  // it is a folder of thumbnails, deleted files or the like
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
	top, _ := os.Stat(in) // before anything is written in it
	folders, err := openTree(in, out, opts)
	if err != nil {
		return err
	}
	plan := planner{tree: folders, Options: opts}
	plan.inputs = plan.survey(ctx, opts.Progress != nil)
	ctx, workers := newPool(ctx, folders, opts, plan.inputs.bytes)
	// Writing in a folder changes its date, so that is restored last.
	preserved := map[string]fs.FileInfo{}
	for listed := range folders.walk(ctx) {
		if info, err := os.Stat(folders.inPath(listed.path)); opts.Preserve && err == nil && plan.mayMake(listed) {
			if listed.path == "." {
				info = top
			}
			if err := folders.makeFolder(listed.path); err != nil {
				listed.err = err
			} else {
				preserved[folders.outPath(listed.path)] = info
			}
		}
		removeStaleTemps(folders.outPath(listed.path))
		for t := range plan.tasks(listed) {
			if ctx.Err() != nil {
				break
			}
			workers.start(ctx, t)
		}
	}
	err = workers.wait(ctx)
	for path, info := range preserved {
		atomicfile.PreserveFolder(path, info)
	}
	return err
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
