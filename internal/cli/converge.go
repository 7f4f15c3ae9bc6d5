package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/geometry/convergence"
)

const convergeHelp = `
A noisy map flows until t = 0.01, and its largest distance from the exact one is
averaged over the runs. The sphere, ellipsoid and torus map to themselves (Tables
1-3 of the paper); the plane maps to the sphere (Table 4). Seconds are per run.

Examples:
  chromadenoise converge -surface sphere
  chromadenoise converge -surface torus -method lsm -runs 8
  chromadenoise converge -surface plane -dx 0.1,0.05,0.025 -plot plane.png`

type convergeCall struct {
	con       *console
	study     convergence.Study
	resources resources
	seed      int64
	plot      string
	json      bool
}

func convergeCommand(con *console) *cli.Command {
	study := convergence.Study{Method: convergence.ClosestPoint, Alpha: 0.05, Runs: 96}
	v := &convergeCall{con: con, seed: 1, study: study}
	s := &v.study
	return &cli.Command{
		Name:        "converge",
		Usage:       "run a convergence study of the closest point method",
		Description: convergeHelp,
		Flags: slices.Concat([]cli.Flag{
			choiceFlag("surface", "the study's `NAME`: sphere, ellipsoid, torus or plane",
				&s.Surface, convergence.Surfaces...),
			choiceFlag("method", "the `NAME` of the method: cpm (closest point) or lsm (level set)",
				&s.Method, convergence.ClosestPoint, convergence.LevelSet),
			parsedFlag("dx",
				"a `LIST` of grid spacings, with commas (default 0.2,0.1,0.05; for the plane 0.1,0.05,0.025)",
				&s.Dx, parseSpacings),
			wholeFlag("runs", "average over `N` noisy maps", &s.Runs, atLeast(1)),
			realFlag("alpha", "the noise's standard deviation `A`", &s.Alpha, between(0, 1e6)),
			seedFlag(&v.seed),
			textFlag("plot", "also draw the results in `OUT.png`", &v.plot),
			jsonFlag(&v.json),
		}, v.resources.flags(con)),
		Action: v.run,
	}
}

func parseSpacings(text string) ([]float64, error) {
	spacings, err := parseList(text, span{low: 0, high: 1, open: true})
	if len(slices.Compact(slices.Sorted(slices.Values(spacings)))) < len(spacings) {
		return nil, errors.New("must not repeat a value")
	}
	return spacings, err
}

func (v *convergeCall) run(c *cli.Context) error {
	if err := v.settle(c); err != nil {
		return err
	}
	update, stop := v.con.progress("converging")
	v.study.Progress = update
	rows, err := v.study.Run(c.Context)
	stop()
	if err != nil {
		return err
	}
	if err := v.report(rows); err != nil || v.plot == "" {
		return err
	}
	return atomicfile.Write(c.Context, v.plot, func(w io.Writer) error { return v.study.Plot(w, rows) })
}

func (v *convergeCall) settle(c *cli.Context) error {
	s := &v.study
	if _, err := operands(c); err != nil {
		return err
	}
	switch {
	case s.Surface == "":
		return usagef("missing -surface: one of %s", strings.Join(convergence.Surfaces, ", "))
	case s.Surface == convergence.Plane && s.Method == convergence.LevelSet:
		return usagef("-method lsm needs a closed surface: sphere, ellipsoid or torus")
	case s.Dx == nil && s.Surface == convergence.Plane:
		s.Dx = []float64{0.1, 0.05, 0.025}
	case s.Dx == nil:
		s.Dx = []float64{0.2, 0.1, 0.05}
	}
	s.Seed = uint64(v.seed)
	s.MaxMemory, s.Threads = v.resources.settle()
	if v.plot == "" {
		return nil
	}
	if !strings.EqualFold(filepath.Ext(v.plot), ".png") {
		return usagef("%s: the plot's name must end in .png", v.plot)
	}
	return v.con.checkOutput(v.plot, false)
}

func (v *convergeCall) report(rows []convergence.Row) error {
	type record struct {
		Dx      float64 `json:"dx"`
		Error   float64 `json:"error"`
		Rate    figure  `json:"rate"`
		Seconds figure  `json:"seconds"`
	}
	var records []record
	table := [][]string{{"dx", "error", "rate", "seconds"}}
	for _, row := range rows {
		rate := "-"
		if !math.IsNaN(row.Rate) {
			rate = figure(row.Rate).text(2)
		}
		records = append(records, record{row.Dx, row.Error, figure(row.Rate), figure(row.Seconds)})
		cells := []string{fmt.Sprint(row.Dx), fmt.Sprintf("%.6e", row.Error), rate, figure(row.Seconds).text(3)}
		table = append(table, cells)
	}
	if v.json {
		return v.con.printJSON(records)
	}
	return v.con.print(alignColumns(table))
}
