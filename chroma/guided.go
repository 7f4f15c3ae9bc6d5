package chroma

import (
	"cmp"
	"context"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

// defaultSteps settles the guided flow, which starts from the guide.
const defaultSteps = 12

// denoiseGuided repairs impulses, measures the noise that is left, and flows
// from coarse to fine, all in place.
func denoiseGuided(ctx context.Context, subject raster.Subject, opts Options) (Report, error) {
	img := subject.Image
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
	profile, err := noise.Measure(ctx, img, opts.Threads)
	if err != nil {
		return Report{}, err
	}
	done.report(0.1)

	report := Report{Impulses: impulses.Count()}
	report.IntensityNoise, report.ChromaNoise = profile.Sigma()
	intensityNoise, chromaNoise := profile.Scaled(opts.Strength).Sigma()
	if chromaNoise > faintestNoise || opts.Luma*intensityNoise > faintestNoise {
		report.Steps = opts.Steps
		err = flowPyramid(ctx, img, profile, opts, done.part(0.1, 1))
	}
	return report, err
}
