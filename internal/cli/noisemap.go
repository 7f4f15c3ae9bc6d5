package cli

import (
	"context"
	"io"

	"chromadenoise/internal/photo/batch"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/origin"
	"chromadenoise/internal/photo/score"
)

// checkNoiseMap finds out, before the long work, whether -noise-map can be drawn and written.
func (d *denoiseCall) checkNoiseMap(in, out string) error {
	d.settings.MapNoise = d.noiseMap != ""
	if !d.settings.MapNoise {
		return nil
	}
	if d.settings.Denoise.Plain || d.settings.ConvertOnly {
		return usagef("-noise-map does not apply with -plain or -steps 0, which measure no noise")
	}
	if format, _ := formatByName(d.noiseMap); format != imagefile.PNG {
		return usagef("-noise-map needs a name that ends in .png, not %s", d.noiseMap)
	}
	for _, other := range []string{in, out, d.settings.Mask} {
		if other != "" && batch.SameTarget(d.noiseMap, other) {
			return usagef("-noise-map %s would replace %s; give it a name of its own", d.noiseMap, other)
		}
	}
	return d.con.checkOutput(d.noiseMap, false)
}

// writeNoiseMap guards what it replaces, and keeps the input's privacy, as the main output does.
func (d *denoiseCall) writeNoiseMap(ctx context.Context, input string, result *job.Result) error {
	if result.NoiseMap == nil {
		return nil
	}
	drawn := &imagefile.Picture{Image: score.DrawNoiseMap(result.NoiseMap, result.NoiseMap.Meta)}
	to := job.Destination{Path: d.noiseMap, Input: input, Replace: d.permission()}
	warnings, err := to.Save(ctx, origin.Mark{Source: result.Mark.Source}, func(w io.Writer) error {
		_, err := imagefile.Encode(ctx, w, drawn, imagefile.WriteOptions{Format: imagefile.PNG})
		return err
	})
	result.Warnings = append(result.Warnings, d.settings.Texts(warnings...)...)
	return err
}
