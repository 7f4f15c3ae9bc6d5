package mesh

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// can is an oblique cylinder as CAD exports it: two polygons, and strips between them.
func can(sides int) *Mesh {
	m, turn := &Mesh{Faces: make([][]int, 2)}, r3.NewRotation(1, r3.Vec{X: 1, Y: 2, Z: 0.5})
	for i := range sides {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(sides))
		m.Vertices = append(m.Vertices,
			turn.Rotate(r3.Vec{X: cos, Y: sin, Z: -1}), turn.Rotate(r3.Vec{X: cos, Y: sin, Z: 1}))
		next := 2 * ((i + 1) % sides)
		m.Faces = append(m.Faces, []int{2 * i, next, next + 1, 2*i + 1})
		m.Faces[0], m.Faces[1] = append(m.Faces[0], 2*(sides-1-i)), append(m.Faces[1], 2*i+1)
	}
	return m
}

func TestRefinedCutsSliversAcross(t *testing.T) {
	const longest = 0.14
	m := can(256)
	vertices, triangles := m.Refined(longest)
	if slices.Min(Twins(len(vertices), triangles)) < 0 {
		t.Error("the surface is no longer closed")
	}
	if got, want := Volume(vertices, triangles), Volume(m.Vertices, m.Triangles()); math.Abs(got-want) > 1e-9 {
		t.Errorf("the volume is %g, want %g", got, want)
	}
	if got, want := Area(vertices, triangles), Area(m.Vertices, m.Triangles()); math.Abs(got-want) > 1e-9 {
		t.Errorf("the area is %g, want %g", got, want)
	}
	for _, tri := range triangles {
		for k, v := range tri {
			if length := r3.Norm(r3.Sub(vertices[v], vertices[tri[(k+1)%3]])); length > longest {
				t.Fatalf("an edge is %g long", length)
			}
		}
	}
	// There are about 1000 long edges, of at most 16 parts.
	if len(vertices) > 1000*16*5/4 {
		t.Errorf("there are %d vertices", len(vertices))
	}
}

func TestAffordableKeepsToItsBudget(t *testing.T) {
	m := can(512)
	if got := Affordable(m.Vertices, m.Triangles(), 0.07, 100_000); got != 0.07 {
		t.Errorf("an ample budget gives %g", got)
	}
	vertices, _ := m.Refined(Affordable(m.Vertices, m.Triangles(), 0.07, 10_000))
	if added := len(vertices) - len(m.Vertices); added < 3000 || added > 15_000 {
		t.Errorf("a budget of 10000 adds %d vertices", added)
	}
}

func TestSlantedBoxesLoseNoClosestPoint(t *testing.T) {
	m, random := can(200), rand.New(rand.NewPCG(1, 1))
	tree := NewTree(m.Vertices, m.Triangles())
	if !slices.ContainsFunc(tree.nodes, func(n node) bool { return n.oriented != nil }) {
		t.Fatal("no box is slanted")
	}
	search := tree.NewSearch()
	for range 1000 {
		q := r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		every := tree.NewSearch()
		every.start(q)
		for i := range tree.triangles {
			every.try(int32(i))
		}
		if p, _ := search.Closest(q); math.Abs(r3.Norm2(r3.Sub(p, q))-every.square) > 1e-12 {
			t.Fatalf("%v gets %v, not %v", q, p, every.closest)
		}
	}
}

func TestAWalkCrossesFans(t *testing.T) {
	m, random := can(200), rand.New(rand.NewPCG(1, 1))
	walker, search := NewWalker(m.Vertices, m.Triangles()), NewTree(m.Vertices, m.Triangles()).NewSearch()
	for range 300 {
		q := r3.Scale(2, r3.Unit(r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}))
		want, _ := search.Closest(q)
		_, from := search.Closest(r3.Add(q, r3.Vec{X: 0.5}))
		if got, _ := walker.Closest(q, int32(from)); r3.Norm(r3.Sub(got, want)) > 1e-6 {
			t.Fatalf("the walk to %v ends at %v, not %v", q, got, want)
		}
	}
}

// BenchmarkClosestOnSlivers finds a point near an oblique cylinder of 8,188 slivers.
func BenchmarkClosestOnSlivers(b *testing.B) {
	m, random := can(2048), rand.New(rand.NewPCG(1, 1))
	search := NewTree(m.Vertices, m.Triangles()).NewSearch()
	for b.Loop() {
		direction := r3.Unit(r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
		search.Closest(r3.Scale(1.2, direction))
	}
}
