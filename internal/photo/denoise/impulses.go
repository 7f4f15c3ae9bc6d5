package denoise

import (
	"context"

	"chromadenoise/internal/photo/raster"
	"chromadenoise/internal/photo/repair"
)

// repairImpulses rebuilds the impulses of img, which is the stabilised picture, and returns their number.
// If they were enough to mislead its tone, img is given the tone of the repaired picture.
func repairImpulses(ctx context.Context, img *raster.Image, req Request) (int, error) {
	if req.Repair == RepairOff {
		return 0, nil
	}
	impulses, view, err := findImpulses(ctx, img, req.Threads)
	if err != nil {
		return 0, err
	}
	if req.Repair == RepairAll {
		if err := impulses.AddFireflies(ctx, view, req.Threads); err != nil {
			return 0, err
		}
	}
	if err := repair.Inpaint(ctx, view, impulses, req.P, req.Threads); err != nil {
		return 0, err
	}
	if impulses.SaltAndPepper() && img.Tone() != nil {
		*img = *stabilise(req)
	}
	if req.Repaired != nil {
		for x, y := range impulses.In(img.Bounds()) {
			req.Repaired(x, y)
		}
	}
	return impulses.Count(), nil
}

// findImpulses also returns the view of the picture in which to repair them. Salt-and-pepper noise
// passes for noise that rises with brightness, and so earns a tone curve. But it struck the stored
// values, and keeps their intensity only there. So it is repaired there, if it shows at their scale.
func findImpulses(ctx context.Context, img *raster.Image, threads int) (repair.Set, *raster.Image, error) {
	impulses, err := repair.Find(ctx, img, threads)
	tone := img.Tone()
	if err != nil || !impulses.SaltAndPepper() || tone == nil || tone.Empty != [3]bool{} {
		return impulses, img, err
	}
	stored := img.Through(nil)
	asStored, err := repair.Find(ctx, stored, threads)
	// As stored, dim data shows few of them.
	if err != nil || asStored.SaltAndPepper() && 10*asStored.Count() >= 9*impulses.Count() {
		return asStored, stored, err
	}
	return impulses, img, nil
}
