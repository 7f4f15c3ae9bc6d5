package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/geometry/field"
	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/geometry/npyfile"
	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
)

const smoothHelp = `
IN is a NumPy array with a value for each node of a 2-D or 3-D grid, or for each
vertex of a mesh. A real or an angle (in radians) is one number, a direction a last
axis of 3, a rotation one of 4 (a quaternion, scalar first), and a tensor 3x3.

Noise and outliers are measured and removed, and edges are kept. NaN is missing,
and is filled. OUT is a .npy of the same shape, or a .png of before and after.

Examples:
  chromadenoise smooth -values angle phase.npy clean.npy
  chromadenoise smooth -values rotation -symmetry cubic grains.npy grains.png
  chromadenoise smooth -values real -on cortex.obj -fwhm 10 thickness.npy out.npy`

type smoothCall struct {
	con             *console
	options         field.Options
	on              string
	resources       resources
	json, overwrite bool
}

func smoothCommand(con *console) *cli.Command {
	s := &smoothCall{con: con}
	return &cli.Command{
		Name:        "smooth",
		Usage:       "denoise a field of angles, directions, rotations, tensors or numbers",
		ArgsUsage:   "-values KIND IN.npy OUT",
		Description: smoothHelp,
		Flags: slices.Concat([]cli.Flag{
			choiceFlag("values", "the `KIND` of value: real, angle, direction, rotation or tensor", &s.options.Kind,
				field.Real, field.Angle, field.Direction, field.Rotation, field.Tensor),
			textFlag("on", "the values belong to the vertices of `MESH`, in the file's order", &s.on),
			realFlag("fwhm", "blur by a Gaussian of full width `F` at half maximum instead, in the mesh's unit or in cells",
				&s.options.FWHM, above(0)),
			choiceFlag("symmetry", "the crystal's `SYMMETRY`, for rotations: cubic or hexagonal",
				&s.options.Symmetry, field.Cubic, field.Hexagonal),
			overwriteFlag(&s.overwrite),
			jsonFlag(&s.json),
		}, s.resources.flags(con)),
		Action: s.run,
	}
}

type smoothReport struct {
	Input    string         `json:"input"`
	Output   string         `json:"output"`
	Values   field.Kind     `json:"values"`
	Symmetry field.Symmetry `json:"symmetry,omitempty"`
	Mesh     string         `json:"mesh,omitempty"`
	FWHM     float64        `json:"fwhm,omitempty"`
	Shape    []int          `json:"shape"`
	Nodes    int            `json:"nodes"`
	Noise    *float64       `json:"noise"` // not a figure, as reals come in any size
	Change   float64        `json:"change"`
	Filled   int            `json:"filled"`
	Spikes   int            `json:"spikes"`
	Masked   int            `json:"masked"`
	Seconds  figure         `json:"seconds"`
	Warnings []string       `json:"warnings"`
}

func (s *smoothCall) run(c *cli.Context) error {
	start := time.Now()
	files, err := operands(c, "IN", "OUT")
	if err != nil {
		return err
	}
	in, out := files[0], files[1]
	if err := s.check(in, out); err != nil {
		return err
	}
	result, err := s.smooth(c.Context, in)
	if err != nil {
		return err
	}
	s.con.warnAbout(in, result.Warnings)
	if err := s.write(c.Context, out, result); err != nil {
		return err
	}
	o, seconds := s.options, time.Since(start).Seconds()
	if !s.json {
		s.con.notef("%s: %s, %.2f s", out, s.summary(result), seconds)
		return nil
	}
	report := smoothReport{in, out, o.Kind, o.Symmetry, s.on, o.FWHM, result.Array.Shape, result.Nodes, nil,
		result.Change, result.Filled, result.Spikes, result.Masked, figure(seconds), append([]string{}, result.Warnings...)}
	if o.FWHM == 0 {
		report.Noise = &result.Noise
	}
	return s.con.printJSONBeside(out, report)
}

func (s *smoothCall) check(in, out string) error {
	switch kind := strings.ToLower(filepath.Ext(out)); {
	case s.options.Kind == "":
		return usagef("missing -values: real, angle, direction, rotation or tensor")
	case s.options.Symmetry != "" && s.options.Kind != field.Rotation:
		return usagef("-symmetry needs -values rotation")
	case s.on != "" && !meshfile.HasExtension(s.on):
		return usagef("-on %s: the name must end in .obj, .ply, .off or .stl", s.on)
	case kind != ".npy" && kind != ".png" && out != standardStream:
		return usagef("%s: the name must end in .npy or .png", out)
	case in == standardStream && isTerminal(s.con.stdin):
		return usagef("standard input is a terminal; pipe an array in, or name a file")
	}
	return s.con.checkOutput(out, s.overwrite, in, s.on)
}

// smooth reads the inputs and does the work.
func (s *smoothCall) smooth(ctx context.Context, in string) (result *field.Result, err error) {
	var limit int64
	limit, s.options.Threads = s.resources.settle()
	if s.on != "" {
		s.options.Mesh, err = meshfile.Read(s.on)
		if err != nil {
			return nil, err
		}
	}
	file, name := s.con.stdin, "standard input"
	if in != standardStream {
		file, err = os.Open(in)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		name = in
	}
	array, err := s.options.Read(ctx, file, func(need int64) error {
		if limit > 0 && need > limit {
			return fmt.Errorf("the field needs about %s of memory, and -memory allows %s",
				memory.Size(need), memory.Size(limit))
		}
		return memory.Check(need)
	})
	if err == nil {
		update, stop := s.con.progress("smoothing")
		defer stop()
		s.options.Progress = update
		result, err = field.Smooth(ctx, array, s.options)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return result, nil
}

func (s *smoothCall) write(ctx context.Context, out string, result *field.Result) error {
	write := func(w io.Writer) error { return npyfile.Write(w, result.Array) }
	if out == standardStream {
		return write(s.con.stdout)
	}
	if !strings.EqualFold(filepath.Ext(out), ".png") {
		return atomicfile.Write(ctx, out, write)
	}
	picture, err := result.Picture(ctx)
	if err == nil {
		_, err = imagefile.Write(ctx, out, drawing(picture), imagefile.WriteOptions{Threads: s.options.Threads})
	}
	return err
}

func (s *smoothCall) summary(r *field.Result) string {
	unit := "°"
	if s.options.Kind == field.Real || s.options.Kind == field.Tensor {
		unit = ""
	}
	did := fmt.Sprintf("noise %.3g%s, moved by %.3g%[2]s", r.Noise, unit, r.Change)
	if s.options.FWHM > 0 {
		did = fmt.Sprintf("blurred to a width of %g, moved by %.3g%s", s.options.FWHM, r.Change, unit)
	} else if r.Noise == 0 {
		did = "no noise found"
		if r.Filled+r.Spikes == 0 {
			did += ", left alone"
		}
	}
	parts := []string{count(r.Nodes, "value"), did}
	if r.Filled > 0 {
		parts = append(parts, fmt.Sprint(r.Filled, " filled"))
	}
	if r.Spikes > 0 {
		parts = append(parts, count(r.Spikes, "spike")+" replaced")
	}
	if r.Masked > 0 {
		parts = append(parts, fmt.Sprint(r.Masked, " left zero"))
	}
	return strings.Join(parts, ", ")
}
