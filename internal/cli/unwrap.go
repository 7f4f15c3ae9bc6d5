package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/geometry/unwrap"
)

const unwrapHelp = `
MESH is an .obj, .ply, .off or .stl file in one piece, with no handles. A closed
one goes onto the unit sphere; one with a single rim gets texture coordinates in
the unit disc. No triangle is flipped. -mend takes a scan with holes or pinched
vertices too.

OUT's extension picks the result: .obj or .ply (the vertices and faces in their
order) or .png (a chequerboard on the mesh).

Examples:
  chromadenoise unwrap -to sphere cortex.obj sphere.obj
  chromadenoise unwrap -to sphere -mend scan.ply sphere.ply
  chromadenoise unwrap -to disc face.ply textured.obj
  chromadenoise unwrap -to disc -least-area 0 face.ply conformal.png`

type unwrapCall struct {
	meshCall
	options unwrap.Options
}

func unwrapCommand(con *console) *cli.Command {
	u := &unwrapCall{meshCall: meshCall{con: con}}
	return &cli.Command{
		Name:        "unwrap",
		Usage:       "map a mesh onto the sphere, or give it texture coordinates",
		ArgsUsage:   "-to sphere|disc MESH OUT",
		Description: unwrapHelp,
		Flags: append([]cli.Flag{
			choiceFlag("to", "the `TARGET`: sphere or disc", &u.options.To, unwrap.Sphere, unwrap.Disc),
			realFlag("least-area",
				"give up angles where a part would get less than about this `SHARE` of its fair area "+
					"(default 0 for the sphere, which is conformal; 0.25 for the disc)",
				&u.options.LeastArea, between(0, 1)),
			switchFlag("mend", "close holes for the work (all but the longest rim, for the disc), "+
				"and split pinched vertices", &u.options.Mend),
		}, u.flags()...),
		Action: u.run,
	}
}

// unwrapReport is what -json prints.
type unwrapReport struct {
	Input          string        `json:"input"`
	Output         string        `json:"output"`
	To             unwrap.Target `json:"to"`
	Vertices       int           `json:"vertices"`
	Triangles      int           `json:"triangles"`
	Flipped        int           `json:"flipped"`
	FlippedFloat32 int           `json:"flipped_float32"`
	Stretch        figure        `json:"stretch_median"`
	Stretch95      figure        `json:"stretch_95"`
	Area           figure        `json:"area_factor_median"`
	Area95         figure        `json:"area_factor_95"`
	Repaired       int           `json:"repaired"`
	ClosedHoles    int           `json:"closed_holes"`
	AddedVertices  int           `json:"added_vertices"`
	Steps          int           `json:"steps"`
	Seconds        figure        `json:"seconds"`
	Warnings       []string      `json:"warnings"`
}

func (u *unwrapCall) run(c *cli.Context) error {
	start := time.Now()
	files, err := operands(c, "MESH", "OUT")
	if err != nil {
		return err
	}
	in, out := files[0], files[1]
	if !c.IsSet("to") {
		return usagef("missing -to: sphere for a closed mesh, or disc for one with a rim")
	}
	if !c.IsSet("least-area") && u.options.To == unwrap.Disc {
		u.options.LeastArea = unwrap.TextureArea
	}
	if err := u.begin(c, out, in); err != nil {
		return err
	}
	m, err := meshfile.ReadWithin(in, u.memory)
	if err != nil {
		return err
	}
	if err := u.afford(in, unwrap.Memory(m)); err != nil {
		return err
	}
	update, stop := u.con.progress("unwrapping")
	defer stop()
	u.options.Progress = update
	result, err := unwrap.Unwrap(c.Context, m, u.options)
	if failure, ok := errors.AsType[*unwrap.TopologyError](err); ok && failure.Mendable {
		return fmt.Errorf("%s: %w; give -mend to close its holes and split its pinched vertices", in, err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	d := result.Distortion
	if err := u.write(c.Context, result); err != nil {
		return err
	}
	stop()
	report := unwrapReport{
		Input: in, Output: out, To: result.To, Vertices: len(m.Vertices), Triangles: d.Triangles,
		Flipped: d.Flipped, FlippedFloat32: d.FlippedAsFloat32,
		Stretch: figure(d.Stretch.Median), Stretch95: figure(d.Stretch.Percentile95),
		Area: figure(d.Area.Median), Area95: figure(d.Area.Percentile95),
		Repaired: result.Repaired, ClosedHoles: result.ClosedHoles, AddedVertices: result.AddedVertices,
		Steps:   result.Steps,
		Seconds: figure(time.Since(start).Seconds()), Warnings: append([]string{}, result.Warnings...),
	}
	if d.FlippedAsFloat32 > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("some triangles are so thin that single precision "+
			"would flatten or flip them (a larger -least-area gives them room): %d", d.FlippedAsFloat32))
	}
	u.con.warnAbout(in, report.Warnings)
	if u.json {
		return u.con.printJSONBeside(out, report)
	}
	mended := ""
	if result.ClosedHoles > 0 {
		mended = " with " + count(result.ClosedHoles, "hole") + " closed"
	}
	u.con.notef("%s: %s on the %s%s, %d flipped, median stretch %.2f and area factor %.3g, %.2f s",
		out, count(d.Triangles, "triangle"), result.To, mended, d.Flipped, report.Stretch, report.Area, report.Seconds)
	return nil
}
