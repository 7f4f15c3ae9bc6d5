package batch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"time"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/report"
)

// dateSlack is the precision of dates on the coarsest disks.
const dateSlack = 2 * time.Second

// Outdated is the warning that an output or a copy does not agree with its input, and was kept.
type Outdated struct{ Cause string }

func (o *Outdated) Error() string { return o.Cause + ", which was kept" }

// Origin is what the mark on a skipped output tells.
type Origin string

// The origins.
const (
	ThisInput  Origin = "input"
	OtherInput Origin = "other"
	Unknown    Origin = "unknown" // it has no mark, or was edited since it got one
)

// considerExisting decides about a file that stands where the output goes.
// Writes are atomic, so any output with content is a finished one. Even an
// outdated one is kept: if the two folders were swapped, it is an original.
func (p planner) considerExisting(ctx context.Context, t task) task {
	output, err := os.Stat(t.Output)
	switch {
	case err != nil:
		return t // if the cause is not its absence, writing will report it
	case !output.Mode().IsRegular():
		return t.failed(fmt.Errorf("%s: its output, %s, exists and is not a file", t.Input, t.Output))
	case p.Force && p.inPlace:
		return t.failed(errAmongInputs(t))
	case p.Force || output.Size() == 0 || !p.inPlace && isPlaceholder(ctx, t):
		return t
	}
	return p.skip(t)
}

// isPlaceholder recognises the plain copy that stands for an image which an earlier run did not denoise.
func isPlaceholder(ctx context.Context, t task) bool {
	if mark, _, marked := origin.ReadMark(t.Output); marked && !mark.IsGuess() {
		input, _ := origin.StampOf(t.Input)
		if mark.Placeholder || mark.Source.Content == input.Content {
			return mark.Placeholder
		}
	}
	return atomicfile.SameBytes(ctx, t.Input, t.Output)
}

// skip leaves the output as it is. A review still tells whether it belongs to the input.
func (p planner) skip(t task) task {
	if p.inputs.isSecondName(t.Input) && job.SameFile(t.Input, t.Output) {
		t.Origin = ThisInput
		return t.settled(Skipped) // the file may be changing under its other name
	}
	t.Status, t.action = Skipped, review
	return t
}

// errAlreadyDone means that another run denoised a file in place after this one had planned to.
var errAlreadyDone = errors.New("it has been denoised meanwhile")

// wasDenoised reports whether the file at path is a result that this run should leave alone.
func (o Options) wasDenoised(path string) bool {
	mark, _, _ := origin.ReadMark(path)
	return mark.Denoised && !o.Force && !o.Settings.ConvertOnly
}

// review finds out from its mark what a skipped output was made from, and how.
func (p *pool) review(ctx context.Context, t task, settings job.Settings, reserve func() error) task {
	mark, output, marked := origin.ReadMark(t.Output)
	input, _ := origin.StampOf(t.Input)
	t = t.settled(Skipped)
	t.Origin = ThisInput
	switch {
	case !marked:
		t.Origin = Unknown
	case job.SameFile(t.Input, t.Output):
		input = mark.Source
	case !isSource(ctx, mark.Source, input, t.Input):
		t.Origin = OtherInput
		t.Result.Warnings = settings.Texts(&Outdated{"it is not the file that went into its output"})
	case mark.IsGuess():
		t.Origin = Unknown
	case mark.Source.Checksum == 0 && mark.Source != input && input.Modified > output.Modified && !p.Preserve:
		t.Result.Warnings = settings.Texts(&Outdated{"it is newer than its output"})
	case p.Preserve && !p.DryRun && time.Duration(output.Modified-input.Modified).Abs() > dateSlack:
		_ = os.Chtimes(t.Output, time.Time{}, time.Unix(0, input.Modified)) // not every disk allows it
	}
	if ctx.Err() != nil {
		return t.failed(ctx.Err())
	}
	t.Result.Mark = mark
	if t.Origin == ThisInput && mark.Options != nil {
		t.OtherOptions = !maps.Equal(mark.Options, settings.Record(sourceFormat(t, mark)))
	}
	if p.Page != nil {
		pair := p.pairFor(t, settings)
		pair.Source = input.Content
		pair.Origin = map[Origin]report.Origin{
			ThisInput: report.ThisInput, OtherInput: report.OtherInput, Unknown: report.Unknown,
		}[t.Origin]
		p.Page.AddSkipped(ctx, pair, reserve)
	}
	return t
}

// sourceFormat is the format that a skipped output was made from. In place, the result of a raw file is
// also met as an input, and only its mark tells what it came from.
func sourceFormat(t task, mark origin.Mark) imagefile.Format {
	if _, developed := mark.Options["develop"]; developed {
		return imagefile.Raw
	}
	return t.header.Format
}

// isSource compares an input, whose quick stamp is now, with the source in a mark. It reads the whole
// input only if the date has changed.
func isSource(ctx context.Context, source, now origin.Stamp, input string) bool {
	if source.Content != now.Content {
		return false
	}
	return source.Modified == now.Modified || source.Checksum == 0 || source.Fits(ctx, input)
}

// pairFor describes an output to the page.
func (p *pool) pairFor(t task, settings job.Settings) report.Pair {
	mark := t.Result.Mark
	pair := report.Pair{
		Input: t.Input, Output: t.Output,
		Source: mark.Source.Content, Findings: mark.Findings,
		Warnings: t.Result.Warnings, Read: settings.Read,
	}
	if mark.Options != nil && p.Spell != nil {
		pair.Flags = new(p.Spell(mark.Options))
	}
	return pair
}
