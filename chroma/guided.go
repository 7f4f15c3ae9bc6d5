package chroma

import (
	"cmp"
	"context"

	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// defaultSteps settles the guided flow, which starts from the guide.
const defaultSteps = 12

// denoiseGuided repairs impulses, measures the noise that is left, and flows
// from coarse to fine, all in place.
func denoiseGuided(ctx context.Context, subject raster.Subject, opts Options) (Report, error) {
	img := subject.Through(noisemodel.FindTone(subject.Image))
	opts.P, opts.Steps, opts.Strength = cmp.Or(opts.P, 1), cmp.Or(opts.Steps, defaultSteps), cmp.Or(opts.Strength, 1)
	done, hidden := progress(opts.Progress), findHidden(img)
	defer hidden.restore(img)
	if err := hidden.cover(ctx, img, opts.Threads); err != nil {
		return Report{}, err
	}
	impulses, err := noise.FindImpulses(ctx, img, opts.Threads)
	if err != nil {
		return Report{}, err
	}
	done.report(0.05)
	if err := repair(ctx, img, impulses, opts); err != nil {
		return Report{}, err
	}
	if subject.Repaired != nil {
		for x, y := range impulses.In(img.Bounds()) {
			subject.Repaired(x, y)
		}
	}
	estimate, err := noisemodel.Measure(ctx, img, subject.Coding, opts.Threads)
	if err != nil {
		return Report{}, err
	}
	done.report(0.1)

	report := Report{Impulses: impulses.Count()}
	report.IntensityNoise, report.ChromaNoise = estimate.Found.Intensity.Sigma(), estimate.Found.Chroma.Sigma()
	if subject.Measured != nil {
		subject.Measured(estimate.ChromaMap().At)
	}
	estimate.Scale(float32(min(opts.Strength, strongestNoise)))
	if estimate.Typical.Chroma.Sigma() > faintestNoise && !img.Layout.IsGrey() || opts.Luma*estimate.Typical.Intensity.Sigma() > faintestNoise {
		report.Steps = opts.Steps
		err = flowPyramid(ctx, img, estimate, opts, done.part(0.1, 1))
	}
	return report, err
}
