package surface_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// bruteDistance tries each triangle's three edges, and its interior by the normal equations.
func bruteDistance(q r3.Vec, vertices []r3.Vec, triangles [][3]int) float64 {
	best := math.Inf(1)
	for _, t := range triangles {
		for k := range 3 {
			from, edge := r3.Sub(q, vertices[t[k]]), r3.Sub(vertices[t[(k+1)%3]], vertices[t[k]])
			along := max(0, min(1, r3.Dot(from, edge)/max(r3.Norm2(edge), 1e-300)))
			best = min(best, r3.Norm2(r3.Sub(from, r3.Scale(along, edge))))
		}
		a := vertices[t[0]]
		e, f, d := r3.Sub(vertices[t[1]], a), r3.Sub(vertices[t[2]], a), r3.Sub(q, a)
		ee, ef, ff := r3.Dot(e, e), r3.Dot(e, f), r3.Dot(f, f)
		u, v := (ff*r3.Dot(d, e)-ef*r3.Dot(d, f))/(ee*ff-ef*ef), (ee*r3.Dot(d, f)-ef*r3.Dot(d, e))/(ee*ff-ef*ef)
		if u >= 0 && v >= 0 && u+v <= 1 {
			best = min(best, r3.Norm2(r3.Sub(d, r3.Add(r3.Scale(u, e), r3.Scale(v, f)))))
		}
	}
	return math.Sqrt(best)
}

func TestMeshAgreesWithBruteForce(t *testing.T) {
	for _, place := range []struct{ scale, offset float64 }{{1, 0}, {1e-20, 0}, {1e20, 0}, {1, 1e5}} {
		random := rand.New(rand.NewPCG(3, 4))
		jitter := func(p r3.Vec, size float64) r3.Vec {
			step := r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
			return r3.Add(p, r3.Scale(size*place.scale, step))
		}
		// A wavy sheet, with loose triangles, slivers, segments and points round it.
		var sheet mesh.Mesh
		sheet.AddPatch(10, 10, func(s, t float64) r3.Vec {
			return r3.Add(r3.Vec{X: place.offset}, r3.Scale(place.scale, r3.Vec{X: s, Y: t, Z: 0.2 * math.Sin(9*s*t)}))
		})
		vertices, triangles := sheet.Vertices, sheet.Triangles()
		for i := range 40 {
			a := jitter(vertices[i], 0.5)
			b := jitter(a, 0.2)
			c := []r3.Vec{jitter(a, 0.2), jitter(r3.Scale(0.5, r3.Add(a, b)), 1e-13), b, a}[i%4]
			n := len(vertices)
			vertices, triangles = append(vertices, a, b, c), append(triangles, [3]int{n, n + 1, n + 2}, [3]int{n, n, n})
		}
		soup, err := surface.NewMesh(vertices, triangles)
		if err != nil {
			t.Fatal(err)
		}

		// Clusters, tight and loose, take ProjectAll down each of its paths.
		var queries []float64
		for cluster := range 10 {
			centre := jitter(vertices[random.IntN(len(vertices))], 0.02)
			for range 128 {
				size := []float64{1e-4, 0.01, 0.03, 0.1, 2}[cluster%5]
				queries = append(queries, mesh.Coordinates(jitter(centre, size))...)
			}
		}
		together := slices.Clone(queries)
		soup.ProjectAll(together)
		tolerance := 1e-12*place.scale + 1e-14*place.offset
		for i := 0; i < len(queries); i += 3 {
			q, alone := queries[i:i+3], slices.Clone(queries[i:i+3])
			soup.Project(alone)
			want := bruteDistance(mesh.Vec(q), vertices, triangles)
			for _, p := range [][]float64{alone, together[i : i+3]} {
				if got := floats.Distance(q, p, 2); !(math.Abs(got-want) <= tolerance) {
					t.Fatalf("%+v: %v is %g from its closest point, want %g", place, q, got, want)
				}
			}
			if off := bruteDistance(mesh.Vec(together[i:]), vertices, triangles); off > tolerance {
				t.Fatalf("%+v: the closest point to %v is %g off the mesh", place, q, off)
			}
		}
	}
}

func TestNewMeshRefusesNonsense(t *testing.T) {
	vertices := []r3.Vec{{}, {X: 1}, {Y: 1}, {Z: math.NaN()}}
	for want, triangles := range map[string][][3]int{
		"no triangles":  nil,
		"uses vertex 4": {{0, 1, 4}},
		"vertex 3 is":   {{0, 1, 3}},
	} {
		if _, err := surface.NewMesh(vertices, triangles); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func ExampleNewMesh() {
	triangle, err := surface.NewMesh([]r3.Vec{{}, {X: 1}, {Y: 1}}, [][3]int{{0, 1, 2}})
	if err != nil {
		panic(err)
	}
	x := []float64{1, 1, 5}
	triangle.Project(x)
	fmt.Println(x)
	// Output: [0.5 0.5 0]
}

func TestReadMeshNamesTheFileAndLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "broken.obj")
	if err := os.WriteFile(path, []byte("v 0 0 0\nv 1 nan 0\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := surface.ReadMesh(path); err == nil || !strings.HasPrefix(err.Error(), path+": line 2: ") {
		t.Errorf("got %v", err)
	}
	if _, err := surface.ReadMesh(path + ".ply"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}
