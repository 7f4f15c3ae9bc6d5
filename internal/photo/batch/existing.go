package batch

import (
	"context"
	"os"
	"time"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/report"
)

const (
	redoHint = ", which was kept; -force redoes it"
	// dateSlack is the precision of dates on the coarsest disks.
	dateSlack = 2 * time.Second
)

// A history is what the marks tell of an input and the output that is there.
type history struct {
	mark          origin.Mark // of the output, or zero
	input, output origin.Stamp
	// One of these is set, unless it takes the pixels to tell.
	same, other bool
	replaced    bool // the output has taken the input's place
}

func historyOf(t task) (h history) {
	var marked bool
	h.mark, h.output, marked = origin.ReadMark(t.Output)
	h.input, _ = origin.StampOf(t.Input)
	if h.replaced = sameFile(t.Input, t.Output); h.replaced && marked {
		h.input = h.mark.Source
	}
	h.same = h.replaced || marked && h.mark.Source == h.input
	h.other = marked && h.mark.Source.Content != h.input.Content
	return h
}

func (h history) files() report.Files {
	return report.Files{Input: h.input.Content, Output: h.output.Content}
}

// skip leaves the output as it is. A review still tells whether it belongs to the input.
func (p planner) skip(t task) task {
	if t.Status, t.action = Skipped, review; p.inputs.isSecondName(t.Input) && sameFile(t.Input, t.Output) {
		return t.settled(Skipped) // the file may be changing under its other name
	}
	return t
}

// isMereCopy recognises what stands in for an image that failed in an earlier run.
func isMereCopy(t task) bool {
	h := historyOf(t)
	return !h.same && h.input.Content == h.output.Content
}

// review warns if the output was not made from this input, and shows the two on
// the page. It decodes them only if marks and the earlier page do not suffice,
// after calling reserve.
func (p *pool) review(ctx context.Context, t task, settings job.Settings, reserve func() error) task {
	h := historyOf(t)
	view, viewed := report.View{Width: t.header.Width, Height: t.header.Height}, p.Page == nil
	if h.mark.Findings != nil {
		view.Findings = *h.mark.Findings
	}
	if p.Page != nil {
		if earlier, ok := p.Page.Earlier(h.files()); ok {
			view, viewed = earlier, true
		}
	}
	var err error
	if !h.same && !h.other || !viewed && !h.other && !h.replaced {
		if err = reserve(); err == nil {
			err = compare(ctx, t, settings, &h, &view, !viewed)
		}
	}
	switch {
	case ctx.Err() != nil:
		return t.failed(ctx.Err())
	case h.other && h.mark.Version == 0:
		t = t.settled(Skipped, "it does not look like the source of its output"+redoHint)
	case h.other:
		t = t.settled(Skipped, "it is not the file that went into its output"+redoHint)
	case err != nil:
		t = t.settled(Skipped, "it cannot be compared with its output"+redoHint+" ("+err.Error()+")")
	case h.mark.Source != h.input && h.input.Modified > h.output.Modified && !p.Preserve:
		t = t.settled(Skipped, "it is newer than its output"+redoHint)
	case !h.replaced:
		p.adopt(t, h)
	}
	p.show(t, h.files(), view)
	return t
}

// compare decodes both files, to complete h and, if wanted, the view.
func compare(ctx context.Context, t task, settings job.Settings, h *history, view *report.View, wantView bool) error {
	in, err := imagefile.Read(ctx, t.Input, settings.Read)
	if err != nil {
		return err
	}
	out, err := imagefile.Read(ctx, t.Output, settings.Read)
	if err != nil {
		return err
	}
	if !h.same {
		h.same = origin.Derives(out, in)
		h.other = !h.same
	}
	before, aligned := origin.Aligned(in, out)
	if !wantView || !aligned || h.other {
		return nil
	}
	if view.Crop, err = report.NewCrop(ctx, before, out.Image, out.Meta); err != nil || h.mark.Findings != nil {
		return err
	}
	var measuring job.Settings
	measuring.Denoise.Steps, measuring.Denoise.Threads = 1, settings.Denoise.Threads
	result, err := measuring.Clean(ctx, in)
	if err == nil {
		h.mark.Findings = measuring.Findings(result)
		view.Findings = *h.mark.Findings
	}
	return err
}

// adopt brings the date and the mark of a rightful output up to date, which
// spares the next run the decoding.
func (p *pool) adopt(t task, h history) {
	redate := p.Preserve && time.Duration(h.output.Modified-h.input.Modified).Abs() > dateSlack
	if redate {
		_ = os.Chtimes(t.Output, time.Time{}, time.Unix(0, h.input.Modified))
	}
	if redate || h.mark.Source != h.input {
		h.mark.Source = h.input
		_ = h.mark.Attach(t.Output) // if the disk cannot hold it, the pixels will tell again
	}
}

// show puts a photo on the page, if there is one.
func (p *pool) show(t task, files report.Files, view report.View) {
	if p.Page == nil {
		return
	}
	photo := report.Photo{Input: t.Input, Output: t.Output, Files: files, View: view}
	if photo.Earlier = t.Status == Skipped; photo.Earlier {
		photo.Warnings = t.Result.Warnings
	} else {
		photo.Notes = t.Result.Warnings
	}
	p.Page.Add(photo)
}
