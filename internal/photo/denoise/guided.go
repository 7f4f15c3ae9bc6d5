package denoise

import (
	"cmp"
	"context"

	"chromadenoise/internal/photo/noisemodel"
	"chromadenoise/internal/photo/repair"
	"chromadenoise/noise"
)

// defaultSteps settles the guided flow, which starts from the guide.
const defaultSteps = 12

// denoiseGuided repairs impulses, measures the noise that is left, and flows
// from coarse to fine, all in place.
func denoiseGuided(ctx context.Context, req Request) (Result, error) {
	img, opts := req.Image.Through(noisemodel.FindTone(req.Image)), req.Options
	opts.P, opts.Steps, opts.Strength = cmp.Or(opts.P, 1), cmp.Or(opts.Steps, defaultSteps), cmp.Or(opts.Strength, 1)
	done, hidden := progress(opts.Progress), findHidden(img)
	defer hidden.restore(img)
	if err := hidden.cover(ctx, img, opts.Threads); err != nil {
		return Result{}, err
	}
	impulses, err := noise.FindImpulses(ctx, img, opts.Threads)
	if err != nil {
		return Result{}, err
	}
	done.report(0.05)
	if err := repair.Impulses(ctx, img, impulses, opts.P, opts.Threads); err != nil {
		return Result{}, err
	}
	if req.Repaired != nil {
		for x, y := range impulses.In(img.Bounds()) {
			req.Repaired(x, y)
		}
	}
	estimate, err := noisemodel.Measure(ctx, img, req.Coding, opts.Threads)
	if err != nil {
		return Result{}, err
	}
	done.report(0.1)

	report := Report{Impulses: impulses.Count()}
	report.IntensityNoise, report.ChromaNoise = estimate.Found.Intensity.Sigma(), estimate.Found.Chroma.Sigma()
	noiseAt := estimate.ChromaMap().At
	if opts.RepairOnly {
		return Result{report, noiseAt}, nil
	}
	estimate.Scale(float32(min(opts.Strength, strongestNoise)))
	if estimate.Typical.Chroma.Sigma() > faintestNoise && !img.Layout.IsGrey() || opts.Luma*estimate.Typical.Intensity.Sigma() > faintestNoise {
		report.Steps = opts.Steps
		err = flowPyramid(ctx, img, estimate, opts, done.part(0.1, 1))
	}
	return Result{report, noiseAt}, err
}
