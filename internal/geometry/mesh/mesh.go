// Package mesh holds polygon meshes as files store them, and finds their closest points.
package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Mesh is a surface, or a curve if every face has two corners.
type Mesh struct {
	Vertices []r3.Vec
	Faces    [][]int  // positions in Vertices
	Texture  *Texture // may be nil
}

// Texture holds a mesh's texture coordinates.
type Texture struct {
	Points [][2]float64
	// Faces has positions in Points for each corner of each face, or nil for a face
	// that has none. If it is nil as a whole, Points has one for each vertex.
	Faces [][]int
	// Materials has OBJ's mtllib and usemtl statements, by the face that they precede.
	Materials map[int][]string
}

// TriangleCount is the number of triangles that the faces would be cut into.
func (m *Mesh) TriangleCount() (count int) {
	for _, face := range m.Faces {
		count += max(1, len(face)-2)
	}
	return count
}

// IsCurve reports whether the faces are segments.
func (m *Mesh) IsCurve() bool { return len(m.Faces) > 0 && len(m.Faces[0]) == 2 }

// Bounds returns the box round the vertices that faces use.
func (m *Mesh) Bounds() r3.Box {
	first := m.Vertices[m.Faces[0][0]]
	box := r3.Box{Min: first, Max: first}
	for _, face := range m.Faces {
		for _, v := range face {
			box = Enclose(box, m.Vertices[v])
		}
	}
	return box
}

// Welded returns the mesh with one vertex for all that round to the same
// multiple of grain, or that are equal if grain is 0. Unused vertices go, and
// so do polygons that are left with fewer than three corners.
func (m *Mesh) Welded(grain float64) *Mesh {
	welded := &Mesh{}
	numbers := make(map[r3.Vec]int)
	for _, face := range m.Faces {
		corners := make([]int, len(face))
		for k, v := range face {
			key := m.Vertices[v]
			if grain > 0 {
				key = r3.Vec{X: math.Round(key.X / grain), Y: math.Round(key.Y / grain), Z: math.Round(key.Z / grain)}
			}
			number, seen := numbers[key]
			if !seen {
				number = len(welded.Vertices)
				numbers[key] = number
				welded.Vertices = append(welded.Vertices, m.Vertices[v])
			}
			corners[k] = number
		}
		corners = slices.Compact(corners)
		if len(corners) > 1 && corners[0] == corners[len(corners)-1] {
			corners = corners[1:]
		}
		if len(corners) >= min(3, len(face)) {
			welded.Faces = append(welded.Faces, corners)
		}
	}
	return welded
}

// AddPatch adds columns×rows quadrilaterals, whose corners are at(s, t) for s
// and t from 0 to 1. Vertices come row by row.
func (m *Mesh) AddPatch(columns, rows int, at func(s, t float64) r3.Vec) {
	for j := range rows + 1 {
		for i := range columns + 1 {
			if v := len(m.Vertices); i > 0 && j > 0 {
				m.Faces = append(m.Faces, []int{v - columns - 2, v - columns - 1, v, v - 1})
			}
			m.Vertices = append(m.Vertices, at(float64(i)/float64(columns), float64(j)/float64(rows)))
		}
	}
}

// Normal returns a triangle's normal, whose length is twice its area.
func Normal(vertices []r3.Vec, t [3]int) r3.Vec {
	return r3.Cross(r3.Sub(vertices[t[1]], vertices[t[0]]), r3.Sub(vertices[t[2]], vertices[t[0]]))
}

// Centroid returns a triangle's centre.
func Centroid(vertices []r3.Vec, t [3]int) r3.Vec {
	return r3.Scale(1.0/3, r3.Add(vertices[t[0]], r3.Add(vertices[t[1]], vertices[t[2]])))
}

// Nearest returns the number of the point that is nearest to p, by trying all.
func Nearest(points []r3.Vec, p r3.Vec) (nearest int) {
	for v, q := range points {
		if r3.Norm2(r3.Sub(q, p)) < r3.Norm2(r3.Sub(points[nearest], p)) {
			nearest = v
		}
	}
	return nearest
}

// Area returns the triangles' total area.
func Area(vertices []r3.Vec, triangles [][3]int) (area float64) {
	for _, t := range triangles {
		area += r3.Norm(Normal(vertices, t)) / 2
	}
	return area
}

// VertexAreas gives each vertex a third of the area of its triangles.
func VertexAreas(vertices []r3.Vec, triangles [][3]int) []float64 {
	areas := make([]float64, len(vertices))
	for _, t := range triangles {
		third := r3.Norm(Normal(vertices, t)) / 6
		areas[t[0]], areas[t[1]], areas[t[2]] = areas[t[0]]+third, areas[t[1]]+third, areas[t[2]]+third
	}
	return areas
}

// Vec returns up to three coordinates as a point in space.
func Vec(x []float64) r3.Vec {
	var c [3]float64
	copy(c[:], x)
	return r3.Vec{X: c[0], Y: c[1], Z: c[2]}
}

// Coordinates is the inverse of Vec.
func Coordinates(v r3.Vec) []float64 { return []float64{v.X, v.Y, v.Z} }
