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
// from coarse to fine. It returns src itself if there is nothing to do.
func denoiseGuided(ctx context.Context, subject raster.Subject, opts Options) (*raster.Image, Report, error) {
	src := subject.Image
	opts.P, opts.Steps, opts.Strength = cmp.Or(opts.P, 1), cmp.Or(opts.Steps, defaultSteps), cmp.Or(opts.Strength, 1)
	done, hidden := progress(opts.Progress), findHidden(src)
	img, err := hidden.covered(ctx, src)
	if err != nil {
		return nil, Report{}, err
	}
	impulses, err := noise.FindImpulses(ctx, img, opts.Threads)
	if err != nil {
		return nil, Report{}, err
	}
	done.report(0.05)
	if img, err = repair(ctx, img, impulses, opts); err != nil {
		return nil, Report{}, err
	}
	if subject.Repaired != nil {
		for y := range src.Height {
			for x, marked := range impulses.Row(y) {
				if marked {
					subject.Repaired(x, y)
				}
			}
		}
	}
	profile, err := noise.Measure(ctx, img, opts.Threads)
	if err != nil {
		return nil, Report{}, err
	}
	done.report(0.1)

	report := Report{Impulses: impulses.Count()}
	report.IntensityNoise, report.ChromaNoise = profile.Sigma()
	intensityNoise, chromaNoise := profile.Scaled(opts.Strength).Sigma()
	if chromaNoise > faintestNoise || opts.Luma*intensityNoise > faintestNoise {
		if img, err = flowPyramid(ctx, img, profile, opts, done.part(0.1, 1)); err != nil {
			return nil, Report{}, err
		}
		report.Steps = opts.Steps
	}
	if img != src {
		hidden.restore(img, src)
	}
	return img, report, nil
}
