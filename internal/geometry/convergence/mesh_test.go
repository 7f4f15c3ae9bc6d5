package convergence

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
)

// tiltedBox has no face in a plane of the grid. Its lid is its first face.
func tiltedBox(height float64) *mesh.Mesh {
	m := &mesh.Mesh{Faces: [][]int{{4, 5, 7, 6}, {0, 2, 3, 1}, {0, 1, 5, 4}, {1, 3, 7, 5}, {3, 2, 6, 7}, {2, 0, 4, 6}}}
	for k := range 8 {
		corner := r3.Vec{X: float64(k & 1), Y: float64(k >> 1 & 1), Z: height * float64(k>>2)}
		m.Vertices = append(m.Vertices, r3.Rotate(corner, 0.7, r3.Vec{X: 0.4, Y: 0.1, Z: 1}))
	}
	return m
}

func newStudy(t *testing.T, m *mesh.Mesh) *MeshStudy {
	t.Helper()
	study, err := NewMeshStudy(t.Context(), m, 1.0/50)
	if err != nil {
		t.Fatal(err)
	}
	return study
}

// On a sphere the coordinates decay as exp(−2t/r²).
func TestTheFiniteElementsSolveTheHeatEquation(t *testing.T) {
	const radius = 0.1
	ball := facetedBall(radius, 60).Welded(1e-9)
	heat := slices.Clone(ball.Vertices)
	if err := flowHeat(t.Context(), laplace.New(ball.Vertices, ball.Triangles()), heat); err != nil {
		t.Fatal(err)
	}
	for v, p := range ball.Vertices {
		if want := r3.Scale(math.Exp(-2*meshTime/(radius*radius)), p); r3.Norm(r3.Sub(heat[v], want)) > 2e-3*radius {
			t.Fatalf("got %v, want %v", heat[v], want)
		}
	}
}

func facetedBall(radius float64, rows int) *mesh.Mesh {
	m := &mesh.Mesh{}
	m.AddPatch(2*rows, rows, func(s, t float64) r3.Vec {
		sin, cos := math.Sincos(math.Pi * t)
		return r3.Rotate(r3.Vec{X: radius * sin, Z: -radius * cos}, 2*math.Pi*s, r3.Vec{Z: 1})
	})
	return m
}

// Without the correction at creases these errors are 0.021 and 0.015.
// With it at the rim too, the second is 0.024.
func TestHeatCrossesCreasesAndStopsAtRims(t *testing.T) {
	open := tiltedBox(0.5)
	open.Faces = open.Faces[1:]
	for name, c := range map[string]struct {
		*mesh.Mesh
		most float64
	}{"ball": {facetedBall(1, 8), 0.007}, "open box": {open, 0.0125}} {
		d, err := newStudy(t, c.Mesh).HeatError(t.Context(), 1.0/40)
		if err != nil || !(d.RMS < c.most) {
			t.Errorf("%s: got %+v, %v", name, d, err)
		}
	}
}

// Without the correction it drifts by 0.0046.
func TestTheIdentityMapOfAMeshStays(t *testing.T) {
	d, err := newStudy(t, facetedBall(1, 12)).Drift(t.Context(), 1.0/20)
	if err != nil || !(d.RMS < 0.002) {
		t.Errorf("got %+v, %v", d, err)
	}
}
