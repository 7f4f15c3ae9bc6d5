package cli

import (
	"context"
	"fmt"
	"image"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// surfaceCommands returns the subcommands that work on surfaces.
func surfaceCommands(con *console) []*cli.Command {
	return []*cli.Command{
		mapCommand(con), textureCommand(con), unwrapCommand(con),
		matchCommand(con), smoothCommand(con), convergeCommand(con),
	}
}

const surfacesHelp = `
A SURFACE is a mesh file (.obj, .ply, .off, .stl) or one of these, shown with
their defaults: plane:w=2,h=2  sphere:r=1,n=3  ellipsoid:a=1.25,b=0.75,c=0.75
torus:R=1,r=0.4  cylinder:r=1,h=4  zone:r=1,h=1.789  mobius:R=1,w=0.8
circle:r=1  box:w=2,d=2,h=2. Lengths are in the surfaces' own units.
`

// flowCall is what the commands that flow a map have in common.
type flowCall struct {
	con       *console
	from, to  mapping.Spec
	flow      mapping.Flow
	resources resources
	read      imagefile.ReadOptions
	overwrite bool
}

// flags takes the words on defaults, in which the commands differ.
func (f *flowCall) flags(dx, steps, noise string) []cli.Flag {
	f.flow.P, f.flow.Seed = 2, 1
	return slices.Concat([]cli.Flag{
		realFlag("p", "the energy's exponent `P`, from 1 up: 1 keeps edges, 2 is harmonic", &f.flow.P, atLeast(1)),
		realFlag("dx", "the grid spacing `DX` on the source (default "+dx+")", &f.flow.Dx, above(0)),
		wholeFlag("steps", "take at most `N` steps (default "+steps+")", &f.flow.Steps, atLeast(0)),
		realFlag("tol", "stop once a step moves no point further than `T`", &f.flow.Tol, atLeast(0)),
		parsedFlag("noise",
			"add noise of standard deviation `A`, or A1,A2,A3 by axis, to the initial map (default "+noise+")",
			&f.flow.Noise, func(text string) ([]float64, error) { return parseList(text, atLeast(0)) }),
		seedFlag(&f.flow.Seed),
		maxPixelsFlag(&f.read),
		overwriteFlag(&f.overwrite),
	}, f.resources.flags(f.con))
}

func surfaceFlag(name, usage string, dst *mapping.Spec) cli.Flag {
	return parsedFlag(name, usage, dst, mapping.ParseSpec)
}

// load checks the output against every input, and reads the surfaces.
func (f *flowCall) load(out string, inputs ...string) (err error) {
	f.flow.MaxMemory, f.flow.Threads = f.resources.settle()
	f.flow.OnCloseSheets = f.warnOfCloseSheets
	f.read.Threads, f.read.OnePicture = f.flow.Threads, true
	if err := f.con.checkOutput(out, f.overwrite, append(inputs, f.from.Path, f.to.Path)...); err != nil {
		return err
	}
	f.flow.Source, err = f.from.Load(f.resources.memory)
	if err != nil {
		return err
	}
	f.flow.Target, err = f.to.Load(f.resources.memory)
	if err != nil {
		return err
	}
	if n := f.flow.Source.Dim(); n != 3 {
		return usagef("the source must lie in 3 dimensions, not %d", n)
	}
	if n, given := f.flow.Target.Dim(), len(f.flow.Noise); given > 1 && given != n {
		return usagef("-noise takes 1 number or %d, not %d", n, given)
	}
	if len(f.flow.Noise) > 0 && slices.Max(f.flow.Noise) > 1e6*f.flow.Target.Size() {
		return usagef("-noise is over a million times the size of the target")
	}
	return nil
}

func (f *flowCall) warnOfCloseSheets(dx float64, refusal error) {
	advice := fmt.Sprintf("Δx = %g would separate them", dx)
	if refusal != nil {
		advice = "a grid that separates them would be refused (" + describe(refusal) + "); " +
			"smooth -on and unwrap need no grid"
	}
	f.con.warn(f.flow.Source.Name + ": parts of it are closer than the band is wide, " +
		"and may exchange values; " + advice)
}

func givenLimits(c *cli.Context) mapping.Given {
	return mapping.Given{Steps: c.IsSet("steps"), Tol: c.IsSet("tol")}
}

func (f *flowCall) summarise(out string, m *cpm.Map, start time.Time) {
	did := count(m.Steps, "step")
	if m.Steady {
		did = "steady after " + did
	} else if f.flow.Tol > 0 && m.Steps > 0 {
		f.con.warn(fmt.Sprintf("the map is not yet steady after %s", did))
	}
	f.con.notef("%s: %s at Δx = %.4g, %s, %.2f s",
		out, count(m.Len(), "node"), f.flow.Dx, did, time.Since(start).Seconds())
}

// writeImage writes in the format that out's name asks for.
func (f *flowCall) writeImage(ctx context.Context, out string, picture *imagefile.Picture) error {
	warnings, err := imagefile.Write(ctx, out, picture, imagefile.WriteOptions{Threads: f.flow.Threads})
	f.con.warn(warnings...)
	return err
}

func drawing(m *image.RGBA) *imagefile.Picture {
	return &imagefile.Picture{Image: raster.FromImage(m).Convert(raster.RGB, raster.Uint8)}
}

// resources are what such a command may use.
type resources struct {
	memory  memory.Budget
	threads int
}

func (r *resources) flags(con *console) []cli.Flag {
	return []cli.Flag{
		budgetFlag(&r.memory),
		threadsFlag(&r.threads),
		quietFlag(con),
	}
}

func (r *resources) settle() (budget int64, threads int) {
	tuneRuntime(r.threads)
	return r.memory.Bytes(), r.threads
}

// parseList reads numbers between commas.
func parseList(text string, allowed span) (list []float64, err error) {
	for word := range strings.SplitSeq(text, ",") {
		value, err := parseReal(strings.TrimSpace(word), allowed)
		if err != nil {
			return nil, err
		}
		list = append(list, value)
	}
	return list, nil
}
