package mapping

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

func TestFixRimHoldsTheEdgeAndNothingElse(t *testing.T) {
	shapes := map[string]*Shape{}
	for _, name := range []string{"plane", "cylinder", "zone", "mobius"} {
		spec, _ := ParseSpec(name)
		shapes[name], _ = spec.Load(0)
	}
	// This tube's seam is not sewn.
	var tube mesh.Mesh
	tube.AddPatch(8, 4, shapes["cylinder"].Patch.At)
	shapes["mesh"], _ = FromMesh("tube", &tube)
	shapes["mesh"].Patch = shapes["cylinder"].Patch

	for name, shape := range shapes {
		fixed, err := FixRim(shape, Closest)
		if err != nil {
			t.Fatal(err)
		}
		for i := range 9 * 5 {
			across, up := float64(i%9)/8, float64(i/9)/4
			x, u := mesh.Coordinates(shape.Patch.At(across, up)), make([]float64, 3)
			shape.Surface.Project(x)
			want := math.Abs(up-0.5) == 0.5 || name == "plane" && math.Abs(across-0.5) == 0.5
			if got := fixed(u, x); got != want || got && mesh.Vec(u) != mesh.Vec(x) {
				t.Errorf("%s at %g, %g: held is %v, at %v", name, across, up, got, u)
			}
		}
	}
}

func TestFixRimHoldsTheEndsOfACurve(t *testing.T) {
	bent := &mesh.Mesh{Vertices: []r3.Vec{{}, {X: 1}, {X: 1, Y: 1}}, Faces: [][]int{{0, 1}, {1, 2}}}
	wire, _ := FromMesh("wire", bent)
	fixed, err := FixRim(wire, Closest)
	if err != nil {
		t.Fatal(err)
	}
	for x, want := range map[r3.Vec]bool{{}: true, {X: 0.5}: false, {X: 1}: false, {X: 1, Y: 1}: true} {
		if got := fixed(make([]float64, 3), mesh.Coordinates(x)); got != want {
			t.Errorf("%v: held is %v", x, got)
		}
	}
}
