// Package meshfile reads OBJ, PLY, OFF and STL meshes, and writes OBJ and PLY.
// Geometry is read, and on request texture coordinates.
// An error names the line, or in a binary file the element.
package meshfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/memory"
	"chromadenoise/internal/textfile"
)

var parsers = map[string]func(b *builder, data []byte) error{
	".obj": parseOBJ, ".ply": parsePLY, ".off": parseOFF, ".stl": parseSTL,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// HasExtension reports whether path ends like a file that Read can read.
func HasExtension(path string) bool { return parsers[extension(path)] != nil }

// Read reads the mesh at path, in the format that its extension names. The mesh
// has at least one face, and keeps the file's vertices in their order.
func Read(path string) (*mesh.Mesh, error) { return ReadWithin(path, memory.Unlimited) }

// ReadWithin is Read, but first refuses a file that needs more than budget.
func ReadWithin(path string, budget memory.Budget) (*mesh.Mesh, error) {
	return read(path, budget, &builder{})
}

// ReadTextured is ReadWithin, but also reads any texture coordinates. If those are
// broken the mesh comes without them, and a warning says why.
func ReadTextured(path string, budget memory.Budget) (m *mesh.Mesh, warnings []string, err error) {
	b := &builder{texture: &textureBuilder{}}
	m, err = read(path, budget, b)
	if err == nil && b.texture.fault != nil {
		warnings = append(warnings, fmt.Sprintf("%s: its texture coordinates are left out: %v", path, b.texture.fault))
	}
	return m, warnings, err
}

func read(path string, budget memory.Budget, b *builder) (*mesh.Mesh, error) {
	if info, err := os.Stat(path); err == nil {
		if err := budget.Check(Memory(info.Size())); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return textfile.Parse(path, func(data []byte) (*mesh.Mesh, error) { return b.decode(extension(path), data) })
}

// Memory estimates the most bytes that Read holds for a file of the given size.
func Memory(size int64) int64 { return 8 * size }

func (b *builder) decode(extension string, data []byte) (*mesh.Mesh, error) {
	parse := parsers[extension]
	if parse == nil {
		return nil, errors.New("a mesh's name must end in .obj, .ply, .off or .stl")
	}
	if err := parse(b, data); err != nil {
		return nil, err
	}
	return b.finish()
}

// builder collects what a parser finds.
type builder struct {
	vertices           []r3.Vec
	polygons, segments [][]int
	texture            *textureBuilder // nil if texture coordinates are not wanted
}

func (b *builder) addVertex(x [3]float64) error {
	for _, c := range x {
		if !(math.Abs(c) <= mesh.MaxCoordinate) {
			return fmt.Errorf("the coordinate %g is not a number within ±%g", c, mesh.MaxCoordinate)
		}
	}
	b.vertices = append(b.vertices, mesh.Vec(x[:]))
	return nil
}

// parseVertex takes the first three words. Colours or normals may follow them.
func (b *builder) parseVertex(words []string) (err error) {
	var x [3]float64
	for k := range min(3, len(words)) {
		x[k], err = textfile.Number(words[k])
		if err != nil {
			return err
		}
	}
	if len(words) < 3 {
		return fmt.Errorf("a vertex needs 3 coordinates, not %d", len(words))
	}
	return b.addVertex(x)
}

func (b *builder) addFace(corners []int) {
	if len(corners) > 2 {
		b.polygons = append(b.polygons, corners)
	} else if len(corners) == 2 {
		b.segments = append(b.segments, corners)
	}
}

// checkCorner judges a vertex number that counts from 0.
func checkCorner(corner, vertices int) error {
	if corner < 0 || corner >= vertices {
		return fmt.Errorf("there is no vertex %d: the file has %d, counted from 0", corner, vertices)
	}
	return nil
}

// finish returns the polygons, or if there are none the segments, as a curve.
func (b *builder) finish() (*mesh.Mesh, error) {
	m := &mesh.Mesh{Vertices: b.vertices, Faces: b.polygons}
	if len(m.Faces) == 0 {
		m.Faces = b.segments
	} else if b.texture != nil {
		m.Texture = b.texture.finish(m)
	}
	if len(m.Faces) == 0 {
		return nil, fmt.Errorf("the file has %d vertices and no faces", len(m.Vertices))
	}
	if size := r3.Norm(m.Bounds().Size()); size < 1/mesh.MaxCoordinate {
		return nil, fmt.Errorf("the mesh is %g across: it is a single point", size)
	}
	return m, nil
}

// appendNumbers ends a line with the shortest digits that read back exactly.
func appendNumbers(line []byte, numbers ...float64) []byte {
	for _, x := range numbers {
		line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ' ')
	}
	return append(line[:len(line)-1], '\n')
}

// appendCorners ends a line with vertex numbers that count from first. Unless
// texture is nil, a slash and the number of its texture coordinates follow each.
func appendCorners(line []byte, corners, texture []int, first int) []byte {
	for k, corner := range corners {
		if k > 0 {
			line = append(line, ' ')
		}
		line = strconv.AppendInt(line, int64(corner+first), 10)
		if texture != nil {
			line = strconv.AppendInt(append(line, '/'), int64(texture[k]+first), 10)
		}
	}
	return append(line, '\n')
}
