package field

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/npyfile"
)

// A domain is where a field lies.
type domain struct {
	*graph
	unit float64   // the length that counts as 1 here
	mass []float64 // the area or volume round each node
	// representative gives, for each vertex of a mesh, the one that stands for it in the graph.
	representative []int32
}

// onGrid links each node to the next along each axis. spacing is the size of a cell
// along each, or nil for 1. The weights are those of the finite-difference Laplacian.
func onGrid(shape []int, spacing []float64) domain {
	var strides, lengths []int
	var sizes []float64
	nodes := npyfile.Shape(shape).Len()
	for axis, length := range shape {
		size := 1.0
		if spacing != nil {
			size = spacing[axis]
		}
		if length > 1 {
			strides = append(strides, npyfile.Shape(shape[axis+1:]).Len())
			lengths, sizes = append(lengths, length), append(sizes, size)
		}
	}
	d := domain{unit: 1, mass: slices.Repeat([]float64{1}, nodes)}
	if len(sizes) > 0 {
		d.unit = slices.Min(sizes)
	}
	d.graph = newGraph(nodes, strides, func(yield func(link) bool) {
		for axis, stride := range strides {
			weight, blockSize := square(d.unit/sizes[axis]), stride*lengths[axis]
			for block := 0; block < nodes; block += blockSize {
				for i := block; i < block+blockSize-stride; i++ {
					if !yield(link{i, i + stride, weight}) {
						return
					}
				}
			}
		}
	})
	return d
}

// seamWeight joins two vertices at one place, as would a link far shorter than wide.
const seamWeight = 1e6

// onMesh links vertices by the cotangent weights of the intrinsic Delaunay
// triangulation (Bobenko and Springborn), which are never negative, however thin
// the triangles are.
//
// Files repeat a vertex along seams, or for every triangle. Repeats whose values
// are the same are one measurement, and become one node. The others are linked.
func onMesh(m *mesh.Mesh, same func(i, j int) bool) (domain, error) {
	if m.IsCurve() {
		return domain{}, errors.New("the mesh is a curve, not a surface")
	}
	var seams []link
	representative, first := make([]int32, len(m.Vertices)), make(map[r3.Vec]int, len(m.Vertices))
	for i, v := range m.Vertices {
		representative[i] = int32(i)
		if j, repeated := first[v]; !repeated {
			first[v] = i
		} else if same(i, j) {
			representative[i] = int32(j)
		} else {
			seams = append(seams, link{j, i, seamWeight})
		}
	}
	triangles := m.Triangles()
	for k, t := range triangles {
		triangles[k] = [3]int{int(representative[t[0]]), int(representative[t[1]]), int(representative[t[2]])}
	}
	degenerate := func(t [3]int) bool { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0] }
	triangles = slices.DeleteFunc(triangles, degenerate)
	if mesh.Area(m.Vertices, triangles) == 0 {
		return domain{}, errors.New("the mesh has no area")
	}
	operator := laplace.New(m.Vertices, triangles)
	// A third of each of the file's own triangles is the area by which other programs
	// weigh a vertex, so that is the mean to keep. A vertex of slivers alone gets a little.
	mass := make([]float64, len(m.Vertices))
	for _, t := range triangles {
		third := r3.Norm(mesh.Normal(m.Vertices, t)) / 6
		for _, v := range t {
			mass[v] += third
		}
	}
	for v, intrinsic := range operator.Mass {
		mass[v] = max(mass[v], intrinsic/10)
	}
	links := slices.DeleteFunc(seams, func(l link) bool { return mass[l.a] == 0 || mass[l.b] == 0 })
	for _, e := range operator.Edges {
		links = append(links, link{e.A, e.B, math.Min(e.Weight, math.MaxFloat32)})
	}
	return domain{newGraph(len(m.Vertices), nil, slices.Values(links)), 1, mass, representative}, nil
}
