package unwrap

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

func ball(around, rows int) *mesh.Mesh {
	return turned(around, rows, func(t float64) (float64, float64) {
		return math.Sin(math.Pi * t), -math.Cos(math.Pi * t)
	}).Welded(1e-9)
}

// runMended checks that the result has the mesh's own faces, at their own places, and flips none.
func runMended(t *testing.T, m *mesh.Mesh, to Target) (*Result, *mesh.Mesh) {
	t.Helper()
	r, err := Unwrap(t.Context(), m, Options{To: to, Mend: true})
	if err != nil {
		t.Fatal(err)
	}
	out := r.Mesh()
	if len(out.Faces) != len(m.Faces) || len(out.Vertices) != len(m.Vertices)+r.AddedVertices {
		t.Fatalf("the result has %d faces and %d vertices, after %+v", len(out.Faces), len(out.Vertices), r.Mending)
	}
	for i, face := range m.Faces {
		for k, v := range face {
			if w := out.Faces[i][k]; w != v && (w < len(m.Vertices) || r.input.Vertices[w] != m.Vertices[v]) {
				t.Fatalf("the face %v became %v", face, out.Faces[i])
			}
		}
	}
	points := slices.Clone(out.Vertices)
	for v := 0; to == Disc && v < len(points); v++ {
		points[v] = r3.Vec{X: out.Texture.Points[v][0], Y: out.Texture.Points[v][1], Z: 1}
	}
	triangles := fanned(out).Triangles()
	if n := flipped(points, triangles); n > 0 || r.Distortion.Triangles != len(triangles) {
		t.Errorf("%d of %d triangles are flipped, and the report is %+v", n, len(triangles), r.Distortion)
	}
	return r, out
}

func TestASphereWithHolesStaysASphere(t *testing.T) {
	m := ball(61, 40)
	m.Faces = slices.DeleteFunc(m.Faces, func(face []int) bool { return math.Abs(m.Vertices[face[0]].Z) > 0.93 })
	m.Faces = slices.Delete(m.Faces, 900, 901)
	r, out := runMended(t, m, Sphere)
	if r.Mending != (Mending{ClosedHoles: 3}) || r.Distortion.Stretch.Percentile95 > 1.05 {
		t.Errorf("%+v, with the distortion %+v", r.Mending, r.Distortion)
	}
	for _, face := range m.Faces {
		if p, q := m.Vertices[face[0]], out.Vertices[face[0]]; r3.Norm(r3.Sub(p, q)) > 0.05 {
			t.Fatalf("%v went to %v", p, q)
		}
	}
}

func TestTheDiscKeepsTheLongestRim(t *testing.T) {
	cone := turned(30, 8, func(t float64) (float64, float64) { return 1 + t, -t }).Welded(1e-9)
	r, out := runMended(t, cone, Disc)
	for v, p := range cone.Vertices {
		st := out.Texture.Points[v]
		if onCircle := math.Hypot(st[0]-0.5, st[1]-0.5) > 0.4999; onCircle != (p.Z == -1) || r.ClosedHoles != 1 {
			t.Fatalf("%v went to %v, after %+v", p, st, r.Mending)
		}
	}
}

// Faces that go missing at random leave holes that touch, and flaps that hang by one vertex.
func TestAnyConnectedPartOfASphereIsMended(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for try := range 12 {
		m := ball(12, 8)
		if try%2 == 0 {
			m = fanned(m)
		}
		m.Faces = slices.DeleteFunc(m.Faces, func([]int) bool { return random.IntN(100) < 20+2*try })
		piece := mesh.Pieces(len(m.Vertices), m.Triangles())
		kept := piece[m.Faces[len(m.Faces)/2][0]]
		m.Faces = slices.DeleteFunc(m.Faces, func(face []int) bool { return piece[face[0]] != kept })
		runMended(t, m, []Target{Sphere, Disc}[try/2%2])
	}
}

func TestAClosedMeshThatTouchesItselfIsSplit(t *testing.T) {
	horn := turned(24, 24, func(t float64) (float64, float64) { // a torus whose hole has shrunk to a point
		return 1 - math.Cos(2*math.Pi*t), -math.Sin(2 * math.Pi * t)
	}).Welded(1e-9)
	_, err := Unwrap(t.Context(), horn, Options{To: Sphere})
	failure, ok := errors.AsType[*TopologyError](err)
	if !ok || !failure.Mendable || r3.Norm(horn.Vertices[failure.Pinch]) > 1e-9 {
		t.Fatalf("got %v", err)
	}
	r, out := runMended(t, horn, Sphere)
	apart := r3.Norm(r3.Sub(out.Vertices[failure.Pinch], out.Vertices[len(horn.Vertices)]))
	if r.Mending != (Mending{AddedVertices: 1}) || apart < 1.99 {
		t.Errorf("%+v, and the two poles are %g apart", r.Mending, apart)
	}
}

func TestWhatCannotBeMendedIsRefused(t *testing.T) {
	torus := turned(12, 8, func(t float64) (float64, float64) {
		return 3 + math.Cos(2*math.Pi*t), math.Sin(2 * math.Pi * t)
	})
	holed := torus.Welded(1e-9)
	holed.Faces = holed.Faces[1:]
	var mobius mesh.Mesh
	mobius.AddPatch(12, 2, func(s, t float64) r3.Vec {
		up, out := math.Sincos(math.Pi * s)
		return r3.Rotate(r3.Vec{X: 3 + (t-0.5)*out, Z: (t - 0.5) * up}, 2*math.Pi*s, r3.Vec{Z: 1})
	})
	corners := []r3.Vec{{}, {X: 1}, {Y: 1}, {Z: 1}, {X: -1}, {Y: -1}, {Z: -1}}
	twoBodies := &mesh.Mesh{Vertices: corners, Faces: [][]int{
		{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}, {0, 4, 5}, {0, 4, 6}, {0, 5, 6}, {4, 5, 6},
	}}
	for name, m := range map[string]*mesh.Mesh{
		"open seams": torus, "a hole": holed, "one side": &mobius, "two bodies": twoBodies,
	} {
		for _, mend := range []bool{false, true} {
			_, err := Unwrap(t.Context(), m, Options{To: Sphere, Mend: mend})
			if failure, ok := errors.AsType[*TopologyError](err); !ok || failure.Mendable {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}
