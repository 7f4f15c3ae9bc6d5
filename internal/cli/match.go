package cli

import (
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/geometry/match"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/meshfile"
)

const matchHelp = `
SOURCE and TARGET are .obj, .ply, .off or .stl files, in any pose, scale and
numbering. PAIRS has a line for each landmark: a vertex of the source and the
one of the target that it goes to, counted from 0. Give about a dozen, with one
on the end of every limb.

OUT's extension picks the result: .obj or .ply (the source's vertices and faces
in their order, lying on the target, with its texture coordinates) or .png (the
source's colours carried over).

-table has a header, and then a row for each vertex of the source: three vertices
of the target, counted from 0, and their three weights, the largest first.

Examples:
  chromadenoise match -landmarks pairs.txt cat.obj lion.obj cat-as-lion.obj
  chromadenoise match -landmarks pairs.csv template.ply scan.stl check.png
  chromadenoise match -landmarks pairs.txt -table map.csv scan.ply atlas.obj laid.ply`

type matchCall struct {
	meshCall
	landmarks, table string
}

func matchCommand(con *console) *cli.Command {
	m := &matchCall{meshCall: meshCall{con: con}}
	return &cli.Command{
		Name:        "match",
		Usage:       "lay one mesh on another, from a few pairs of vertices",
		ArgsUsage:   "-landmarks PAIRS SOURCE TARGET OUT",
		Description: matchHelp,
		Flags: slices.Concat([]cli.Flag{
			textFlag("landmarks", "the file of vertex `PAIRS`", &m.landmarks),
			textFlag("table", "also write each vertex to `FILE.csv`, as a blend of three of the target's", &m.table),
		}, m.flags()),
		Action: m.run,
	}
}

// matchReport is what -json prints.
type matchReport struct {
	Source    string   `json:"source"`
	Target    string   `json:"target"`
	Output    string   `json:"output"`
	Vertices  int      `json:"vertices"`
	Landmarks int      `json:"landmarks"`
	Folded    figure   `json:"folded"`
	Covered   figure   `json:"covered"`
	Mirrored  bool     `json:"mirrored"`
	Steps     int      `json:"steps"`
	Seconds   figure   `json:"seconds"`
	Warnings  []string `json:"warnings"`
}

func (m *matchCall) run(c *cli.Context) error {
	start := time.Now()
	files, err := operands(c, "SOURCE", "TARGET", "OUT")
	if err != nil {
		return err
	}
	source, target, out := match.Input{Name: files[0]}, match.Input{Name: files[1]}, files[2]
	if m.landmarks == "" {
		return usagef("missing -landmarks: a file with a source vertex and a target vertex on each line")
	}
	if err := m.begin(c, out, source.Name, target.Name, m.landmarks); err != nil {
		return err
	}
	if err := m.checkTable(source.Name, target.Name, m.landmarks); err != nil {
		return err
	}
	var warnings []string
	source.Mesh, warnings, err = meshfile.ReadTextured(source.Name, m.memory)
	if err != nil {
		return err
	}
	target.Mesh, err = meshfile.ReadWithin(target.Name, m.memory)
	if err != nil {
		return err
	}
	pairs, skipped, err := match.ReadPairs(m.landmarks, len(source.Vertices), len(target.Vertices))
	if err != nil {
		return err
	}
	need := match.Memory(source.Mesh, target.Mesh)
	if m.table != "" {
		need += mesh.TreeMemory(target.TriangleCount())
	}
	if err := m.afford(source.Name+" onto "+target.Name, need); err != nil {
		return err
	}
	update, stop := m.con.progress("matching")
	defer stop()
	result, err := match.Match(c.Context, source, target, pairs, update)
	if err != nil {
		return err
	}
	if err := m.write(c.Context, result); err != nil {
		return err
	}
	if m.table != "" {
		if err := atomicfile.Write(c.Context, m.table, result.WriteTable); err != nil {
			return err
		}
	}
	stop()
	report := matchReport{
		Source: source.Name, Target: target.Name, Output: out, Vertices: len(source.Vertices), Landmarks: len(pairs),
		Folded: figure(result.Folded), Covered: figure(result.Covered), Mirrored: result.Mirrored, Steps: result.Steps,
		Seconds:  figure(time.Since(start).Seconds()),
		Warnings: append([]string{}, slices.Concat(warnings, skipped, result.Warnings)...),
	}
	m.con.warn(report.Warnings...)
	if m.json {
		return m.con.printJSONBeside(out, report)
	}
	m.con.notef("%s: %s, %.0f%% of the target covered, %.1f%% of the source folded, %.2f s",
		out, count(len(pairs), "landmark"), 100*result.Covered, 100*result.Folded, report.Seconds)
	return nil
}

func (m *matchCall) checkTable(inputs ...string) error {
	if m.table == "" {
		return nil
	}
	if !strings.EqualFold(filepath.Ext(m.table), ".csv") {
		return usagef("%s: the table's name must end in .csv", m.table)
	}
	return m.con.checkOutput(m.table, m.overwrite, inputs...)
}
