package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/photo/job"
)

const denoiseHelp = `
The extension of OUT picks its format. IN or OUT may be - for standard input or
output. Exit codes: 0 success, 1 a failed job, 2 a wrong call.

Examples:
  chromadenoise noisy.jpg clean.jpg                no tuning needed
  chromadenoise -luma 1 noisy.tif clean.tif        remove the grain too
  chromadenoise -p 1 -steps 120 in.png out.png     choose energy and steps
  chromadenoise -plain -p 2 in.png out.png         the published isotropic flow
  chromadenoise -format png - - <in.jpg >out.png   in a pipeline
  chromadenoise batch photos cleaned               a whole folder`

// denoiseCall is the main command, which has no name.
type denoiseCall struct {
	con             *console
	settings        job.Settings
	json, overwrite bool
}

func denoiseCommand(con *console) *cli.Command {
	d := &denoiseCall{con: con}
	return &cli.Command{
		Usage:       "remove colour noise from an image",
		ArgsUsage:   "IN OUT",
		Description: denoiseHelp,
		Flags: slices.Concat(denoiseFlags(&d.settings), writeFlags(&d.settings.Write),
			[]cli.Flag{overwriteFlag(&d.overwrite), jsonFlag(&d.json), quietFlag(con)}),
		Action: d.run,
	}
}

func (d *denoiseCall) run(c *cli.Context) error {
	if err := d.con.settleDenoising(c, &d.settings); err != nil {
		return err
	}
	if info := statOrStream(c.Args().First(), d.con.stdin); info != nil && info.IsDir() && c.NArg() == 2 {
		return fmt.Errorf("%s is a folder; '%s batch' denoises folders", c.Args().First(), program)
	}
	in, out, err := d.con.inAndOut(c, &d.settings.Write, d.overwrite)
	if err != nil {
		return err
	}
	result, err := d.denoise(c.Context, in, out)
	if err != nil {
		return err
	}
	d.con.warn(result.Warnings...)
	if d.json {
		return d.con.printJSONBeside(out, newFileReport(in, out, result))
	}
	d.con.notef("%s: %s", out, summarise(result, d.settings))
	return nil
}

func (d *denoiseCall) denoise(ctx context.Context, in, out string) (job.Result, error) {
	start := time.Now()
	update, stop := d.con.progress("denoising")
	defer stop()
	d.settings.Denoise.Progress = update
	picture, err := d.con.readPicture(ctx, in, d.settings.Read)
	if err != nil {
		return job.Result{}, err
	}
	result, err := d.settings.Clean(ctx, picture)
	if err != nil {
		return job.Result{}, fmt.Errorf("%s: %w", in, err)
	}
	warnings, err := d.con.writePicture(ctx, out, picture, d.settings.Write)
	result.Warnings = append(result.Warnings, warnings...)
	result.Elapsed = time.Since(start)
	return result, err
}

func summarise(r job.Result, settings job.Settings) string {
	did := fmt.Sprintf("colour noise %.1f, %s repaired", r.ChromaNoise, count(r.Impulses, "impulse"))
	switch {
	case r.Unchanged:
		did = "unchanged: " + r.Reason
	case r.Converged:
		did = "steady after " + count(r.Steps, "step")
	case settings.Denoise.Plain:
		did = count(r.Steps, "step")
	}
	if r.Frames > 1 {
		did = count(r.Frames, "frame") + ", " + did
	}
	return fmt.Sprintf("%d×%d, %s, %.2f s", r.Width, r.Height, did, r.Elapsed.Seconds())
}

// count joins a number to a noun whose plural ends in s.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// fileReport is what -json prints for one file.
type fileReport struct {
	Input  string `json:"input"`
	Output string `json:"output,omitempty"`
	*denoiseReport
	Warnings []string `json:"warnings"`
}

type denoiseReport struct {
	Width          int    `json:"width"`
	Height         int    `json:"height"`
	ChromaNoise    figure `json:"chroma_noise"`
	IntensityNoise figure `json:"intensity_noise"`
	Impulses       int    `json:"impulses"`
	Steps          int    `json:"steps"`
	Converged      bool   `json:"converged"`
	Unchanged      bool   `json:"unchanged"`
	Reason         string `json:"reason"`
	Seconds        figure `json:"seconds"`
}

func newFileReport(in, out string, r job.Result) fileReport {
	return fileReport{
		Input: in, Output: out,
		denoiseReport: &denoiseReport{
			Width: r.Width, Height: r.Height,
			ChromaNoise: figure(r.ChromaNoise), IntensityNoise: figure(r.IntensityNoise),
			Impulses: r.Impulses, Steps: r.Steps, Converged: r.Converged,
			Unchanged: r.Unchanged, Reason: r.Reason,
			Seconds: figure(r.Elapsed.Seconds()),
		},
		Warnings: append([]string{}, r.Warnings...), // never null
	}
}
