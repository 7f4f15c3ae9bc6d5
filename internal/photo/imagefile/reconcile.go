package imagefile

import (
	"context"
	"math"
	"strings"
	"sync"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// replaceNonFinite removes samples that would spread through any filter. NaN and
// -Inf become 0, and +Inf becomes the image's largest finite value, or 1.
func replaceNonFinite(ctx context.Context, m *raster.Image, threads int, found *meta.Collector) error {
	if m.Depth != raster.Float32 {
		return nil
	}
	rowSamples := m.Width * int(m.Layout)
	bands := codec.NewBands(m.Height, codec.RowBytes(m))
	var mu sync.Mutex
	count, brightest := 0, float32(1)
	err := bands.Each(ctx, threads, func(top, bottom int) {
		bad, largest := 0, float32(1)
		for _, v := range m.Pix32[top*rowSamples : bottom*rowSamples] {
			if !raster.IsFinite(v) {
				bad++
			} else if v > largest {
				largest = v
			}
		}
		mu.Lock()
		defer mu.Unlock()
		count, brightest = count+bad, max(brightest, largest)
	})
	if count == 0 || err != nil {
		return err
	}
	found.Warn("replaced %d samples that are not finite: NaN and -Inf with 0, +Inf with %g", count, brightest)
	return bands.Each(ctx, threads, func(top, bottom int) {
		for i := top * rowSamples; i < bottom*rowSamples; i++ {
			if v := m.Pix32[i]; v > math.MaxFloat32 {
				m.Pix32[i] = brightest
			} else if !raster.IsFinite(v) {
				m.Pix32[i] = 0
			}
		}
	})
}

// matchProfile makes the profile and the pixels agree on a colour space. Grey
// pixels can become RGB without loss; otherwise the profile has to go.
func matchProfile(ctx context.Context, m *raster.Image, threads int, found *meta.Collector) (*raster.Image, error) {
	switch space := found.ProfileSpace(); {
	case len(found.Profile) == 0 || space == spaceOf(m.Layout):
		return m, nil
	case space == meta.SpaceRGB:
		found.Warn("made its grey pixels RGB, to match its colour profile")
		m, _, err := convert(ctx, m, codec.LayoutOf(false, m.Layout.HasAlpha()), m.Depth, threads)
		return m, err
	case space == "":
		found.Warn("dropped its colour profile, which is malformed")
	default:
		found.Warn("dropped its colour profile, which is for %q and does not fit the pixels", strings.TrimSpace(space))
	}
	found.Profile = nil
	return m, nil
}

func spaceOf(layout raster.Layout) string {
	if layout.IsGrey() {
		return meta.SpaceGrey
	}
	return meta.SpaceRGB
}
