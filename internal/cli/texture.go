package cli

import (
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/geometry/render"
	"chromadenoise/internal/geometry/texture"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

const textureHelp = surfacesHelp + `
The image lies on the source, and the map carries it onto the target. It is the
map that gets the noise and the flow, never the colours. OUT shows the noisy and
the denoised map from two angles. A mesh is flattened to find its map.

Examples:
  chromadenoise texture -on sphere photo.jpg globe.png
  chromadenoise texture -from cylinder -on zone photo.jpg zone.png
  chromadenoise texture -on hand.obj photo.jpg hand.png`

type textureCall struct {
	flowCall
	pixels int
}

func textureCommand(con *console) *cli.Command {
	t := &textureCall{flowCall: flowCall{con: con}, pixels: 480}
	return &cli.Command{
		Name:        "texture",
		Usage:       "denoise a map that lays an image on a surface",
		ArgsUsage:   "-on SURFACE IMAGE OUT",
		Description: textureHelp,
		Flags: slices.Concat([]cli.Flag{
			surfaceFlag("on", "the target `SURFACE`", &t.to),
			surfaceFlag("from", "the `SURFACE` that the image starts on, which cannot be a mesh (default plane)",
				&t.from),
			wholeFlag("size", "draw each view `N` pixels wide", &t.pixels, between(64, 2000)),
		}, t.flags(
			"0.005 on a plane, else 1/160 of its size",
			"300 from a plane, else 100; 30 from a plane to a mesh",
			"2.5% of the target's size; 0.5% of a mesh's",
		)),
		Action: t.run,
	}
}

func (t *textureCall) run(c *cli.Context) error {
	start := time.Now()
	files, err := operands(c, "IMAGE", "OUT")
	if err != nil {
		return err
	}
	in, out := files[0], files[1]
	if err := t.check(c, in, out); err != nil {
		return err
	}
	picture, err := t.con.readWithin(c.Context, in, t.read, func(h imagefile.Header) int64 {
		// An upright copy, one of 8 bits, and the views.
		return 20*int64(h.Width)*int64(h.Height) + render.TableMemory(t.pixels)
	})
	if err != nil {
		return err
	}
	t.con.warnAbout(in, picture.Warnings)
	flow := &t.flow
	upright := picture.Upright().Convert(raster.RGBA, raster.Uint8).Standard()
	layout, err := texture.Lay(c.Context, upright, flow.Source, flow.Target, t.pixels)
	if err != nil {
		return err
	}
	t.con.warn(layout.Warnings...)
	defaults := layout.Prepare(flow)
	if err := flow.ChooseSpacing(defaults); err != nil {
		return usagef("-dx %v", err)
	}
	flow.ChooseSteps(defaults, givenLimits(c))

	update, stop := t.con.progress("flowing")
	defer stop()
	flow.Progress = update
	views, result, err := layout.Draw(c.Context, flow, t.pixels)
	if err != nil {
		return err
	}
	if err := t.writeImage(c.Context, out, drawing(views)); err != nil {
		return err
	}
	t.summarise(out, result, start)
	return nil
}

func (t *textureCall) check(c *cli.Context, in, out string) error {
	if !c.IsSet("on") {
		return usagef("missing -on; -help lists the surfaces")
	}
	if !c.IsSet("from") {
		t.from, _ = mapping.ParseSpec("plane")
	}
	if _, err := formatByName(out); err != nil {
		return err
	}
	if err := t.load(out, in); err != nil {
		return err
	}
	if t.flow.Source.Patch == nil {
		return usagef("-from must be plane, sphere, ellipsoid, torus, cylinder, zone or mobius")
	}
	if t.flow.Target.Patch == nil && !t.flow.Target.IsFile() {
		return usagef("-on must be a surface in three dimensions: an image cannot lie on this %s", t.flow.Target.Name)
	}
	return nil
}
