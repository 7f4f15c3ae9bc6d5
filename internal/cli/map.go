package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"chromadenoise/cpm"
	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/render"
	"chromadenoise/internal/photo/imagefile"
)

const mapHelp = surfacesHelp + `
OUT's extension picks the result: .csv (x,y,z,u1,u2,u3), .ply or .obj (the
source's mesh moved onto the target), .png (before and after) or .gif (the flow).

Examples:
  chromadenoise map -from torus -to sphere -noise 0.1 map.png
  chromadenoise map -from torus:R=1.25,r=0.75 -to mesh.ply -init random flow.gif
  chromadenoise map -from mesh.obj -to sphere -steps 500 round.obj
  chromadenoise map -from patch.obj -to sphere -fix rim -implicit cap.obj
  chromadenoise map -from plane -to sphere -init normals.png -normals smooth.png`

type mapCall struct {
	flowCall
	init    string
	fix     []string
	normals bool

	table     *mapping.Table     // if -init is a CSV file
	picture   *imagefile.Picture // if it is an image
	normalMap *mapping.NormalMap
}

func mapCommand(con *console) *cli.Command {
	m := &mapCall{flowCall: flowCall{con: con}}
	return &cli.Command{
		Name:        "map",
		Usage:       "flow a map from one surface to another towards a harmonic one",
		ArgsUsage:   "-from SURFACE -to SURFACE OUT",
		Description: mapHelp,
		Flags: slices.Concat([]cli.Flag{
			surfaceFlag("from", "the source `SURFACE`", &m.from),
			surfaceFlag("to", "the target `SURFACE`", &m.to),
			textFlag("init", "the initial `MAP`: closest, fitted (closest, after moving the source onto the target), "+
				"random, a .csv file or a normal map image (default closest; fitted if the surfaces lie apart)",
				&m.init),
			wholeFlag("project-every", "project onto the target after every `N` steps (default 1; 10 for -init random)",
				&m.flow.ProjectEvery, atLeast(1)),
			switchFlag("implicit", "take implicit steps, which reach the same steady map in far less time",
				&m.flow.Implicit),
			parsedFlag("fix", "hold `POINTS` fixed: rim, or the rows of a .csv file "+
				"(x,y,z, and u1,u2,u3 to say where); may be repeated",
				&m.fix, func(text string) ([]string, error) { return append(m.fix, text), nil }),
			switchFlag("normals", "write a map from the plane to the sphere as a normal map image", &m.normals),
		}, m.flags(
			"1/40 of its size, or finer for a thin mesh; 1/200 for a plane; a normal map's pixel",
			"100; 30 for a normal map; until steady for -implicit, -init random or -tol",
			"none",
		)),
		Action: m.run,
	}
}

func (m *mapCall) run(c *cli.Context) error {
	start := time.Now()
	files, err := operands(c, "OUT")
	if err != nil {
		return err
	}
	out, kind := files[0], strings.ToLower(filepath.Ext(files[0]))
	if err := m.settle(c, out, kind); err != nil {
		return err
	}
	update, stop := m.con.progress("flowing")
	defer stop()
	m.flow.Progress = update

	var film *mapping.Film
	if !m.normals && (kind == ".png" || kind == ".gif") {
		film = mapping.NewFilm(&m.flow, !m.flow.IsRandom())
	}
	var firstExtent float64
	result, err := m.flow.Solve(c.Context, func(now *cpm.Map) {
		if now.Steps == 0 {
			firstExtent = mapping.Extent(now)
		}
		if film != nil && (now.Steps == 0 || kind == ".gif" && film.Wants(now.Steps)) {
			film.Keep(c.Context, now)
		}
	})
	if err != nil {
		return err
	}
	if m.table != nil && m.table.Gap > m.flow.Source.Size()/4 {
		m.con.warn(fmt.Sprintf("%s: part of the source is %.3g away from every row; is it for another surface?",
			m.init, m.table.Gap))
	}
	if !m.flow.IsRandom() && mapping.Extent(result) < firstExtent/100 {
		m.con.warn("the map has shrunk to a point; take fewer steps, or hold it open with -fix")
	}
	if err := m.warnOfFlips(c.Context, result); err != nil {
		return err
	}
	switch {
	case m.normals:
		err = m.writeNormals(c.Context, out, result)
	case film != nil:
		film.Keep(c.Context, result)
		err = m.writeFilm(c.Context, out, kind, film)
	case kind == ".csv":
		err = atomicfile.Write(c.Context, out, func(w io.Writer) error { return mapping.WriteCSV(w, result) })
	default:
		err = m.writeMesh(c.Context, out, kind, result)
	}
	if err == nil {
		m.summarise(out, result, start)
	}
	return err
}

func (m *mapCall) warnOfFlips(ctx context.Context, result *cpm.Map) error {
	flipped, total, err := m.flow.Flipped(ctx, result)
	if flipped > 0 {
		m.con.warn(fmt.Sprintf("%s: the map leaves %d of %s flipped (%.1f%%); "+
			"unwrap -to sphere flips none, on a mesh without handles",
			m.flow.Source.Name, flipped, count(total, "triangle"), 100*float64(flipped)/float64(total)))
	}
	return err
}

// settle checks the call, reads its inputs and fills in the defaults.
func (m *mapCall) settle(c *cli.Context, out, kind string) error {
	if !c.IsSet("from") || !c.IsSet("to") {
		return usagef("map needs both -from and -to; -help lists the surfaces")
	}
	if m.normals {
		if _, err := formatByName(out); err != nil {
			return err
		}
	} else if !slices.Contains([]string{".csv", ".ply", ".obj", ".png", ".gif"}, kind) {
		return usagef("%s: the name must end in .csv, .ply, .obj, .png or .gif", out)
	}
	if m.flow.Implicit && c.IsSet("project-every") {
		return usagef("-project-every is for explicit steps: every implicit one is projected")
	}
	if err := m.load(out, append([]string{m.init}, m.fix...)...); err != nil {
		return err
	}
	if m.normals && !m.planeToSphere() {
		return usagef("-normals needs -from plane and -to sphere")
	}
	if n := m.flow.Target.Dim(); n != 3 && kind != ".csv" {
		return usagef("a map into %d dimensions can only be written as .csv", n)
	}
	if err := m.readInitial(c.Context); err != nil {
		return err
	}

	if m.normals && m.picture != nil {
		format, _ := formatByName(out)
		image := m.picture.Image
		header := imagefile.Header{Width: image.Width, Height: image.Height, Layout: image.Layout, Depth: image.Depth}
		if err := imagefile.CheckOutput(header, imagefile.WriteOptions{Format: format}); err != nil {
			return fmt.Errorf("%s: %w", out, err)
		}
	}
	defaults := m.flow.Defaults()
	if err := m.flow.ChooseSpacing(defaults); err != nil {
		return usagef("-dx %v", err)
	}
	for _, what := range m.fix {
		if err := m.hold(what); err != nil {
			return err
		}
	}
	m.flow.ChooseSteps(defaults, givenLimits(c))
	return nil
}

// hold applies one value of -fix.
func (m *mapCall) hold(what string) error {
	if what == "rim" {
		return m.flow.HoldRim()
	}
	if !isTable(what) {
		return usagef("-fix %s: must be rim or a .csv file", what)
	}
	rows, err := mapping.ReadPoints(what, m.flow.Target.Dim())
	if err != nil {
		return err
	}
	away := m.flow.HoldPoints(rows)
	if away > 0 {
		m.con.warn(fmt.Sprintf("%s: a row is %.3g away from the source, whose closest point is fixed instead",
			what, away))
	}
	return nil
}

func isTable(path string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".txt"}, strings.ToLower(filepath.Ext(path)))
}

func (m *mapCall) planeToSphere() bool {
	return m.flow.Source.Name == "plane" && m.flow.Target.Name == "sphere" && m.flow.Target.Dim() == 3
}

// readInitial applies -init.
func (m *mapCall) readInitial(ctx context.Context) (err error) {
	switch start := mapping.Start(m.init); {
	case slices.Contains([]mapping.Start{"", mapping.StartClosest, mapping.StartFitted, mapping.StartRandom}, start):
		taken := m.flow.StartFrom(start)
		if start == "" && taken == mapping.StartFitted {
			m.con.notef("the surfaces differ in place or size, so the map starts from -init fitted")
		}
		return nil
	case isTable(m.init):
		m.table, err = mapping.ReadCSV(m.init, m.flow.Target.Dim())
		m.flow.Initial = m.table.Initial
		return err
	case filepath.Ext(m.init) == "" || !m.planeToSphere():
		return usagef("-init %s: must be closest, fitted, random, a .csv file, "+
			"or with -from plane -to sphere an image", m.init)
	}
	return m.readNormals(ctx)
}

func (m *mapCall) readNormals(ctx context.Context) (err error) {
	m.picture, err = m.con.readWithin(ctx, m.init, m.read, nil)
	if err != nil {
		return err
	}
	m.con.warnAbout(m.init, m.picture.Warnings)
	m.normalMap, err = m.flow.StartFromNormals(m.picture.Image)
	if err != nil {
		return fmt.Errorf("%s: %w", m.init, err)
	}
	return nil
}

func (m *mapCall) writeNormals(ctx context.Context, out string, result *cpm.Map) (err error) {
	if m.normalMap == nil {
		m.picture, m.normalMap = &imagefile.Picture{}, mapping.BlankNormalMap(m.flow.Source, m.flow.Dx)
	}
	m.picture.Image, err = m.normalMap.Store(ctx, result, m.flow.Threads)
	if err != nil {
		return err
	}
	return m.writeImage(ctx, out, m.picture)
}

func (m *mapCall) writeFilm(ctx context.Context, out, kind string, film *mapping.Film) error {
	if kind == ".png" {
		picture, err := film.BeforeAndAfter(ctx)
		if err != nil {
			return err
		}
		return m.writeImage(ctx, out, drawing(picture))
	}
	frames, err := film.Frames(ctx)
	if err != nil {
		return err
	}
	return atomicfile.Write(ctx, out, func(w io.Writer) error { return render.WriteGIF(w, frames) })
}

func (m *mapCall) writeMesh(ctx context.Context, out, kind string, result *cpm.Map) error {
	source := m.flow.Source.Mesh(m.flow.Dx)
	moved, err := mapping.Carry(ctx, result, source.Vertices, m.flow.Threads)
	if err != nil {
		return err
	}
	image := &mesh.Mesh{Vertices: moved, Faces: source.Faces}
	return atomicfile.Write(ctx, out, func(w io.Writer) error { return meshWriters[kind](w, image) })
}
