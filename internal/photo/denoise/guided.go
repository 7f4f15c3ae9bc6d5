package denoise

import (
	"cmp"
	"context"
)

// withDefaults fills in the guided flow's options that were left at zero.
func (o Options) withDefaults() Options {
	o.P, o.Steps, o.Strength = cmp.Or(o.P, 1), cmp.Or(o.Steps, defaultSteps), cmp.Or(o.Strength, 1)
	return o
}

// denoiseGuided repairs impulses, removes banding, measures the noise that is left, and flows
// from coarse to fine, all in place.
func denoiseGuided(ctx context.Context, req Request) (result Result, err error) {
	req.Options = req.withDefaults()
	done := progress(req.Progress)

	img := stabilise(req)
	hidden := findHidden(img)
	defer hidden.restore(img)
	if err := hidden.cover(ctx, img, req.Threads); err != nil {
		return Result{}, err
	}

	result.Impulses, err = repairImpulses(ctx, img, req)
	if err != nil {
		return Result{}, err
	}
	done.report(0.05)

	banded, err := removeBanding(ctx, img, req)
	if err != nil {
		return Result{}, err
	}

	estimate, err := estimateNoise(ctx, img, req, banded, &result)
	if err != nil {
		return Result{}, err
	}
	done.report(0.1)
	if estimate == nil {
		return result, nil
	}

	result.Steps = req.Steps
	return result, flowPyramid(ctx, img, estimate, req.Options, done.part(0.1, 1))
}
