package denoise

import (
	"context"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/repair"
)

// repairImpulses rebuilds the impulses of img, which is the stabilised picture, and returns their number.
func repairImpulses(ctx context.Context, img *raster.Image, req Request) (int, error) {
	if req.Repair == RepairOff {
		return 0, nil
	}
	impulses, err := repair.Find(ctx, img, req.Threads)
	if err != nil {
		return 0, err
	}
	if req.Repair == RepairAll {
		if err := impulses.AddFireflies(ctx, img, req.Threads); err != nil {
			return 0, err
		}
	}
	if err := repair.Inpaint(ctx, img, impulses, req.P, req.Threads); err != nil {
		return 0, err
	}
	if req.Repaired != nil {
		for x, y := range impulses.In(img.Bounds()) {
			req.Repaired(x, y)
		}
	}
	return impulses.Count(), nil
}
