package report

import (
	"context"
	"errors"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// These serve batch until it calls AddMade and AddSkipped.
type (
	Files = files
	View  = view
	Photo struct {
		Input, Output string
		Earlier       bool
		Warnings      []string
		Files         Files
		View
	}
)

// NewCrop compares two images of one size, which are stored as md says.
func NewCrop(_ context.Context, before, after *raster.Image, md imagefile.Metadata) (*crop, error) {
	sample := NewSample(before, &imagefile.Picture{Image: after, Meta: md})
	if sample == nil {
		return nil, errors.New("the sizes differ")
	}
	return sample.crop(), nil
}

// Earlier returns what the page that is being replaced showed for these files.
func (p *Page) Earlier(f Files) (View, bool) {
	v, ok := p.earlier.views[f]
	return v, ok
}

// Add puts a photo on the page.
func (p *Page) Add(old Photo) {
	old.Status = statusOf(old.Findings)
	entry := photo{Earlier: old.Earlier, Warnings: old.Warnings, Files: old.Files, view: old.View}
	p.add(Pair{Input: old.Input, Output: old.Output}, entry)
}
