package mesh

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// A U of area 5, with a corner in the middle of its base.
var letterU = []r3.Vec{
	{}, {X: 1.5}, {X: 3}, {X: 3, Z: 2}, {X: 2, Z: 2}, {X: 2, Z: 1}, {X: 1, Z: 1}, {X: 1, Z: 2}, {Z: 2},
}

func TestTrianglesStayInsideAPolygonWithDents(t *testing.T) {
	face := []int{0, 1, 2, 3, 4, 5, 6, 7, 8}
	for turn := range 2 * len(face) {
		face = append(face[1:], face[0])
		if turn == len(face) {
			slices.Reverse(face)
		}
		m := Mesh{Vertices: letterU, Faces: [][]int{face}}
		if got := Area(letterU, m.Triangles()); math.Abs(got-5) > 1e-12 {
			t.Errorf("%v: the triangles cover %g, want 5", face, got)
		}
	}
}

func TestRefinedKeepsTheSurface(t *testing.T) {
	m := Mesh{Vertices: letterU, Faces: [][]int{{0, 2, 3, 8}}}
	vertices, triangles := m.Refined(0.4)
	if got := Area(vertices, triangles); math.Abs(got-6) > 1e-12 {
		t.Errorf("the area is %g, want 6", got)
	}
	for _, tri := range triangles {
		for k := range 3 {
			if length := r3.Norm(r3.Sub(vertices[tri[k]], vertices[tri[(k+1)%3]])); length > 0.4 {
				t.Fatalf("an edge is %g long", length)
			}
		}
	}
}

func TestBarycentricWeightsGiveThePoint(t *testing.T) {
	blend := func(corners []r3.Vec, w [3]float64) r3.Vec {
		return r3.Add(r3.Scale(w[0], corners[0]), r3.Add(r3.Scale(w[1], corners[1]), r3.Scale(w[2], corners[2])))
	}
	for _, corners := range [][]r3.Vec{
		{{X: 1}, {Y: 2}, {Z: -3}}, {{}, {X: 1, Y: 1}, {X: 3, Y: 3, Z: 1e-15}}, {{X: 1}, {X: 1}, {Y: 1}}, {{}, {}, {}},
	} {
		for _, given := range [][3]float64{{0.2, 0.3, 0.5}, {0, 0.25, 0.75}, {0, 1, 0}} {
			p := blend(corners, given)
			w := Barycentric(corners, [3]int{0, 1, 2}, p)
			miss := r3.Norm(r3.Sub(blend(corners, w), p)) + math.Abs(w[0]+w[1]+w[2]-1)
			if !(miss < 1e-14) || min(w[0], w[1], w[2]) < 0 {
				t.Errorf("%v of %v: got %v", given, corners, w)
			}
		}
	}
}
