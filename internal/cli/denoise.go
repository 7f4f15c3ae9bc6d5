package cli

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/photo/batch"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
)

const denoiseHelp = `
The extension of OUT picks its format. IN or OUT may be - for standard input
or output. If OUT holds anything but an unedited result of IN, that is kept as
OUT~. Exit codes: 0 success, 1 a failed job, 2 a wrong call.

Examples:
  chromadenoise noisy.jpg clean.jpg                no tuning needed
  chromadenoise -luma 1 noisy.tif clean.tif        remove the grain too
  chromadenoise -noise-map map.png in.jpg out.jpg  see where the noise was
  chromadenoise -p 1 -steps 120 in.png out.png     choose energy and steps
  chromadenoise -plain -p 2 in.png out.png         the published isotropic flow
  chromadenoise -format png - - <in.jpg >out.png   in a pipeline
  chromadenoise *.jpg cleaned/                     several, into a folder
  chromadenoise -overwrite *.jpg ./                several, in place
  chromadenoise batch photos cleaned               a whole folder`

// denoiseCall is the main command, which has no name.
type denoiseCall struct {
	con             *console
	settings        job.Settings
	noiseMap        string
	json, overwrite bool
}

func denoiseCommand(con *console) *cli.Command {
	d := &denoiseCall{con: con}
	return &cli.Command{
		Usage:       "remove colour noise from an image",
		ArgsUsage:   "IN OUT",
		Description: denoiseHelp,
		Flags: slices.Concat(fileFlags(&d.settings), []cli.Flag{
			textFlag("noise-map", "also draw how much colour noise was found where, in the PNG `FILE`", &d.noiseMap),
			switchFlag("overwrite", "let OUT be IN, and keep no copy of another file that OUT replaces", &d.overwrite),
			jsonFlag(&d.json),
			quietFlag(con),
		}),
		Action: d.run,
	}
}

// fileFlags are the flags of the commands that denoise one file into another.
func fileFlags(settings *job.Settings) []cli.Flag {
	return slices.Concat(denoiseFlags(settings), []cli.Flag{developFlag(&settings.Read)}, writeFlags(&settings.Write))
}

func (d *denoiseCall) run(c *cli.Context) error {
	if err := d.con.settleDenoising(c, &d.settings); err != nil {
		return err
	}
	if info := statOrStream(c.Args().First(), d.con.stdin); info != nil && info.IsDir() && c.NArg() == 2 {
		return fmt.Errorf("%s is a folder; '%s batch' denoises folders", c.Args().First(), program)
	}
	names := c.Args().Slice()
	if len(names) > 1 && namesFolder(names[len(names)-1]) {
		return d.runSeveral(c)
	}
	if len(names) > 2 {
		return usagef("too many arguments: expected IN and OUT, but %q follows; "+
			"for several inputs, end with a folder, such as cleaned/", names[2])
	}
	d.settings.CopyUnchanged = d.settings.Write.Format == imagefile.Same
	in, out, err := d.con.inAndOut(c, &d.settings.Write, d.overwrite)
	if err != nil {
		return err
	}
	if d.settings.Mask != "" {
		if err := d.con.checkOutput(out, d.overwrite, d.settings.Mask); err != nil {
			return err
		}
	}
	if err := d.checkNoiseMap(in, out); err != nil {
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

// namesFolder reports whether path is a folder, or is spelt like one.
func namesFolder(path string) bool {
	info, err := os.Stat(path)
	isFolder := err == nil && info.IsDir() && path != standardStream
	return isFolder || path != "" && os.IsPathSeparator(path[len(path)-1])
}

// runSeveral is the form FILE... DIR/.
func (d *denoiseCall) runSeveral(c *cli.Context) error {
	names, err := operands(c, "FILE...")
	if err != nil {
		return err
	}
	files, folder := names[:len(names)-1], names[len(names)-1]
	if slices.Contains(files, standardStream) {
		return usagef("standard input has no name to give its output in %s; name the output", folder)
	}
	if d.noiseMap != "" {
		return usagef("-noise-map draws one picture's noise; give IN and OUT")
	}
	b := &batchCall{con: d.con, json: d.json, each: true, tally: newTally()}
	b.options = batch.Options{Settings: d.settings, Overwrite: d.overwrite}
	return b.perform(c, folder, false, func() error { return batch.RunFiles(c.Context, files, folder, b.options) })
}

func (d *denoiseCall) permission() job.Permission {
	if d.overwrite {
		return job.Overwrite
	}
	return job.OwnResult
}

func (d *denoiseCall) denoise(ctx context.Context, in, out string) (job.Result, error) {
	file := job.File{Destination: job.Destination{Path: out, Input: in, Replace: d.permission()}}
	if out == standardStream {
		file.Path, file.Stdout = "", d.con.stdout
	}
	name := in
	if in == standardStream {
		if isTerminal(d.con.stdin) {
			return job.Result{}, errTerminalInput
		}
		file.Input, file.Stdin, name = "", d.con.stdin, "standard input"
	}
	update, stop := d.con.progress("denoising")
	defer stop()
	slow := func(notice string) { d.con.warn(name + ": " + notice) }
	d.settings.Read.Slow, d.settings.Write.Slow = slow, slow
	d.settings.Denoise.Progress, d.settings.Describe = update, describe
	result, err := d.settings.Run(ctx, file)
	if err == nil {
		err = d.writeNoiseMap(ctx, file.Input, &result)
	}
	return result, err
}

func summarise(r job.Result, settings job.Settings) string {
	did := fmt.Sprintf("colour noise %.1f, %s repaired", r.ChromaNoise, count(r.Impulses, "impulse"))
	switch {
	case r.Unchanged:
		did = "unchanged: " + explainReason(r.Reason)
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
			Unchanged: r.Unchanged, Reason: reasonText(r.Reason),
			Seconds: figure(r.Elapsed.Seconds()),
		},
		Warnings: append([]string{}, r.Warnings...), // never null
	}
}
