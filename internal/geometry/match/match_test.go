package match

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/figurine"
	"chromadenoise/internal/geometry/mesh"
)

func pairsAt(source, target *mesh.Mesh, from, to []r3.Vec) (pairs []Pair) {
	for k := range from {
		ends := [2]int{mesh.Nearest(source.Vertices, from[k]), mesh.Nearest(target.Vertices, to[k])}
		pairs = append(pairs, Pair{Vertices: ends})
	}
	return pairs
}

// run matches two meshes, and checks what must hold of any map.
func run(t *testing.T, source, target *mesh.Mesh, pairs []Pair) (*Result, []r3.Vec) {
	t.Helper()
	r, err := Match(t.Context(), Input{"source", source}, Input{"target", target}, pairs, nil)
	if err != nil {
		t.Fatal(err)
	}
	laid, tiny := r.Mesh().Vertices, 1e-7*r3.Norm(target.Bounds().Size())
	search := mesh.NewTree(target.Vertices, target.Triangles()).NewSearch()
	for v, p := range laid {
		if foot, _ := search.Closest(p); !(r3.Norm(r3.Sub(foot, p)) < tiny) {
			t.Fatalf("vertex %d is at %v, off the target", v, p)
		}
	}
	for _, pair := range pairs {
		if gap := r3.Norm(r3.Sub(laid[pair.Vertices[0]], target.Vertices[pair.Vertices[1]])); gap > tiny {
			t.Errorf("the landmarks %v are %g apart", pair.Vertices, gap)
		}
	}
	checkBlends(t, r.Blends(), target, laid, pairs)
	return r, laid
}

// checkBlends checks that each is a point of one of the target's own triangles, where its vertex landed.
func checkBlends(t *testing.T, blends []Blend, target *mesh.Mesh, laid []r3.Vec, pairs []Pair) {
	t.Helper()
	isTriangle := map[[3]int]bool{}
	for _, corners := range target.Triangles() {
		slices.Sort(corners[:])
		isTriangle[corners] = true
	}
	tiny := 1e-7 * r3.Norm(target.Bounds().Size())
	for v, miss := range laid {
		b := blends[v]
		for k, weight := range b.Weights {
			miss = r3.Sub(miss, r3.Scale(weight, target.Vertices[b.Vertices[k]]))
		}
		slices.Sort(b.Vertices[:])
		w := b.Weights
		if !(r3.Norm(miss) < tiny) || !isTriangle[b.Vertices] || w[0] < w[1] || w[1] < w[2] || w[2] < 0 {
			t.Fatalf("vertex %d has the blend %v, which misses by %v", v, blends[v], miss)
		}
	}
	for _, pair := range pairs {
		if b := blends[pair.Vertices[0]]; b.Vertices[0] != pair.Vertices[1] || b.Weights[0] != 1 {
			t.Errorf("the landmarks %v have the blend %v", pair.Vertices, b)
		}
	}
}

// meanError is over the root of the target's area.
func meanError(source, target *mesh.Mesh, laid, from, to []r3.Vec) (mean float64) {
	for k, p := range from {
		mean += r3.Norm(r3.Sub(laid[mesh.Nearest(source.Vertices, p)], to[k])) / float64(len(from))
	}
	return mean / math.Sqrt(mesh.Area(target.Vertices, target.Triangles()))
}

func moved(points []r3.Vec, move func(r3.Vec) r3.Vec) []r3.Vec {
	points = slices.Clone(points)
	for v, p := range points {
		points[v] = move(p)
	}
	return points
}

func TestACatGoesOntoAGiraffe(t *testing.T) {
	cat, giraffe := figurine.Cat(), figurine.Giraffe()
	source, target := cat.Mesh(6000), giraffe.Mesh(14000)
	r, laid := run(t, source, target, pairsAt(source, target, cat.Landmarks(), giraffe.Landmarks()))
	e := meanError(source, target, laid, cat.Checkpoints(), giraffe.Checkpoints())
	if e > 0.065 || r.Folded > 0.01 || r.Covered < 0.9 || r.Warnings != nil {
		t.Errorf("the error is %g, with %+v and warnings %q", e, r.Quality, r.Warnings)
	}
}

// The source has holes, a loose piece and an unused vertex. The target is a
// mirror image, tiny and far away, in loose triangles of any winding.
func TestUntidyMeshes(t *testing.T) {
	pig, random := figurine.Pig(), rand.New(rand.NewPCG(1, 1))
	source, whole, target := pig.Mesh(3000), pig.Mesh(4500), &mesh.Mesh{}
	move := func(p r3.Vec) r3.Vec { return r3.Vec{X: 1 + 1e-4*p.Y, Y: 1e-4 * p.X, Z: 1e-4 * p.Z} }
	for _, face := range whole.Faces {
		n := len(target.Vertices)
		for _, k := range random.Perm(3) {
			target.Vertices = append(target.Vertices, move(whole.Vertices[face[k]]))
		}
		target.Faces = append(target.Faces, []int{n, n + 1, n + 2})
	}
	pairs := pairsAt(source, target, pig.Landmarks(), moved(pig.Landmarks(), move))
	source.Faces = slices.DeleteFunc(source.Faces, func([]int) bool { return random.IntN(200) == 0 })
	source.AddPatch(1, 1, func(s, t float64) r3.Vec { return r3.Vec{X: s / 9, Y: 0.9, Z: t / 9} })
	source.Vertices = append(source.Vertices, r3.Vec{Y: -9})

	r, laid := run(t, source, target, pairs)
	e := meanError(source, target, laid, pig.Checkpoints(), moved(pig.Checkpoints(), move))
	if e > 0.025 || !r.Mirrored || r.Folded > 0.01 {
		t.Errorf("the error is %g, with %+v, and mirrored is %v", e, r.Quality, r.Mirrored)
	}
	if len(r.Warnings) != 2 || !strings.Contains(r.Warnings[0], "no landmark") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

// A tube of needles as long as itself goes onto a bent one, whatever the number of threads.
func TestLongThinTriangles(t *testing.T) {
	straight := func(s, t float64) r3.Vec {
		return r3.Vec{X: math.Cos(2 * math.Pi * s), Y: math.Sin(2 * math.Pi * s), Z: 5 * t}
	}
	bend := func(p r3.Vec) r3.Vec {
		return r3.Vec{X: (8 + p.X) * math.Cos(p.Z/8), Y: p.Y, Z: (8 + p.X) * math.Sin(p.Z/8)}
	}
	source, target := &mesh.Mesh{}, &mesh.Mesh{}
	source.AddPatch(48, 1, straight)
	target.AddPatch(36, 30, func(s, t float64) r3.Vec { return bend(straight(s, t)) })
	var marks []r3.Vec
	for k := range 6 {
		marks = append(marks, straight(float64(k)/6, float64(k%2)))
	}
	pairs := pairsAt(source, target, marks, moved(marks, bend))
	_, laid := run(t, source, target, pairs)
	if e := meanError(source, target, laid, source.Vertices, moved(source.Vertices, bend)); e > 0.025 {
		t.Errorf("the error is %g", e)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if _, alone := run(t, source, target, pairs); !slices.Equal(alone, laid) {
		t.Error("one thread gives another map")
	}
}

func TestCancelling(t *testing.T) {
	pig := figurine.Pig()
	m := pig.Mesh(3000)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	pairs := pairsAt(m, m, pig.Landmarks(), pig.Landmarks())
	_, err := Match(ctx, Input{"a", m}, Input{"b", m}, pairs, func(float64) { cancel() })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheTreeFindsWhatTryingAllDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	points := make(features, 1000)
	for i := range points {
		for range 9 {
			points[i] = append(points[i], random.Float32())
		}
	}
	points, queries, found := points[:700], points[700:], make([]int, 300)
	if err := points.nearest(t.Context(), queries, found); err != nil {
		t.Fatal(err)
	}
	for i, q := range queries {
		for _, p := range points {
			if squareBetween(q, p, 99) < squareBetween(q, points[found[i]], 99) {
				t.Fatalf("query %d has a nearer point than %d", i, found[i])
			}
		}
	}
}

// BenchmarkMatch lays the cat on the giraffe, each with so many vertices.
func BenchmarkMatch(b *testing.B) {
	for _, vertices := range []int{50_000, 500_000} {
		b.Run(fmt.Sprint(vertices), func(b *testing.B) {
			cat, giraffe := figurine.Cat(), figurine.Giraffe()
			source, target := cat.Mesh(vertices), giraffe.Mesh(vertices)
			pairs := pairsAt(source, target, cat.Landmarks(), giraffe.Landmarks())
			var r *Result
			for b.Loop() {
				var err error
				r, err = Match(b.Context(), Input{"cat", source}, Input{"giraffe", target}, pairs, nil)
				if err != nil {
					b.Fatal(err)
				}
			}
			e := meanError(source, target, r.Mesh().Vertices, cat.Checkpoints(), giraffe.Checkpoints())
			b.ReportMetric(e, "error")
			b.ReportMetric(r.Folded, "folded")
			b.ReportMetric(r.Covered, "covered")
		})
	}
}
