package report

import (
	"context"
	"image"
	"os"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/origin"
)

// A Pair is an input and its output, with what a run knows of them.
type Pair struct {
	Input, Output string
	// Origin matters to AddSkipped alone.
	Origin Origin
	// Source is the input as it was read, which a result in place has replaced.
	// If it is zero, the file at Input is taken.
	Source origin.Content
	// Findings and Flags are those of the run that made the output, or nil if
	// they are not known. Flags are spelt as on a command line.
	Findings *origin.Findings
	Flags    *string
	Warnings []string
	Read     imagefile.ReadOptions
}

// Origin is what the mark on an output says that it was made from.
type Origin int

const (
	Unknown    Origin = iota // it has no mark that fits
	ThisInput                // the pair's input, which it may have replaced
	OtherInput               // another file
)

// AddMade puts on the page an output that has just been written. It may decode
// that file. Once ctx is cancelled it does without, so no crop is lost.
func (p *Page) AddMade(ctx context.Context, pair Pair, sample *Sample) {
	entry := photo{Files: pair.files()}
	entry.Notes = pair.Warnings
	entry.describe(pair)
	if sample != nil {
		sample.readBack(ctx, pair.Output, pair.Read)
		entry.show(sample)
	}
	p.add(pair, entry)
	if sameFile(pair.Input, pair.Output) {
		p.checkpoint(ctx)
	}
}

// AddSkipped puts on the page an output that was there already. If the earlier page
// lacks its pictures, it calls reserve for the memory, and decodes the two files.
func (p *Page) AddSkipped(ctx context.Context, pair Pair, reserve func() error) {
	entry := photo{Earlier: true, Warnings: pair.Warnings, Files: pair.files()}
	if pair.Origin == OtherInput { // what is known of the output is about another photo
		entry.Status = stale
	} else {
		entry.view = p.earlierView(entry.Files)
		entry.describe(pair)
		entry.completePictures(ctx, pair, reserve)
	}
	if entry.Width == 0 {
		header, _ := imagefile.ReadHeader(pair.Input)
		entry.Width, entry.Height = header.Width, header.Height
	}
	p.add(pair, entry)
}

func (pair Pair) files() files {
	f := files{Input: pair.Source}
	if f.Input == (origin.Content{}) {
		f.Input, _ = contentOf(pair.Input)
	}
	f.Output, _ = contentOf(pair.Output)
	return f
}

func contentOf(path string) (origin.Content, bool) {
	stamp, err := origin.StampOf(path)
	return stamp.Content, err == nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// describe adds what the run knows to what an earlier page may have said.
func (entry *photo) describe(pair Pair) {
	if pair.Flags != nil {
		entry.Flags = pair.Flags
	}
	switch {
	case pair.Findings != nil:
		entry.Findings, entry.Status = *pair.Findings, statusOf(*pair.Findings)
	case entry.Files.Input == entry.Files.Output:
		entry.Status = unchanged
	case entry.Status == "":
		entry.Status = unknown
	}
}

func statusOf(found origin.Findings) status {
	if found.Reason != "" {
		return unchanged
	}
	return denoised
}

func (v *view) show(sample *Sample) {
	v.Width, v.Height = sample.header.Width, sample.header.Height
	v.Crop, v.Overview = sample.crop(), sample.overview()
}

// completePictures makes what is missing from the files, as far as they allow.
func (v *view) completePictures(ctx context.Context, pair Pair, reserve func() error) {
	if sameFile(pair.Input, pair.Output) { // the original is gone, so the crop stays as it is
		if v.Crop != nil && v.Overview == nil && reserve() == nil {
			v.addOverview(ctx, pair)
		}
		return
	}
	if v.Crop != nil && v.Crop.Saved || reserve() != nil {
		return
	}
	if sample := sampleOfFiles(ctx, pair); sample != nil {
		v.show(sample)
	}
}

// addOverview is for a crop from a page that had no overviews.
func (v *view) addOverview(ctx context.Context, pair Pair) {
	result, err := imagefile.Read(ctx, pair.Output, pair.Read)
	if err != nil {
		return
	}
	window := image.Rectangle{Max: cropSize(result.Image, result.Meta.Orientation())}.Add(image.Pt(v.Crop.X, v.Crop.Y))
	if window.Empty() || !window.In(result.Image.Bounds()) {
		return
	}
	v.Overview = sampleOfResult(result, window).overview()
	if slices.Contains(losslessFormats, result.Format) {
		saved := *v.Crop // the earlier page's is shared
		saved.Saved = true
		v.Crop = &saved
	}
}
