package score

import (
	"context"
	"fmt"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// MaxPSNR caps each image's score, so that one untouched image cannot make a
// mean infinite.
const MaxPSNR = 60

// Pairs names the case made of noisy photos that come with their true pixels.
const Pairs = "pairs"

// A recipe is the noise that one case adds to clean photos, layer by layer.
type recipe struct {
	name   string
	layers []layer
}

type layer struct {
	kind   noise.Kind
	amount float64
}

var recipes = []recipe{
	{"none", nil},
	{"saltpepper5", []layer{{noise.SaltPepper, 0.05}}},
	{"saltpepper20", []layer{{noise.SaltPepper, 0.20}}},
	{"anyhue5", []layer{{noise.AnyHue, 0.05}}},
	{"mixed", []layer{{noise.SaltPepper, 0.05}, {noise.Gaussian, 5}}},
	{"gauss10", []layer{{noise.Gaussian, 10}}},
	{"gauss25", []layer{{noise.Gaussian, 25}}},
	{"gauss50", []layer{{noise.Gaussian, 50}}},
}

// CaseNames lists every case, in the order of the results.
func CaseNames() []string {
	var names []string
	for _, r := range recipes {
		names = append(names, r.name)
	}
	return append(names, Pairs)
}

// Options say what to measure.
type Options struct {
	Settings job.Settings
	// Cases picks from CaseNames. Empty means all that the folder has photos for.
	Cases []string
	// Seed makes the first clean photo's noise; each further one adds 1.
	Seed uint64
	// Progress, if not nil, receives the finished share of the work.
	Progress func(done float64)
}

// A Case holds the scores of every photo under one kind of noise.
type Case struct {
	Name   string
	Scores []Score
}

// A Score compares one photo with the truth, before and after denoising.
type Score struct {
	Path          string
	Before, After Errors
	Warnings      []string
}

// Evaluate measures the photos that lie directly in folder.
func Evaluate(ctx context.Context, folder string, opts Options) ([]Case, error) {
	photos, pairs, err := findPhotos(folder)
	if err != nil {
		return nil, err
	}
	wanted := func(name string) bool { return len(opts.Cases) == 0 || slices.Contains(opts.Cases, name) }
	chosen := slices.DeleteFunc(slices.Clone(recipes), func(r recipe) bool { return !wanted(r.name) })
	switch {
	case len(photos)+len(pairs) == 0:
		return nil, fmt.Errorf("%s holds no images", folder)
	case len(opts.Cases) > 0 && len(chosen) > 0 && len(photos) == 0:
		return nil, fmt.Errorf("%s holds only pairs, and no clean photos to add noise to", folder)
	case slices.Contains(opts.Cases, Pairs) && len(pairs) == 0:
		return nil, fmt.Errorf("%s holds no pairs such as a_noisy.png and a_clean.png", folder)
	case !wanted(Pairs):
		pairs = nil
	case len(chosen) == 0:
		photos = nil
	}

	e := evaluation{Options: opts, total: len(photos)*len(chosen) + len(pairs)}
	for i, path := range photos {
		if err := e.scoreClean(ctx, path, chosen, opts.Seed+uint64(i)); err != nil {
			return nil, err
		}
	}
	for _, p := range pairs {
		if err := e.scorePair(ctx, p); err != nil {
			return nil, err
		}
	}
	return e.cases, nil
}

type evaluation struct {
	Options
	cases       []Case
	done, total int
}

func (e *evaluation) scoreClean(ctx context.Context, path string, chosen []recipe, seed uint64) error {
	clean, err := e.read(ctx, path)
	if err != nil {
		return err
	}
	truth := clean.Upright()
	for _, r := range chosen {
		noisy := truth.Clone() // denoising may overwrite it
		for _, l := range r.layers {
			added, _, err := noise.Add(ctx, noisy, l.kind, l.amount, seed)
			if err != nil {
				return err
			}
			noisy = added.(*raster.Image)
		}
		if err := e.score(ctx, r.name, path, &imagefile.Picture{Image: noisy}, truth); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

func (e *evaluation) scorePair(ctx context.Context, p pair) error {
	noisy, err := e.read(ctx, p.noisy)
	if err != nil {
		return err
	}
	truth, err := e.read(ctx, p.truth)
	if err != nil {
		return err
	}
	if err := e.score(ctx, Pairs, p.noisy, noisy, truth.Upright()); err != nil {
		return fmt.Errorf("%s: %w", p.noisy, err)
	}
	return nil
}

// read refuses a photo that there is no memory to score.
func (e *evaluation) read(ctx context.Context, path string) (*imagefile.Picture, error) {
	opts := e.Settings.Read
	opts.OnePicture = true
	return job.Read(ctx, path, opts, func(h imagefile.Header) int64 {
		// Beside the photo are its upright copy or its truth, and one that is being denoised.
		need := e.Settings.MemoryNeed(h, 0)
		return need.Picture + need.Peak + MeasureMemory(h.Width, h.Height, e.Settings.Denoise.Threads)
	})
}

// score denoises one image and files the result under the named case.
func (e *evaluation) score(
	ctx context.Context, name, path string, picture *imagefile.Picture, truth *raster.Image,
) error {
	before, err := e.measure(ctx, truth, picture.Upright())
	if err != nil {
		return err
	}
	result, err := e.Settings.Clean(ctx, picture)
	if err != nil {
		return err
	}
	after, err := e.measure(ctx, truth, picture.Upright())
	if err != nil {
		return err
	}
	i := slices.IndexFunc(e.cases, func(c Case) bool { return c.Name == name })
	if i < 0 {
		i, e.cases = len(e.cases), append(e.cases, Case{Name: name})
	}
	e.cases[i].Scores = append(e.cases[i].Scores, Score{path, before, after, result.Warnings})
	e.done++
	if e.Progress != nil {
		e.Progress(float64(e.done) / float64(e.total))
	}
	return nil
}

func (e *evaluation) measure(ctx context.Context, truth, img *raster.Image) (Errors, error) {
	errors, err := measureErrors(ctx, truth, img, e.Settings.Denoise.Threads)
	errors.RGB, errors.CbCr = min(errors.RGB, MaxPSNR), min(errors.CbCr, MaxPSNR)
	return errors, err
}

// A Summary holds the mean and the worst of a case's scores, for each measure.
type Summary struct{ Mean, Worst Errors }

// Summaries sums up the case before and after denoising.
func (c Case) Summaries() (before, after Summary) {
	before.Worst = Errors{RGB: MaxPSNR, CbCr: MaxPSNR}
	after.Worst = before.Worst
	for _, score := range c.Scores {
		before.include(score.Before, len(c.Scores))
		after.include(score.After, len(c.Scores))
	}
	return before, after
}

func (s *Summary) include(e Errors, count int) {
	s.Mean.RGB += e.RGB / float64(count)
	s.Mean.CbCr += e.CbCr / float64(count)
	s.Mean.Lightness += e.Lightness / float64(count)
	s.Worst.RGB = min(s.Worst.RGB, e.RGB)
	s.Worst.CbCr = min(s.Worst.CbCr, e.CbCr)
	s.Worst.Lightness = max(s.Worst.Lightness, e.Lightness)
}
