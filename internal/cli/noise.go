package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/noise"
)

const noiseHelp = `
Salt-and-pepper noise turns pixels pure red, green or blue and keeps their
intensity, which clips where they are bright. A float output never clips.
Camera noise is that of a simulated sensor after demosaicing, smoothing and
sharpening; its amount is the sensor's sigma at mid grey.

Examples:
  chromadenoise noise clean.png noisy.png                 hit 5% of the pixels
  chromadenoise noise -amount 20% -seed 7 in.png out.pfm  more, and unclipped
  chromadenoise noise -kind gaussian -amount 25 in.png out.png
  chromadenoise noise -kind camera in.png out.jpg         a high-ISO JPEG`

type noiseCall struct {
	con             *console
	kind            noise.Kind
	amount          string // its meaning depends on kind
	seed            int64
	read            imagefile.ReadOptions
	write           imagefile.WriteOptions
	json, overwrite bool
}

func noiseCommand(con *console) *cli.Command {
	n := &noiseCall{con: con, kind: noise.SaltPepper, seed: 1}
	return &cli.Command{
		Name:        "noise",
		Usage:       "add noise to an image",
		ArgsUsage:   "IN OUT",
		Description: noiseHelp,
		Flags: slices.Concat([]cli.Flag{
			choiceFlag("kind", "the `KIND` of noise: saltpepper, anyhue, gaussian or camera",
				&n.kind, noise.SaltPepper, noise.AnyHue, noise.Gaussian, noise.Camera),
			textFlag("amount", "`A` is the share of pixels to hit, as 0.05 or 5% (the default); "+
				"for gaussian and camera, sigma on a 0-255 scale (default 10)", &n.amount),
			seedFlag(&n.seed),
			maxPixelsFlag(&n.read),
		}, writeFlags(&n.write), []cli.Flag{overwriteFlag(&n.overwrite), jsonFlag(&n.json), quietFlag(con)}),
		Action: n.run,
	}
}

func seedFlag(dst *int64) cli.Flag {
	return wholeFlag("seed", "the same `N` gives the same noise", dst, atLeast(0))
}

// parseAmount reads -amount, or supplies its default if text is empty.
func parseAmount(kind noise.Kind, text string) (float64, error) {
	const maxSigma = 1e6 // far past white, and far short of overflowing a float file
	percent, isPercent := strings.CutSuffix(text, "%")
	switch isSigma := kind == noise.Gaussian || kind == noise.Camera; {
	case isSigma && text == "":
		return 10, nil
	case isSigma:
		return parseReal(text, between(0, maxSigma))
	case text == "":
		return 0.05, nil
	case isPercent:
		amount, err := parseReal(percent, between(0, 100))
		return amount / 100, err
	}
	amount, err := parseReal(text, between(0, 1))
	if err != nil {
		return 0, fmt.Errorf("%w, or a percentage such as 5%%", err)
	}
	return amount, nil
}

type noiseReport struct {
	Input    string     `json:"input"`
	Output   string     `json:"output"`
	Width    int        `json:"width"`
	Height   int        `json:"height"`
	Kind     noise.Kind `json:"kind"`
	Amount   float64    `json:"amount"`
	Seed     int64      `json:"seed"`
	Pixels   int        `json:"pixels"`
	Clipped  int        `json:"clipped"`
	Warnings []string   `json:"warnings"`
}

// memoryBeside estimates what the command needs beside the decoded picture: the noisy one,
// which is in colour, and its writing.
func (n *noiseCall) memoryBeside(h imagefile.Header) int64 {
	if h.Layout.IsGrey() {
		h.Layout, h.MoreSamples = h.Layout+2, 3*h.MoreSamples
	}
	need := job.Settings{Read: n.read, Write: n.write, ConvertOnly: true}.MemoryNeed(h, 0)
	return need.Writing - need.Original
}

func (n *noiseCall) run(c *cli.Context) error {
	amount, err := parseAmount(n.kind, n.amount)
	if err != nil {
		return usagef("invalid value %q for flag -amount: %w", n.amount, err)
	}
	in, out, err := n.con.inAndOut(c, &n.write, n.overwrite)
	if err != nil {
		return err
	}
	picture, err := n.con.readWithin(c.Context, in, n.read, n.memoryBeside)
	if err != nil {
		return err
	}
	if err := job.Prepare(picture, n.write); err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	var added noise.Added
	err = job.Change(picture, func(part job.Part) (*raster.Image, error) {
		// Each frame gets noise of its own, which no nearby seed gives to another.
		noisy, more, err := noise.Add(c.Context, part.Image, n.kind, amount, uint64(n.seed)+uint64(part.Index)<<32)
		if err != nil {
			return nil, err
		}
		added.Pixels, added.Clipped = added.Pixels+more.Pixels, added.Clipped+more.Clipped
		return noisy.(*raster.Image), nil
	})
	if err != nil {
		return err
	}
	warnings, err := n.con.writePicture(c.Context, out, picture, n.write)
	if err != nil {
		return err
	}
	warnings = append(append([]string{}, picture.Warnings...), warnings...)
	n.con.warn(warnings...)
	if n.json {
		return n.con.printJSONBeside(out, noiseReport{in, out, picture.Image.Width, picture.Image.Height,
			n.kind, amount, n.seed, added.Pixels, added.Clipped, warnings})
	}
	n.con.notef("%s: %s noise in %s, %d clipped", out, n.kind, count(added.Pixels, "pixel"), added.Clipped)
	return nil
}
