package laplace

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// globe is the unit sphere in rows of latitude.
func globe(rows int) *mesh.Mesh {
	var m mesh.Mesh
	m.AddPatch(2*rows, rows, func(s, t float64) r3.Vec {
		r := math.Sin(math.Pi * t)
		return r3.Vec{X: r * math.Cos(2*math.Pi*s), Y: r * math.Sin(2*math.Pi*s), Z: -math.Cos(math.Pi * t)}
	})
	return m.Welded(1e-9)
}

// Height is an eigenfunction of the sphere's Laplacian, with eigenvalue −2.
func TestAnImplicitStepDampsHeight(t *testing.T) {
	m := globe(40)
	l := New(m.Vertices, m.Triangles())
	f, err := l.Factorise(t.Context(), System{Shift: 1})
	if err != nil {
		t.Fatal(err)
	}
	u := make([]float64, len(m.Vertices))
	for v, p := range m.Vertices {
		u[v] = l.Mass[v] * p.Z
	}
	f.Solve(u)
	for v, p := range m.Vertices {
		if !(math.Abs(u[v]-p.Z/3) < 2e-3) {
			t.Fatalf("at height %g the value is %g, want a third of that", p.Z, u[v])
		}
	}
}

func TestAFixedRimGivesBackAPlane(t *testing.T) {
	var m mesh.Mesh
	m.AddPatch(30, 20, func(s, t float64) r3.Vec { return r3.Vec{X: s + 2*t, Y: t} })
	m.Vertices = append(m.Vertices, r3.Vec{X: 7}) // unused
	fixed, x, y := make([]bool, len(m.Vertices)), make([]float64, len(m.Vertices)), make([]float64, len(m.Vertices))
	for v, p := range m.Vertices {
		if fixed[v] = v%31%30 == 0 || v/31%20 == 0; fixed[v] {
			x[v], y[v] = p.X, p.Y
		}
	}
	fixed[len(fixed)-1] = false
	f, err := New(m.Vertices, m.Triangles()).Factorise(t.Context(), System{Fixed: fixed})
	if err != nil {
		t.Fatal(err)
	}
	f.Solve(x, y)
	for v, p := range m.Vertices {
		if !(math.Hypot(x[v]-p.X, y[v]-p.Y) < 1e-4) {
			t.Fatalf("%v went to %g, %g", p, x[v], y[v])
		}
	}
}

func TestGeodesicsOnASphere(t *testing.T) {
	m := globe(48)
	g, err := New(m.Vertices, m.Triangles()).Geodesics(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	source := len(m.Vertices) / 3
	for v, got := range g.From(source) {
		if want := math.Acos(max(-1, min(1, r3.Dot(m.Vertices[v], m.Vertices[source])))); !(math.Abs(got-want) < 0.07) {
			t.Fatalf("vertex %d is %g away, want %g", v, got, want)
		}
	}
}

func TestFlipsKeepTheAreaAndEndDelaunay(t *testing.T) {
	var m mesh.Mesh
	m.AddPatch(8, 8, func(s, t float64) r3.Vec { return r3.Vec{X: s + 5.3*t, Y: t} })
	flipped := newIntrinsic(m.Vertices, m.Triangles())
	area := 0.0
	for side, twin := range flipped.twin {
		_, height := flipped.apex(side)
		area += flipped.length[side] * height / 6
		if twin >= 0 && (flipped.twin[twin] != side || flipped.start[twin] != flipped.start[next(side)] ||
			flipped.cotangent(side)+flipped.cotangent(twin) < -1e-9) {
			t.Fatalf("sides %d and %d are not a Delaunay edge", side, twin)
		}
	}
	if math.Abs(area-1) > 0.02 {
		t.Errorf("the area is %g, want 1", area)
	}
}
