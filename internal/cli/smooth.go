package cli

import (
	"cmp"
	"context"
	"errors"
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

	"chromadenoise/internal/photo/imagefile"
)

const smoothHelp = `
IN is a NumPy array with a value for each node of a 2-D or 3-D grid, or for each
vertex of a mesh. A real is one number, an angle radians or a complex number, a
direction a last axis of 3, a rotation one of 4 (a quaternion, scalar first),
and a tensor 3x3.

Noise and outliers are measured and removed, and edges are kept. NaN is missing,
and is filled; leave out a background with -mask. OUT is a .npy of the same
shape, or a .png of before and after.

Examples:
  chromadenoise smooth -values angle phase.npy clean.npy
  chromadenoise smooth -values rotation -symmetry cubic grains.npy grains.png
  chromadenoise smooth -values tensor -mask brain.npy tensors.npy out.npy
  chromadenoise smooth -values real -on cortex.obj -fwhm 10 thickness.npy out.npy`

type smoothCall struct {
	con                *console
	options            field.Options
	on, mask, replaced string
	strength           float64
	repair             string
	json, overwrite    bool
}

func smoothCommand(con *console) *cli.Command {
	s := &smoothCall{con: con, strength: 1, repair: "auto"}
	s.options.Strength = &s.strength
	return &cli.Command{
		Name:        "smooth",
		Usage:       "denoise a field of angles, directions, rotations, tensors or numbers",
		ArgsUsage:   "-values KIND IN.npy OUT",
		Description: smoothHelp,
		Flags: []cli.Flag{
			choiceFlag("values", "the `KIND` of value: real, angle, direction, rotation or tensor", &s.options.Kind,
				field.Real, field.Angle, field.Direction, field.Rotation, field.Tensor),
			textFlag("on", "the values belong to the vertices of `MESH`, in the file's order", &s.on),
			parsedFlag("spacing", "a grid's cells measure `A,B[,C]` along its axes, in the array's order",
				&s.options.Spacing, parseSpacing),
			textFlag("mask", "smooth only where `MASK.npy` is not zero; the rest stays as it is, and has no effect",
				&s.mask),
			realFlag("strength", "multiply the measured noise by `S`; 0 only replaces spikes and fills holes",
				&s.strength, atLeast(0)),
			choiceFlag("repair", "whether to replace spikes: `MODE` is auto or off", &s.repair, "auto", "off"),
			textFlag("replaced", "write `FILE` (.npy), with 1 for each spike replaced and 2 for each value filled",
				&s.replaced),
			realFlag("fwhm", "blur by a Gaussian of full width `F` at half maximum instead, "+
				"in the unit of the mesh or of -spacing", &s.options.FWHM, above(0)),
			choiceFlag("symmetry", "the crystal's `SYMMETRY`, for rotations: cubic or hexagonal",
				&s.options.Symmetry, field.Cubic, field.Hexagonal),
			overwriteFlag(&s.overwrite),
			jsonFlag(&s.json),
			budgetFlag(&s.options.Memory),
			threadsFlag(&s.options.Threads),
			quietFlag(con),
		},
		Action: s.run,
	}
}

func parseSpacing(text string) ([]float64, error) {
	const widest = 1e6 // the ratio of two sizes; its square must fit the weights
	sizes, err := parseList(text, above(0))
	switch {
	case err != nil:
		return nil, err
	case len(sizes) < 2 || len(sizes) > 3:
		return nil, errors.New("must be two or three sizes, one for each axis")
	case slices.Max(sizes) > widest*slices.Min(sizes):
		return nil, errors.New("must be sizes in one unit, within a million times each other")
	}
	return sizes, nil
}

type smoothReport struct {
	Input    string         `json:"input"`
	Output   string         `json:"output"`
	Values   field.Kind     `json:"values"`
	Symmetry field.Symmetry `json:"symmetry,omitempty"`
	Mesh     string         `json:"mesh,omitempty"`
	Mask     string         `json:"mask,omitempty"`
	Spacing  []float64      `json:"spacing,omitempty"`
	Replaced string         `json:"replaced,omitempty"`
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
	if err := cmp.Or(s.checkFlags(c), s.checkFiles(in, out)); err != nil {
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
	if err := s.writeReplaced(c.Context, result); err != nil {
		return err
	}
	o, seconds := s.options, time.Since(start).Seconds()
	if !s.json {
		s.con.notef("%s: %s, %.2f s", out, s.summary(result), seconds)
		return nil
	}
	report := smoothReport{
		Input: in, Output: out, Values: o.Kind, Symmetry: o.Symmetry, Mesh: s.on, Mask: s.mask,
		Spacing: o.Spacing, Replaced: s.replaced, FWHM: o.FWHM, Shape: result.Array.Shape, Nodes: result.Nodes,
		Change: result.Change, Filled: result.Filled, Spikes: result.Spikes, Masked: result.Masked,
		Seconds: figure(seconds), Warnings: append([]string{}, result.Warnings...),
	}
	if o.FWHM == 0 {
		report.Noise = &result.Noise
	}
	return s.con.printJSONBeside(out, report)
}

func (s *smoothCall) checkFlags(c *cli.Context) error {
	switch {
	case s.options.Kind == "":
		return usagef("missing -values: real, angle, direction, rotation or tensor")
	case s.options.Symmetry != "" && s.options.Kind != field.Rotation:
		return usagef("-symmetry needs -values rotation")
	case s.options.Spacing != nil && s.on != "":
		return usagef("-spacing is for grids; with -on, the mesh gives the distances")
	case s.options.FWHM > 0 && s.strength != 1:
		return usagef("-strength does not apply with -fwhm, which measures no noise")
	case s.options.FWHM > 0 && c.IsSet("repair") && s.repair != "off":
		return usagef("-repair does not apply with -fwhm, which replaces no spike")
	}
	return nil
}

func (s *smoothCall) checkFiles(in, out string) error {
	switch kind := strings.ToLower(filepath.Ext(out)); {
	case s.on != "" && !meshfile.HasExtension(s.on):
		return usagef("-on %s: the name must end in .obj, .ply, .off or .stl", s.on)
	case kind != ".npy" && kind != ".png" && out != standardStream:
		return usagef("%s: the name must end in .npy or .png", out)
	case s.replaced != "" && !strings.EqualFold(filepath.Ext(s.replaced), ".npy"):
		return usagef("-replaced %s: the name must end in .npy", s.replaced)
	case s.replaced != "" && (namesOneFile(s.replaced, out) || namesOneFile(s.replaced, in)):
		return usagef("-replaced %s: it needs a name of its own", s.replaced)
	case in == standardStream && s.mask == standardStream:
		return usagef("only one of IN and -mask can be standard input")
	case (in == standardStream || s.mask == standardStream) && isTerminal(s.con.stdin):
		return usagef("standard input is a terminal; pipe an array in, or name a file")
	}
	if s.replaced != "" {
		if err := s.con.checkOutput(s.replaced, s.overwrite, in, s.mask); err != nil {
			return err
		}
	}
	return s.con.checkOutput(out, s.overwrite, in, s.on, s.mask)
}

// namesOneFile reports whether two paths lead to the same file, which need not exist yet.
func namesOneFile(a, b string) bool {
	same := func(a, b string) bool {
		first, _ := os.Stat(a)
		second, _ := os.Stat(b)
		return os.SameFile(first, second)
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}

// smooth reads the inputs and does the work.
func (s *smoothCall) smooth(ctx context.Context, in string) (result *field.Result, err error) {
	tuneRuntime(s.options.Threads)
	s.options.KeepSpikes = s.repair == "off"
	if s.on != "" {
		s.options.Mesh, err = meshfile.Read(s.on)
		if err != nil {
			return nil, err
		}
	}
	var array *npyfile.Array
	err = s.withInput(in, func(r io.Reader) (err error) {
		array, err = s.options.Read(ctx, r)
		return err
	})
	if errors.Is(err, field.ErrNoMesh) {
		return nil, fmt.Errorf("%w with -on", err)
	}
	if err == nil && s.mask != "" {
		err = s.withInput(s.mask, func(r io.Reader) (err error) {
			s.options.Mask, err = s.options.ReadMask(ctx, r, array)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	update, stop := s.con.progress("smoothing")
	defer stop()
	s.options.Progress = update
	result, err = field.Smooth(ctx, array, s.options)
	return result, aboutInput(in, err)
}

// withInput calls read on a file or on standard input.
func (s *smoothCall) withInput(path string, read func(io.Reader) error) error {
	if path == standardStream {
		return aboutInput(path, read(s.con.stdin))
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return aboutInput(path, read(file))
}

// aboutInput names the input in an error, if there is one.
func aboutInput(path string, err error) error {
	if err == nil {
		return nil
	}
	if path == standardStream {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (s *smoothCall) writeReplaced(ctx context.Context, r *field.Result) error {
	if s.replaced == "" {
		return nil
	}
	write := func(w io.Writer) error { return npyfile.WriteBytes(w, r.Grid, r.Replaced) }
	return atomicfile.Write(ctx, s.replaced, write)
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
	} else if r.Noise == 0 && r.Change == 0 {
		did = "no noise found"
		if r.Filled+r.Spikes == 0 {
			did += ", left alone (-strength above 1 or -fwhm smooths anyway)"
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
		parts = append(parts, fmt.Sprint(r.Masked, " masked"))
	}
	return strings.Join(parts, ", ")
}
