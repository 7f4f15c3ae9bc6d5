package job

import (
	"context"

	"chromadenoise/chroma"
	"chromadenoise/internal/photo/raster"
)

// laysFlat reports whether a picture is a strip to be denoised on its side. Each row
// costs the guided flow as much as some fifty pixels do, however short it is.
func (s Settings) laysFlat(width, height int) bool {
	return width < 32 && height > 1<<16 && !s.Denoise.Plain && !s.MapNoise
}

// denoiseFrame is chroma.Denoise. A strip that is laid flat is taller than a lossy
// file can be, so its subject knows nothing beyond its pixels.
func (s Settings) denoiseFrame(ctx context.Context, subject raster.Subject, opts chroma.Options) (*raster.Image, chroma.Report, error) {
	flat := s.laysFlat(subject.Width, subject.Height)
	if flat {
		subject.Image = transposed(subject.Image)
	}
	clean, report, err := chroma.Denoise(ctx, subject, opts)
	switch {
	case err != nil:
		return nil, report, err
	case flat:
		return transposed(clean.(*raster.Image)), report, nil
	}
	return clean.(*raster.Image), report, nil
}

func transposed(m *raster.Image) *raster.Image {
	out := raster.New(m.Height, m.Width, m.Layout, m.Depth)
	for y := range m.Height {
		for x := range m.Width {
			out.CopyPixels(x*m.Height+y, m, y*m.Width+x, 1)
		}
	}
	return out
}
