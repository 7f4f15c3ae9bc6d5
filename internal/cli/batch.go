package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/batch"
	"chromadenoise/internal/photo/job"
)

const batchHelp = `
OUT_DIR mirrors the subfolders of IN_DIR. Outputs that exist are skipped, so an
interrupted run resumes. A file that fails does not stop the rest, but the exit
code is then 1.

A PATTERN matches the name of a file or folder in any letter case, or, if it has
a /, its path below IN_DIR. Quote it, so that the shell leaves it alone.

Examples:
  chromadenoise batch photos cleaned
  chromadenoise batch -report report.html photos cleaned
  chromadenoise batch -preserve library new-library
  chromadenoise batch -format jpeg -luma 1 scans cleaned
  chromadenoise batch -format same phone cleaned
  chromadenoise batch -include '*.nef' -exclude rejects -dry-run photos cleaned
  chromadenoise batch -shard 2/8 -memory 4G -json photos cleaned`

type batchCall struct {
	con     *console
	options batch.Options
	json    bool
	// pagePath is where -report puts the page.
	pagePath string
	// each gives a line for every image, as the main command does.
	each bool

	tally *tally
}

func batchCommand(con *console) *cli.Command {
	b := &batchCall{con: con, tally: newTally()}
	o := &b.options
	return &cli.Command{
		Name:        "batch",
		Usage:       "denoise every image in a folder and its subfolders",
		ArgsUsage:   "IN_DIR OUT_DIR",
		Description: batchHelp,
		Flags: slices.Concat(fileFlags(&o.Settings), []cli.Flag{
			patternsFlag("include", "take only the files that match `PATTERN`; may be repeated", &o.Filter.Include),
			patternsFlag("exclude", "leave out the files that match `PATTERN`; may be repeated", &o.Filter.Exclude),
			switchFlag("dry-run", "list what would be done, and write nothing", &o.DryRun),
			switchFlag("force", "redo outputs that exist, and keep no copy of them", &o.Force),
			switchFlag("preserve", "keep dates and permissions, and copy sidecars and all other files, "+
				"so that OUT_DIR can replace IN_DIR", &o.Preserve),
			textFlag("report", "write a page that shows each photo before and after, to `FILE.html`", &b.pagePath),
			parsedFlag("memory", "keep the images in flight within `SIZE`, such as 512M (default 2G)",
				&o.Memory, parseMemory),
			parsedFlag("shard", "do only the part `K/N` of the files, with K from 1 to N", &o.Shard, parseShard),
			switchFlag("overwrite", "let OUT_DIR be IN_DIR, and replace the originals", &o.Overwrite),
			switchFlag("json", "print a line of JSON for each image", &b.json),
			quietFlag(con),
		}),
		Action: b.run,
	}
}

func patternsFlag(name, usage string, dst *[]string) cli.Flag {
	return parsedFlag(name, usage, dst, func(text string) ([]string, error) {
		return append(*dst, text), batch.CheckPattern(text)
	})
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
	if !b.options.DryRun {
		if err := b.openPage(in, out); err != nil {
			return err
		}
	}
	return b.perform(c, in, job.SameFile(in, out), func() error { return batch.Run(c.Context, in, out, b.options) })
}

// perform runs the work with progress, and ends with the page and the summary.
func (b *batchCall) perform(c *cli.Context, in string, inPlace bool, work func() error) error {
	if write := b.options.Settings.Write; write.Format != "" {
		if err := b.con.checkWriteFlags(write); err != nil {
			return err
		}
	}
	// The limit has the runtime hand back a finished image's memory before it takes more.
	budget, inherited := cmp.Or(b.options.Memory, batch.DefaultMemory), debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(budget, max(memory.Available(), 64<<20), inherited))
	// If the reader of -json leaves, get an error and clean up, rather than die mid-write.
	signal.Ignore(syscall.SIGPIPE)

	start := time.Now()
	update, stop := b.con.progress("denoising")
	if b.con.showsProgress() { // measuring it costs a look at every file
		b.options.Progress = update
	}
	b.options.Settings.Describe, b.options.Spell, b.options.Report = describe, spellFlags, b.report
	b.options.Slow = func(input, notice string) { b.con.warn(input + ": " + notice) }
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
	if warning := b.tally.otherFlagsWarning(inPlace); warning != "" {
		b.con.warn(warning)
	}
	if b.tally.images() == 0 && b.options.Shard.Count <= 1 && finished {
		b.warnOfNoImages(in)
	}
	b.con.notef("%s", b.tally.summary(elapsed, b.options.DryRun))
	failures := b.tally.failures()
	if pageErr != nil && failures != nil {
		b.con.fail(pageErr)
	}
	return cmp.Or(failures, pageErr)
}

func (b *batchCall) warnOfNoImages(in string) {
	if filter := b.options.Filter; len(filter.Include)+len(filter.Exclude) > 0 {
		b.con.warn(in + " holds no images that -include and -exclude let through")
	} else {
		b.con.warn(in + " holds no images")
	}
}

type batchLine struct {
	Status batch.Status `json:"status"`
	fileReport
	Origin batch.Origin `json:"origin,omitempty"`
	Error  string       `json:"error,omitempty"`
}

func (b *batchCall) report(outcome batch.Outcome) error {
	b.tally.add(outcome)
	b.con.warnAbout(outcome.Input, outcome.Result.Warnings)
	line := batchLine{Status: outcome.Status, fileReport: newFileReport(outcome.Input, outcome.Output, outcome.Result)}
	if outcome.Status != batch.Done {
		line.denoiseReport = nil
	}
	switch outcome.Status {
	case batch.Ignored, batch.Backup, batch.Excluded, batch.System:
		return nil
	case batch.Failed:
		b.con.fail(outcome.Err)
		line.Error = describe(outcome.Err)
	case batch.Skipped:
		line.Origin = outcome.Origin
	}
	switch {
	case b.json:
		return b.con.printJSON(line)
	case b.options.DryRun && outcome.Status != batch.Failed:
		verb := map[batch.Status]string{batch.Planned: "denoise", batch.Skipped: "skip", batch.Copied: "copy"}
		text := fmt.Sprintf("%-7s %s -> %s", verb[outcome.Status], outcome.Input, outcome.Output)
		return b.con.print(printable(text) + "\n")
	case b.each && outcome.Status == batch.Done:
		b.con.notef("%s: %s", outcome.Output, summarise(outcome.Result, b.options.Settings))
	}
	return nil
}
