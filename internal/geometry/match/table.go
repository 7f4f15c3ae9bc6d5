package match

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// A Blend is a point of the target in barycentric coordinates: the corners of a
// triangle, and weights that are not negative and sum to 1. The heaviest is first.
type Blend struct {
	Vertices [3]int
	Weights  [3]float64
}

// Blends returns where each of the source's vertices lands, as Mesh does, but on
// the triangles of the target as its file numbers them.
func (r *Result) Blends() []Blend {
	target := r.target
	vertices := make([]r3.Vec, len(target.input.Vertices))
	for v, p := range target.input.Vertices {
		vertices[v] = target.surface.Place(p)
	}
	tookNoPart := func(v int) bool { return target.surface.Number[v] < 0 }
	triangles := slices.DeleteFunc(target.input.Triangles(), func(t [3]int) bool {
		return slices.ContainsFunc(t[:], tookNoPart)
	})
	search := mesh.NewTree(vertices, triangles).NewSearch()
	blends := make([]Blend, len(r.source.input.Vertices))
	for v, p := range r.Mesh().Vertices {
		foot, found := search.Closest(target.surface.Place(p))
		blends[v] = newBlend(triangles[found], mesh.Barycentric(vertices, triangles[found], foot))
	}

	// On a seam several vertices share a place, and a landmark must get its own partner.
	triangleAt := make([]int, len(vertices))
	for i, t := range triangles {
		triangleAt[t[0]], triangleAt[t[1]], triangleAt[t[2]] = i, i, i
	}
	for _, pair := range r.pairs {
		t := triangles[triangleAt[pair.Vertices[1]]]
		if corner := slices.Index(t[:], pair.Vertices[1]); corner >= 0 {
			var weights [3]float64
			weights[corner] = 1
			blends[pair.Vertices[0]] = newBlend(t, weights)
		}
	}
	return blends
}

func newBlend(corners [3]int, weights [3]float64) (b Blend) {
	order := []int{0, 1, 2}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(weights[j], weights[i]) })
	for k, i := range order {
		b.Vertices[k], b.Weights[k] = corners[i], weights[i]
	}
	return b
}

// WriteTable writes a header and then Blends as CSV, with digits that read back exactly.
func (r *Result) WriteTable(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	fmt.Fprintln(out, "vertex1,vertex2,vertex3,weight1,weight2,weight3")
	for _, b := range r.Blends() {
		v, w := b.Vertices, b.Weights
		fmt.Fprintf(out, "%d,%d,%d,%g,%g,%g\n", v[0], v[1], v[2], w[0], w[1], w[2])
	}
	return out.Flush()
}
