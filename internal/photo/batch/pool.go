package batch

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
)

// DefaultMemory lets two 24-megapixel photos be in flight at once.
const DefaultMemory = 2 << 30

const (
	// workingBytesPerPixel is what denoising needs beside its input and output.
	workingBytesPerPixel = 28
	// A long guided flow needs more: these for the whole image, and for its slab.
	pyramidBytesPerPixel, slabBytesPerPixel = 14, 60
	// bytesPerFile covers what does not grow with an image, such as codec state.
	bytesPerFile = 4 << 20
	// pixelsPerThread is the least work that is worth a further thread. Small
	// images fill the cores better side by side.
	pixelsPerThread = 1 << 18
)

// A pool runs tasks side by side. It admits one more than there are cores, so
// that reading and writing, which are partly serial and partly wait for the
// disk, overlap with denoising.
type pool struct {
	settings job.Settings
	cores    int
	budget   int64
	lanes    chan struct{}
	memory   *semaphore.Weighted
	running  sync.WaitGroup
	progress *meter
	report   func(Outcome)
}

func newPool(opts Options, progress *meter, report func(Outcome)) *pool {
	cores, budget := parallel.Workers(opts.Settings.Denoise.Threads), cmp.Or(opts.Memory, DefaultMemory)
	return &pool{settings: opts.Settings, cores: cores, budget: budget, progress: progress, report: report,
		lanes: make(chan struct{}, cores+1), memory: semaphore.NewWeighted(budget)}
}

// start waits until there is room for t, and leaves it running.
func (p *pool) start(ctx context.Context, t task) {
	settings := p.settings
	settings.Write.Format = t.format
	threads := int(min(1+t.pixels()/pixelsPerThread, int64(p.cores)))
	settings.Read.Threads, settings.Denoise.Threads, settings.Write.Threads = threads, threads, threads

	peak, writing := memoryNeed(t, settings)
	held := min(peak, p.budget)
	p.lanes <- struct{}{}
	if p.memory.Acquire(ctx, held) != nil {
		<-p.lanes
		return
	}
	shrinkTo := func(bytes int64) {
		p.memory.Release(max(0, held-bytes))
		held = min(held, bytes)
	}
	p.running.Go(func() {
		defer func() {
			shrinkTo(0)
			<-p.lanes
		}()
		start, advance := time.Now(), p.tracker(t)
		// The last tenth stands for writing.
		settings.Denoise.Progress = func(done float64) { advance(0.9 * done) }
		t.Result, t.Err = process(ctx, t, settings, func() { shrinkTo(writing) })
		t.Status, t.Result.Elapsed = Done, time.Since(start)
		if t.Err != nil {
			t.Status = Failed
		} else if peak > p.budget {
			t.Result.Warnings = append(t.Result.Warnings, fmt.Sprintf("it needs about %d MiB, more than -memory, so it was done alone", peak>>20))
		}
		advance(1)
		p.report(t.Outcome)
	})
}

func (p *pool) wait() { p.running.Wait() }

// tracker returns a function that moves the meter as a share of t gets done.
func (p *pool) tracker(t task) func(done float64) {
	var counted float64
	return func(done float64) {
		p.progress.add((done-counted)*float64(t.bytes), 0)
		counted = done
	}
}

// process reads, denoises and writes one file, calling denoised between the last two.
func process(ctx context.Context, t task, settings job.Settings, denoised func()) (job.Result, error) {
	picture, err := imagefile.Read(ctx, t.Input, settings.Read)
	if err != nil {
		return job.Result{}, err
	}
	folder, _ := filepath.Split(t.Output)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return job.Result{}, fmt.Errorf("%s: cannot make the folder %s: %w", t.Input, folder, cause(err))
	}
	if err := atomicfile.Check(t.Output); err != nil {
		return job.Result{}, fmt.Errorf("%s: %w", t.Input, err)
	}
	result, err := settings.Clean(ctx, picture)
	if err != nil {
		return job.Result{}, fmt.Errorf("%s: %w", t.Input, err)
	}
	denoised()
	warnings, err := imagefile.Write(ctx, t.Output, picture, settings.Write)
	if err != nil {
		return job.Result{}, fmt.Errorf("%s: %w", t.Input, err)
	}
	result.Warnings = append(result.Warnings, warnings...)
	return result, nil
}

// pixels is capped so that no header can overflow the sums made from it.
func (t task) pixels() int64 {
	return int64(min(float64(t.header.Width)*float64(t.header.Height), 1<<50))
}

// memoryNeed estimates the bytes that a task holds at its peak, and while it is written.
func memoryNeed(t task, settings job.Settings) (peak, writing int64) {
	image := (t.pixels()*int64(t.header.Layout) + t.header.MoreSamples) * int64(job.WorkingDepth(t.header.Depth, settings.Write)) / 8
	// An encoder may hold a converted copy and the encoded bytes.
	writing = bytesPerFile + 3*image
	working := t.pixels() * workingBytesPerPixel
	if !settings.Denoise.Plain {
		// The guided flow holds a slab of rows that grows with its steps.
		slabShare := min(1, 8*(float64(settings.Denoise.Steps)+12)/float64(max(t.header.Height, 1)))
		working = max(working, int64(float64(t.pixels())*(pyramidBytesPerPixel+slabShare*slabBytesPerPixel)))
	}
	return max(writing, t.header.ProgramBytes, bytesPerFile+2*image+max(t.bytes, working)), writing
}
