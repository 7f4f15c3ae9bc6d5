package texture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Three quarters of a tube unroll into a rectangle, however badly it is meshed.
func TestFlattenUnrollsATube(t *testing.T) {
	for name, c := range map[string]struct{ shear, jitter, scale, offset float64 }{
		"regular and tiny": {0, 0, 1e-9, 0},
		"obtuse and far":   {0.5, 0.01, 1e3, 1e8},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		unrolled := map[r3.Vec]r3.Vec{}
		var m mesh.Mesh
		m.AddPatch(40, 30, func(s, t float64) r3.Vec {
			angle, z := 1.5*math.Pi*s, 2*(t+c.shear*s+c.jitter*random.Float64())
			p := r3.Vec{X: c.offset + c.scale*math.Cos(angle), Y: c.scale * math.Sin(angle), Z: c.scale * z}
			unrolled[p] = r3.Vec{X: angle, Y: z}
			return p
		})
		// A face without area, and a second piece.
		n := len(m.Vertices)
		m.Vertices = append(m.Vertices,
			r3.Vec{X: c.offset}, r3.Vec{X: c.offset, Y: c.scale / 9}, r3.Vec{X: c.offset, Z: c.scale / 9})
		m.Faces = append(m.Faces, []int{0, 41, 82}, []int{5, 5, 6}, []int{n, n + 1, n + 2})

		sheet, err := flatten(t.Context(), &m)
		if err != nil {
			t.Fatal(err)
		}
		if sheet.Pieces != 2 || slices.Contains(sheet.Vertices, m.Vertices[n]) {
			t.Fatalf("%s: %d pieces, or the sheet is not the larger", name, sheet.Pieces)
		}
		mean, worst := 0.0, 0.0
		for range 500 {
			a, b := random.IntN(n), random.IntN(n)
			got := r3.Norm(r3.Sub(sheet.Flat[a], sheet.Flat[b])) / c.scale
			off := math.Abs(got - r3.Norm(r3.Sub(unrolled[sheet.Vertices[a]], unrolled[sheet.Vertices[b]])))
			mean, worst = mean+off/500, max(worst, off)
		}
		// Heat bends along the rim, which costs up to two cells of 0.12 there.
		if !(mean < 0.03 && worst < 0.24) {
			t.Errorf("%s: distances are off by %g on average, and %g at worst", name, mean, worst)
		}
	}
}

// The corners are where the heat method is least accurate.
func TestFlattenKeepsASingleQuadrilateral(t *testing.T) {
	rectangle := &mesh.Mesh{Vertices: []r3.Vec{{}, {X: 4}, {X: 4, Z: 3}, {Z: 3}}, Faces: [][]int{{0, 1, 2, 3}}}
	sheet, err := flatten(t.Context(), rectangle)
	if err != nil {
		t.Fatal(err)
	}
	for corner, want := range []float64{0, 4, 5, 3} {
		if got := r3.Norm(r3.Sub(sheet.Flat[corner], sheet.Flat[0])); math.Abs(got-want) > 0.06*want {
			t.Errorf("corner %d is %g from the first, want %g", corner, got, want)
		}
	}
}
