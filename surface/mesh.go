package surface

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/memory"
)

// Mesh is a union of triangles. Its closest points are exact.
type Mesh struct{ tree *mesh.Tree }

// NewMesh indexes triangles whose corners are positions in vertices, counted
// from 0. It keeps neither slice. The triangles need not be connected or
// oriented, and one without area counts as the segment or point that it is.
// Vertices that no triangle uses are ignored. Coordinates must lie within ±1e50.
func NewMesh(vertices []r3.Vec, triangles [][3]int) (*Mesh, error) {
	if len(triangles) == 0 {
		return nil, errors.New("the mesh has no triangles")
	}
	for t, corners := range triangles {
		for _, i := range corners {
			if i < 0 || i >= len(vertices) {
				return nil, fmt.Errorf("triangle %d uses vertex %d, but there are %d vertices", t, i, len(vertices))
			}
			if v := vertices[i]; !(max(math.Abs(v.X), math.Abs(v.Y), math.Abs(v.Z)) <= mesh.MaxCoordinate) {
				return nil, fmt.Errorf("vertex %d is %v: coordinates must lie within ±%g", i, v, mesh.MaxCoordinate)
			}
		}
	}
	return &Mesh{mesh.NewTree(vertices, triangles)}, nil
}

// ReadMesh reads an OBJ, PLY, OFF or STL file, in the format that its extension
// names. Polygons are cut into triangles, and a file that has lines and no faces
// gives a curve. An error names the file, and the line or element that is wrong.
func ReadMesh(path string) (*Mesh, error) {
	m, err := meshfile.Read(path)
	if err != nil {
		return nil, err
	}
	if err := memory.Check(mesh.TreeMemory(m.TriangleCount())); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return NewMesh(m.Vertices, m.Triangles())
}

// Project implements [Surface].
func (m *Mesh) Project(x []float64) { m.ProjectAll(x[:3]) }

// ProjectAll projects many points, whose coordinates follow one another in x.
// It is faster than Project when each point is near the one before.
func (m *Mesh) ProjectAll(x []float64) {
	search := m.tree.NewSearch()
	search.ClosestAll(x)
}

// Bounds implements [Surface].
func (m *Mesh) Bounds() (lo, hi []float64) {
	b := m.tree.Bounds()
	return []float64{b.Min.X, b.Min.Y, b.Min.Z}, []float64{b.Max.X, b.Max.Y, b.Max.Z}
}
