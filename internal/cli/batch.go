package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/batch"
)

const batchHelp = `
OUT_DIR mirrors the subfolders of IN_DIR. Outputs that exist are skipped, so an
interrupted run resumes. A file that fails does not stop the rest, but the exit
code is then 1.

Examples:
  chromadenoise batch photos cleaned
  chromadenoise batch -report report.html photos cleaned
  chromadenoise batch -preserve library new-library
  chromadenoise batch -format jpeg -luma 1 scans cleaned
  chromadenoise batch -shard 2/8 -memory 4G -json photos cleaned`

// maxNamed is how many failed files the summary names.
const maxNamed = 20

type batchCall struct {
	con     *console
	options batch.Options
	json    bool
	// pagePath is where -report puts the page.
	pagePath string
	// each gives a line for every image, as the main command does.
	each bool

	tally     map[batch.Status]int
	unchanged map[string]int // by the reason
	failed    []string       // the first maxNamed
}

func newBatchCall(con *console) *batchCall {
	return &batchCall{con: con, tally: map[batch.Status]int{}, unchanged: map[string]int{}}
}

func batchCommand(con *console) *cli.Command {
	b := newBatchCall(con)
	o := &b.options
	return &cli.Command{
		Name:        "batch",
		Usage:       "denoise every image in a folder and its subfolders",
		ArgsUsage:   "IN_DIR OUT_DIR",
		Description: batchHelp,
		Flags: slices.Concat(denoiseFlags(&o.Settings), writeFlags(&o.Settings.Write), []cli.Flag{
			switchFlag("force", "redo outputs that exist", &o.Force),
			switchFlag("preserve", "keep dates and permissions, and copy sidecars and all other files, so that OUT_DIR can replace IN_DIR", &o.Preserve),
			textFlag("report", "write a page that shows each photo before and after, to `FILE.html`", &b.pagePath),
			parsedFlag("memory", "keep the images in flight within `SIZE`, such as 512M (default 2G)", &o.Memory, parseMemory),
			parsedFlag("shard", "do only the part `K/N` of the files, with K from 1 to N", &o.Shard, parseShard),
			overwriteFlag(&o.Overwrite),
			switchFlag("json", "print a line of JSON for each image", &b.json),
			quietFlag(con),
		}),
		Action: b.run,
	}
}

func parseShard(text string) (batch.Shard, error) {
	left, right, _ := strings.Cut(text, "/")
	total, errTotal := parseWhole[int](right, between(1, 1e9))
	index, errIndex := parseWhole[int](left, between(1, float64(total)))
	if errTotal != nil || errIndex != nil {
		return batch.Shard{}, errors.New("must be K/N with K from 1 to N, such as 2/8")
	}
	return batch.Shard{Index: index, Count: total}, nil
}

func (b *batchCall) run(c *cli.Context) error {
	folders, err := operands(c, "IN_DIR", "OUT_DIR")
	if err != nil {
		return err
	}
	if slices.Contains(folders, standardStream) {
		return usagef("batch works on folders, not on standard input or output")
	}
	if err := b.con.settleDenoising(c, &b.options.Settings); err != nil {
		return err
	}
	b.options.Memory = cmp.Or(b.options.Memory, batch.DefaultMemory)
	in, out := folders[0], folders[1]
	if err := b.openPage(in, out); err != nil {
		return err
	}
	return b.perform(c, in, func() error { return batch.Run(c.Context, in, out, b.options) })
}

// perform runs the work with progress, and ends with the page and the summary.
func (b *batchCall) perform(c *cli.Context, in string, work func() error) error {
	if write := b.options.Settings.Write; write.Format != "" {
		if err := b.con.checkWriteFlags(write); err != nil {
			return err
		}
	}
	// The limit has the runtime hand back a finished image's memory before it takes more.
	debug.SetMemoryLimit(min(cmp.Or(b.options.Memory, batch.DefaultMemory), max(memory.Available(), 64<<20), debug.SetMemoryLimit(-1)))
	// If the reader of -json leaves, get an error and clean up, rather than die mid-write.
	signal.Ignore(syscall.SIGPIPE)

	start := time.Now()
	update, stop := b.con.progress("denoising")
	if b.con.showsProgress() { // measuring it costs a look at every file
		b.options.Progress = update
	}
	b.options.Report = b.report
	err := work()
	stop()
	switch {
	case errors.Is(err, batch.ErrInPlace):
		return usagef("%w; give -overwrite to replace the originals", err)
	case err != nil && c.Context.Err() == nil:
		return err
	}
	elapsed, finished := time.Since(start), err == nil
	pageErr := b.writePage(c, elapsed, finished)
	failures := b.summarise(in, elapsed, finished)
	if pageErr != nil && failures != nil {
		b.con.fail(pageErr)
	}
	return cmp.Or(failures, pageErr)
}

type batchLine struct {
	Status batch.Status `json:"status"`
	fileReport
	Error string `json:"error,omitempty"`
}

func (b *batchCall) report(outcome batch.Outcome) error {
	b.tally[outcome.Status]++
	b.con.warnAbout(outcome.Input, outcome.Result.Warnings)
	line := batchLine{Status: outcome.Status, fileReport: newFileReport(outcome.Input, outcome.Output, outcome.Result)}
	if outcome.Status != batch.Done {
		line.denoiseReport = nil
	} else if outcome.Result.Unchanged {
		b.unchanged[outcome.Result.Reason]++
	}
	if outcome.Status == batch.Failed {
		b.con.fail(outcome.Err)
		line.Error = describe(outcome.Err)
		if len(b.failed) < maxNamed {
			b.failed = append(b.failed, outcome.Input)
		}
	}
	if b.each && !b.json && outcome.Status == batch.Done {
		b.con.notef("%s: %s", outcome.Output, summarise(outcome.Result, b.options.Settings))
	}
	if !b.json || outcome.Status == batch.Ignored || outcome.Status == batch.System {
		return nil
	}
	return b.con.printJSON(line)
}

// summarise returns an error if any file failed.
func (b *batchCall) summarise(in string, elapsed time.Duration, finished bool) error {
	done, skipped, failed := b.tally[batch.Done], b.tally[batch.Skipped], b.tally[batch.Failed]
	if done+skipped+failed == 0 && b.options.Shard.Count <= 1 && finished {
		b.con.warn(in + " holds no images")
	}
	parts := []string{fmt.Sprintf("%s done in %.1f s", count(done, "image"), elapsed.Seconds())}
	for _, reason := range slices.Sorted(maps.Keys(b.unchanged)) {
		parts = append(parts, fmt.Sprintf("%d of them unchanged (%s)", b.unchanged[reason], reason))
	}
	if skipped > 0 {
		parts = append(parts, fmt.Sprintf("%d skipped as already done (-force redoes them)", skipped))
	}
	if ignored := b.tally[batch.Ignored]; ignored > 0 {
		parts = append(parts, count(ignored, "other file")+" passed over")
	}
	if copied := b.tally[batch.Copied]; copied > 0 {
		parts = append(parts, count(copied, "other file")+" preserved")
	}
	if system := b.tally[batch.System]; system > 0 {
		parts = append(parts, count(system, "system folder")+" passed over")
	}
	b.con.notef("%s", strings.Join(parts, ", "))
	if failed == 0 {
		return nil
	}
	slices.Sort(b.failed)
	if failed > maxNamed {
		b.failed = append(b.failed, fmt.Sprintf("and %d more named above", failed-maxNamed))
	}
	return fmt.Errorf("%d failed: %s", failed, strings.Join(b.failed, ", "))
}
