package batch

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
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
	guarded  bool // see job.Destination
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
	p.cores, p.budget = parallel.Workers(opts.Settings.Denoise.Threads), max(1, min(cmp.Or(opts.Memory, DefaultMemory), memory.Available()))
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

// start waits until there is room for t, and leaves it running.
func (p *pool) start(ctx context.Context, t task) {
	if t.action != denoise && t.action != duplicate {
		p.progress.add(0, -float64(t.bytes))
		t.bytes = 0
	}
	if t.action == nothing && t.original == "" {
		p.report(ctx, t)
		return
	}
	settings, room := p.settingsFor(t), &reservation{pool: p}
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

func (p *pool) settingsFor(t task) job.Settings {
	settings := p.Settings
	settings.Write.Format = t.format
	threads := int(min(1+float64(t.header.Width)*float64(t.header.Height)/pixelsPerThread, float64(p.cores)))
	settings.Read.Threads, settings.Denoise.Threads, settings.Write.Threads = threads, threads, threads
	return settings
}

// needOf counts a second picture where one is compared with the first.
func (p *pool) needOf(t task, settings job.Settings) job.Need {
	need := settings.MemoryNeed(t.header, fileSize(t.Input))
	if p.Page != nil || t.action == review || p.guarded && fileSize(t.Output) > 0 {
		need.Peak += need.Picture
	}
	return need
}

func (p *pool) perform(ctx context.Context, t task, settings job.Settings, room *reservation) task {
	var err error
	switch t.action {
	case denoise:
		t, err = p.denoise(ctx, t, settings, room)
	case review:
		t = p.review(ctx, t, settings, func() error { return room.take(ctx, p.needOf(t, settings).Peak) })
	case duplicate:
		t.Result.Warnings, err = p.copyFile(ctx, t, t.Output)
	case relink:
		err = p.copyLink(t)
	}
	if err != nil {
		return t.failed(err)
	}
	return t
}

func (p *pool) denoise(ctx context.Context, t task, settings job.Settings, room *reservation) (task, error) {
	start, need := time.Now(), p.needOf(t, settings)
	picture, err := imagefile.Read(ctx, t.Input, settings.Read)
	if err != nil {
		return t, err
	}
	failed := func(err error) (task, error) { return t, fmt.Errorf("%s: %w", t.Input, err) }
	to := job.Destination{Path: t.Output, Input: t.Input, Preserve: p.Preserve, Guarded: p.guarded, MustMark: p.inPlace}
	if err := p.makeFolder(t.folder); err != nil {
		return failed(err)
	}
	if err := to.Check(); err != nil {
		return failed(err)
	}
	to.Inspect(ctx, picture, settings.Read)
	var before *raster.Image
	if p.Page != nil {
		before = picture.Image.Clone() // cleaning overwrites it
	}
	result, err := settings.Clean(ctx, picture)
	if err != nil {
		return failed(err)
	}
	view := report.View{Width: result.Width, Height: result.Height, Findings: *settings.Findings(result)}
	if p.Page != nil && before.Bounds() == picture.Image.Bounds() {
		if view.Crop, err = report.NewCrop(ctx, before, picture.Image, picture.Meta); err != nil {
			return failed(err)
		}
	}
	room.shrinkTo(need.Writing)
	if err := to.Save(ctx, picture, settings, &result); err != nil {
		return failed(err)
	}
	if p.Memory > 0 && need.Peak > p.Memory {
		result.Warnings = append(result.Warnings, fmt.Sprintf("it needs about %s, more than -memory, so it was done alone", memory.Size(need.Peak)))
	}
	t.Status, t.Result = Done, result
	t.Result.Elapsed = time.Since(start)
	if p.Page != nil {
		written, _ := origin.StampOf(t.Output)
		p.show(t, report.Files{Input: to.Source().Content, Output: written.Content}, view)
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
		p.Page.Fail(t.Input, t.Err)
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
