package figurine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Mesh returns a closed skin with about the given number of vertices, which must
// be some thousands for the thinnest limbs to hold together. Marching tetrahedra
// cut it, so the triangles are as uneven as a scan's.
func (a *Animal) Mesh(vertices int) *mesh.Mesh {
	const trial = 0.04
	return a.march(trial * math.Sqrt(float64(len(a.march(trial).Vertices))/float64(vertices)))
}

// Cut takes away the faces that have a corner beyond a plane, p·normal > offset,
// which leaves a rim. The vertices stay.
func Cut(m *mesh.Mesh, normal r3.Vec, offset float64) *mesh.Mesh {
	beyond := func(v int) bool { return r3.Dot(m.Vertices[v], normal) > offset }
	faces := slices.DeleteFunc(slices.Clone(m.Faces), func(face []int) bool {
		return slices.ContainsFunc(face, beyond)
	})
	return &mesh.Mesh{Vertices: m.Vertices, Faces: faces}
}

type node [3]int32

// A march is a mesh being cut from a grid.
type march struct {
	mesh.Mesh
	cell      float64
	crossings map[[2]node]int
}

func (m *march) at(n node) r3.Vec {
	return r3.Scale(m.cell, r3.Vec{X: float64(n[0]), Y: float64(n[1]), Z: float64(n[2])})
}

func (a *Animal) march(cell float64) *mesh.Mesh {
	m := &march{cell: cell, crossings: map[[2]node]int{}}
	var visit func(corner node, size int32)
	visit = func(corner node, size int32) {
		half := cell * float64(size) / 2
		if math.Abs(a.distance(r3.Add(m.at(corner), r3.Vec{X: half, Y: half, Z: half}))) > 2.2*half {
			return
		}
		var nodes [8]node
		for k := range int32(8) {
			step := max(1, size/2)
			nodes[k] = node{corner[0] + k&1*step, corner[1] + k>>1&1*step, corner[2] + k>>2*step}
			if size > 1 {
				visit(nodes[k], step)
			}
		}
		if size == 1 {
			m.cutCube(a, nodes)
		}
	}
	reach := int32(1) << int(math.Ceil(math.Log2(2/cell)))
	visit(node{-reach, -reach, -reach}, 2*reach)
	return &m.Mesh
}

// cutCube adds the skin's part of six tetrahedra round a cube's diagonal.
func (m *march) cutCube(a *Animal, nodes [8]node) {
	var distance [8]float64
	for k, n := range nodes {
		// Keeping the skin off the nodes spares the worst slivers.
		d := a.distance(m.at(n))
		distance[k] = math.Copysign(max(math.Abs(d), m.cell/20), d)
	}
	crossing := func(in, out int) int {
		edge := [2]node{nodes[in], nodes[out]}
		if _, made := m.crossings[edge]; !made {
			share := distance[in] / (distance[in] - distance[out])
			m.crossings[edge] = len(m.Vertices)
			m.Vertices = append(m.Vertices, r3.Add(r3.Scale(1-share, m.at(edge[0])), r3.Scale(share, m.at(edge[1]))))
		}
		return m.crossings[edge]
	}
	for _, path := range [][2]int{{1, 3}, {1, 5}, {2, 3}, {2, 6}, {4, 5}, {4, 6}} {
		var in, out, ring []int
		for _, k := range [4]int{0, path[0], path[1], 7} {
			if distance[k] < 0 {
				in = append(in, k)
			} else {
				out = append(out, k)
			}
		}
		for _, i := range in {
			for _, o := range out {
				ring = append(ring, crossing(i, o))
			}
		}
		for k := 2; k < len(ring); k++ { // the four crossings of a quadrilateral come as a strip
			t := [3]int(ring[k-2:])
			if r3.Dot(mesh.Normal(m.Vertices, t), r3.Sub(m.at(nodes[out[0]]), m.at(nodes[in[0]]))) < 0 {
				t[1], t[2] = t[2], t[1]
			}
			m.Faces = append(m.Faces, t[:])
		}
	}
}
