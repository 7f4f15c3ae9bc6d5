package convergence

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Few runs scatter more than the 96 of the paper's tables.
func TestErrorsAreNearThePapers(t *testing.T) {
	for _, c := range []struct {
		surface, method string
		want            [2]float64
	}{
		{"sphere", ClosestPoint, [2]float64{5.28e-2, 2.66e-2}},
		{"ellipsoid", ClosestPoint, [2]float64{5.26e-2, 2.64e-2}},
		{"torus", ClosestPoint, [2]float64{5.57e-2, 2.71e-2}},
		{"sphere", LevelSet, [2]float64{7.54e-2, 3.60e-2}},
	} {
		study := Study{Surface: c.surface, Method: c.method, Dx: []float64{0.2, 0.1}, Alpha: 0.05, Runs: 4, Seed: 1}
		rows, err := study.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range rows {
			if !(math.Abs(row.Error/c.want[i]-1) < 0.15) {
				t.Errorf("%s by %s, Δx = %g: the error is %.3g, and the paper's %.3g",
					c.surface, c.method, row.Dx, row.Error, c.want[i])
			}
		}
	}
}

func TestNormalsPointAlongTheProjection(t *testing.T) {
	for name, e := range experiments {
		if e.normal == nil {
			continue
		}
		x, p := r3.Vec{X: 0.9, Y: -0.7, Z: 0.5}, []float64{0.9, -0.7, 0.5}
		e.source.Project(p)
		if got, want := e.normal(mesh.Vec(p)), r3.Unit(r3.Sub(x, mesh.Vec(p))); r3.Norm(r3.Sub(got, want)) > 1e-12 {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestPlaneIsFirstOrderWithNoiseAndSecondWithout(t *testing.T) {
	for alpha, want := range map[float64]float64{0.05: 1, 0: 2} {
		study := Study{Surface: Plane, Method: ClosestPoint, Dx: []float64{0.1, 0.05}, Alpha: alpha, Runs: 32}
		rows, err := study.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if !math.IsNaN(rows[0].Rate) || !(math.Abs(rows[1].Rate-want) < 0.2) {
			t.Errorf("α = %g: got %+v, want the rate %g", alpha, rows, want)
		}
	}
}
