package laplace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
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
		fixed[v] = v%31%30 == 0 || v/31%20 == 0
		if fixed[v] {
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

// The solution is checked against the equations themselves, on a mesh of several
// pieces with a crowded edge, a hub and any winding.
func TestSolutionsSatisfyTheirEquations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	m := globe(60)
	m.AddPatch(300, 1, func(s, t float64) r3.Vec { return r3.Vec{X: 3 + s, Y: t} })
	m.AddPatch(1, 1, func(s, t float64) r3.Vec { return r3.Vec{X: 5 + s, Y: t} })
	triangles := m.Triangles()
	triangles = append(triangles, [3]int{triangles[900][0], triangles[900][1], 5000})
	for i := 0; i < len(triangles); i += 3 {
		mesh.Reverse(triangles[i : i+1])
	}
	l := New(m.Vertices, triangles)
	system := System{Shift: 3, Weights: make([]float64, len(l.Edges))}
	for i := range system.Weights {
		system.Weights[i] = random.ExpFloat64()
	}
	var b []float64
	for range l.Mass {
		b = append(b, random.NormFloat64())
		system.Diagonal = append(system.Diagonal, random.Float64()/100)
		system.Fixed = append(system.Fixed, random.IntN(50) == 0)
	}
	f, err := l.Factorise(t.Context(), system)
	if err != nil {
		t.Fatal(err)
	}
	u, got := slices.Clone(b), make([]float64, len(b))
	f.Solve(make([]float64, len(b)), u)
	for i, e := range l.Edges {
		got[e.A] += system.Weights[i] * (u[e.A] - u[e.B])
		got[e.B] -= system.Weights[i] * (u[e.A] - u[e.B])
	}
	for v := range b {
		got[v] += (3*l.Mass[v] + system.Diagonal[v]) * u[v]
		if system.Fixed[v] {
			got[v] = u[v]
		}
		if !(math.Abs(got[v]-b[v]) < 1e-9) {
			t.Fatalf("equation %d gives %g, want %g", v, got[v], b[v])
		}
	}
	if _, err := l.Factorise(t.Context(), System{Shift: -1}); err == nil {
		t.Error("an indefinite system was factorised")
	}
}

func BenchmarkFactorise(b *testing.B) {
	for _, rows := range []int{158, 500} {
		m := globe(rows)
		l := New(m.Vertices, m.Triangles())
		b.Run(fmt.Sprint(len(m.Vertices)), func(b *testing.B) {
			for b.Loop() {
				l.plan = nil
				if _, err := l.Factorise(b.Context(), System{Shift: 1}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(l.plan.entries)/float64(len(m.Vertices)), "entries/vertex")
		})
	}
}
