package cli

import (
	"context"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/geometry/render"
	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile"
)

// meshCall is what the commands that turn meshes into a mesh or a picture have in common.
type meshCall struct {
	con             *console
	out             string
	pixels, threads int
	memory          memory.Budget
	overwrite, json bool
}

var meshWriters = map[string]func(io.Writer, *mesh.Mesh) error{".obj": meshfile.WriteOBJ, ".ply": meshfile.WritePLY}

func (m *meshCall) flags() []cli.Flag {
	m.pixels = 600
	return []cli.Flag{
		wholeFlag("size", "draw each view of a .png `N` pixels wide", &m.pixels, between(64, 2000)),
		budgetFlag(&m.memory),
		overwriteFlag(&m.overwrite),
		jsonFlag(&m.json),
		threadsFlag(&m.threads),
		quietFlag(m.con),
	}
}

func (m *meshCall) kind() string { return strings.ToLower(filepath.Ext(m.out)) }

// begin checks the output against every input.
func (m *meshCall) begin(c *cli.Context, out string, inputs ...string) error {
	m.out = out
	if meshWriters[m.kind()] == nil && m.kind() != ".png" {
		return usagef("%s: the name must end in .obj, .ply or .png", out)
	}
	if c.IsSet("size") && m.kind() != ".png" {
		m.con.warn("-size matters only for a .png")
	}
	tuneRuntime(m.threads)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40) // meshes are full of pointers, so collecting costs more than for pixels
	}
	return m.con.checkOutput(out, m.overwrite, inputs...)
}

// afford refuses work that would pass -memory, or what the machine has left.
func (m *meshCall) afford(name string, need int64) error {
	if m.kind() == ".png" {
		need += render.TableMemory(m.pixels)
	}
	if err := m.memory.Check(need); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// A meshResult can be written either way.
type meshResult interface {
	Mesh() *mesh.Mesh
	Draw(ctx context.Context, pixels int) (*image.RGBA, error)
}

func (m *meshCall) write(ctx context.Context, result meshResult) error {
	if write := meshWriters[m.kind()]; write != nil {
		return atomicfile.Write(ctx, m.out, func(w io.Writer) error { return write(w, result.Mesh()) })
	}
	picture, err := result.Draw(ctx, m.pixels)
	if err != nil {
		return err
	}
	warnings, err := imagefile.Write(ctx, m.out, drawing(picture), imagefile.WriteOptions{Threads: m.threads})
	m.con.warn(warnings...)
	return err
}
