package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"

	"golang.org/x/sync/semaphore"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/report"
)

// DefaultMemory lets several 24-megapixel photos be in flight at once.
const DefaultMemory = 2 << 30

// pixelsPerThread is the least work that is worth a further thread. Small images
// fill the cores better side by side.
const pixelsPerThread = 1 << 18

// A pool runs tasks side by side. It admits one more than there are cores, so
// that reading and writing, which are partly serial and partly wait for the
// disk, overlap with denoising.
type pool struct {
	tree
	Options
	cores    int
	budget   int64 // Options.Memory, or less if the system has less to give
	lanes    chan struct{}
	memory   *semaphore.Weighted
	running  sync.WaitGroup
	progress meter

	reporting sync.Mutex
	abort     context.CancelCauseFunc
}

// newPool also returns the context for its work, which ends if a report fails.
func newPool(ctx context.Context, folders tree, opts Options, totalBytes float64) (context.Context, *pool) {
	p := &pool{tree: folders, Options: opts, progress: meter{show: opts.Progress, total: totalBytes}}
	p.cores = parallel.Workers(opts.Settings.Denoise.Threads)
	p.budget = max(1, min(cmp.Or(opts.Memory, DefaultMemory), memory.Available()))
	p.lanes, p.memory = make(chan struct{}, p.cores+1), semaphore.NewWeighted(p.budget)
	ctx, p.abort = context.WithCancelCause(ctx)
	return ctx, p
}

// wait returns once all tasks have ended, with the reason if they were cut short.
func (p *pool) wait(ctx context.Context) error {
	p.running.Wait()
	defer p.abort(nil)
	return context.Cause(ctx)
}

func (p *pool) startAll(ctx context.Context, tasks iter.Seq[task]) {
	for t := range tasks {
		if ctx.Err() != nil {
			return
		}
		p.start(ctx, t)
	}
}

// start waits until there is room for t, and leaves it running.
func (p *pool) start(ctx context.Context, t task) {
	if p.DryRun {
		t = withoutWriting(t)
	}
	if t.action != denoise && t.action != duplicate && t.action != duplicateForNow {
		p.progress.add(0, -float64(t.bytes))
		t.bytes = 0
	}
	if t.action == nothing && t.original == "" {
		p.report(ctx, t)
		return
	}
	settings, room := p.settingsOf(t), &reservation{pool: p}
	p.lanes <- struct{}{}
	if t.action == denoise {
		if err := room.take(ctx, p.needOf(t, settings).Peak); err != nil {
			t = t.failed(fmt.Errorf("%s: %w", t.Input, err))
		}
	}
	p.running.Go(func() {
		defer func() { <-p.lanes }()
		advance := p.tracker(t)
		// The last tenth stands for writing.
		settings.Denoise.Progress = func(done float64) { advance(0.9 * done) }
		t = p.keepOriginal(ctx, p.perform(ctx, t, settings, room))
		advance(1)
		p.report(ctx, t)
		room.shrinkTo(0)
	})
}

// withoutWriting settles a task as it would end if all went well.
func withoutWriting(t task) task {
	t.original = ""
	switch t.action {
	case denoise:
		return t.settled(Planned)
	case review:
		return t
	}
	return t.settled(t.Status)
}

func (p *pool) settingsOf(t task) job.Settings {
	settings := p.settingsFor(t.format)
	threads := int(min(1+float64(t.header.Width)*float64(t.header.Height)/pixelsPerThread, float64(p.cores)))
	settings.Read.Threads, settings.Denoise.Threads, settings.Write.Threads = threads, threads, threads
	if p.Slow != nil {
		slow := func(notice string) { p.Slow(t.Input, notice) }
		settings.Read.Slow, settings.Write.Slow = slow, slow
	}
	return settings
}

// needOf counts a second picture where the page compares two.
func (p *pool) needOf(t task, settings job.Settings) job.Need {
	need := settings.MemoryNeed(t.header, fileSize(t.Input))
	if p.Page != nil {
		need.Peak += need.Picture
	}
	return need
}

func (p *pool) perform(ctx context.Context, t task, settings job.Settings, room *reservation) task {
	var err error
	reserve := func() error { return room.take(ctx, p.needOf(t, settings).Peak) }
	switch t.action {
	case denoise:
		t, err = p.denoise(ctx, t, settings, room)
		if errors.Is(err, errAlreadyDone) {
			return p.review(ctx, t, settings, reserve)
		}
	case review:
		t = p.review(ctx, t, settings, reserve)
	case duplicate:
		t.Result.Warnings, err = p.copyFile(ctx, t, t.Output)
	case duplicateForNow:
		err = p.copyPlaceholder(ctx, t, t.Output)
	case relink:
		err = p.copyLink(t)
	}
	if err != nil {
		return t.failed(err)
	}
	return t
}

// TooLarge is the warning that an image needed more than Options.Memory.
type TooLarge struct{ Need int64 }

func (t *TooLarge) Error() string {
	return fmt.Sprintf("it was done alone, as it needs about %s, more than the budget", memory.Size(t.Need))
}

func (p *pool) denoise(ctx context.Context, t task, settings job.Settings, room *reservation) (task, error) {
	need := p.needOf(t, settings)
	// Another run in place may reach the file first, while it waits for its turn or during the work.
	// Files that were named one by one have no input folder, and are done whatever their marks say.
	replacesItself := p.in != "" && t.replace == job.Overwrite
	isDoneMeanwhile := func() bool { return replacesItself && p.wasDenoised(t.Input) }
	var before *raster.Image
	var sample *report.Sample
	result, err := settings.Run(ctx, job.File{
		Destination: job.Destination{
			Path: t.Output, Input: t.Input, Replace: t.replace,
			Preserve: p.Preserve, MustMark: p.inPlace || replacesItself,
		},
		Admit: func() error {
			if isDoneMeanwhile() {
				return errAlreadyDone
			}
			return nil // its memory is reserved
		},
		Decoded: func(picture *imagefile.Picture) error {
			if p.Page != nil {
				before = picture.Image.Clone() // cleaning overwrites it
			}
			return p.makeFolder(t.folder)
		},
		Cleaned: func(picture *imagefile.Picture) {
			if p.Page != nil {
				sample, before = report.NewSample(before, picture), nil
			} else {
				room.shrinkTo(need.Writing)
			}
		},
	})
	if errors.Is(err, job.ErrInputChanged) && isDoneMeanwhile() {
		return t, errAlreadyDone
	}
	if err != nil {
		return t, err
	}
	if p.Memory > 0 && need.Peak > p.Memory {
		result.Warnings = append(result.Warnings, settings.Texts(&TooLarge{need.Peak})...)
	}
	t.Status, t.Result = Done, result
	if p.Page != nil {
		p.Page.AddMade(ctx, p.pairFor(t, settings), sample)
	}
	return t, nil
}

func (p *pool) report(ctx context.Context, t task) {
	p.reporting.Lock()
	defer p.reporting.Unlock()
	if t.Status == Failed && ctx.Err() != nil {
		return // the file is not at fault
	}
	if t.Status == Failed && p.Page != nil {
		p.Page.Fail(t.Input, errors.New(p.Settings.Texts(t.Err)[0]))
	}
	if err := p.Report(t.Outcome); err != nil {
		p.abort(err)
	}
}

// A reservation is one task's part of the budget.
type reservation struct {
	pool *pool
	held int64
}

// take waits for room. A task that needs more than the budget, or than the system
// has left just now, waits for all of the budget, and then fails if it must.
func (r *reservation) take(ctx context.Context, need int64) error {
	for _, share := range []int64{min(need, r.pool.budget), r.pool.budget} {
		r.shrinkTo(0)
		if err := r.pool.memory.Acquire(ctx, share); err != nil {
			return err
		}
		r.held = share
		if err := memory.Check(need); err == nil || share == r.pool.budget {
			return err
		}
	}
	return nil
}

func (r *reservation) shrinkTo(bytes int64) {
	r.pool.memory.Release(max(0, r.held-bytes))
	r.held = min(r.held, bytes)
}

// tracker returns a function that moves the meter as a share of t gets done.
func (p *pool) tracker(t task) func(done float64) {
	var counted float64
	return func(done float64) {
		p.progress.add((done-counted)*float64(t.bytes), 0)
		counted = done
	}
}
