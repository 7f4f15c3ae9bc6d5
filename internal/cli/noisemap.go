package cli

import (
	"context"

	"chromadenoise/internal/photo/batch"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/score"
)

// checkNoiseMap finds out, before the long work, whether -noise-map can be drawn and written.
func (d *denoiseCall) checkNoiseMap(in, out string) error {
	if d.settings.MapNoise = d.noiseMap != ""; !d.settings.MapNoise {
		return nil
	}
	if d.settings.Denoise.Plain || d.settings.ConvertOnly {
		return usagef("-noise-map does not apply with -plain or -steps 0, which measure no noise")
	}
	if format, _ := formatByName(d.noiseMap); format != imagefile.PNG {
		return usagef("-noise-map needs a name that ends in .png, not %s", d.noiseMap)
	}
	for _, other := range []string{in, out} {
		if batch.SameTarget(d.noiseMap, other) {
			return usagef("-noise-map %s would replace %s; give it a name of its own", d.noiseMap, other)
		}
	}
	return d.con.checkOutput(d.noiseMap, false)
}

// writeNoiseMap guards what it replaces, and keeps the input's privacy, as the main output does.
func (d *denoiseCall) writeNoiseMap(ctx context.Context, beside job.Destination, meta imagefile.Metadata, result *job.Result) error {
	if result.NoiseMap == nil {
		return nil
	}
	drawn := &imagefile.Picture{Image: score.DrawNoiseMap(result.NoiseMap, meta)}
	to := job.Destination{Path: d.noiseMap, Input: beside.Input, Guarded: !d.overwrite}
	to.Inspect(ctx, drawn, d.settings.Read)
	return to.Save(ctx, drawn, job.Settings{ConvertOnly: true, Write: imagefile.WriteOptions{Format: imagefile.PNG}}, result)
}
