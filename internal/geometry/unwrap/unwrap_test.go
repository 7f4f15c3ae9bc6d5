package unwrap

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/figurine"
	"chromadenoise/internal/geometry/mesh"
)

// turned is a surface of revolution in quadrilaterals, with its seam and poles not sewn.
func turned(around, rows int, profile func(t float64) (radius, z float64)) *mesh.Mesh {
	m := &mesh.Mesh{}
	m.AddPatch(around, rows, func(s, t float64) r3.Vec {
		radius, z := profile(t)
		return r3.Vec{X: radius * math.Cos(2*math.Pi*s), Y: radius * math.Sin(2*math.Pi*s), Z: z}
	})
	return m
}

// pipe has radius 1, and is closed at the top, and for a sphere at the bottom too.
func pipe(around, rows int, length float64, to Target) *mesh.Mesh {
	return turned(around, rows, func(t float64) (float64, float64) {
		if t == 1 || t == 0 && to == Sphere {
			return 0, length * t
		}
		return 1, length * t
	}).Welded(1e-9)
}

// run unwraps a mesh, and checks the output as a program that reads float32 would.
func run(t *testing.T, m *mesh.Mesh, o Options) (*Result, *mesh.Mesh) {
	t.Helper()
	r, err := Unwrap(t.Context(), m, o)
	if err != nil {
		t.Fatal(err)
	}
	out := r.Mesh()
	points, single := make([]r3.Vec, len(m.Vertices)), func(x float64) float64 { return float64(float32(x)) }
	for v, p := range out.Vertices {
		if o.To == Disc {
			st := out.Texture.Points[v]
			if p != m.Vertices[v] || math.Hypot(st[0]-0.5, st[1]-0.5) > 0.5+1e-12 {
				t.Fatalf("vertex %d is at %v, with texture at %v", v, p, st)
			}
			p = r3.Vec{X: st[0], Y: st[1], Z: 1}
		} else if !(math.Abs(r3.Norm(p)-1) < 1e-12) {
			t.Fatalf("vertex %d is at %v, off the sphere", v, p)
		}
		points[v] = r3.Vec{X: single(p.X), Y: single(p.Y), Z: single(p.Z)}
	}
	// Poles that were not sewn have triangles with no area.
	written := (&mesh.Mesh{Vertices: m.Vertices, Faces: out.Faces}).Triangles()
	triangles := slices.DeleteFunc(written, func(c [3]int) bool {
		a, b, d := r.surface.Number[c[0]], r.surface.Number[c[1]], r.surface.Number[c[2]]
		return a == b || b == d || d == a
	})
	triangles = slices.Compact(triangles) // a repeat would cover its place twice
	if n := flipped(points, triangles); n > 0 || r.Distortion.Flipped+r.Distortion.FlippedAsFloat32 > 0 {
		t.Errorf("%d triangles are flipped, and the report is %+v", n, r.Distortion)
	}
	if covered := degree(points, triangles); o.To == Sphere && math.Abs(covered-1) > 1e-6 {
		t.Errorf("the sphere is covered %g times", covered)
	}
	return r, out
}

// A sphere of any size and place, however unevenly meshed, must come back as it is.
func TestASphereStaysASphere(t *testing.T) {
	const radius, height = 1e-20, 3e-18
	m := turned(60, 40, func(t float64) (float64, float64) {
		sin, cos := math.Sincos(math.Pi * t * (0.4 + 0.6*t))
		return radius * sin, height - radius*cos
	})
	_, out := run(t, m, Options{To: Sphere})
	for v, p := range m.Vertices {
		if want := r3.Scale(1/radius, r3.Sub(p, r3.Vec{Z: height})); r3.Norm(r3.Sub(out.Vertices[v], want)) > 0.01 {
			t.Fatalf("%v went to %v", want, out.Vertices[v])
		}
	}
}

func TestAHalfSphereIsProjectedStereographically(t *testing.T) {
	m := turned(48, 16, func(t float64) (float64, float64) {
		return math.Cos(t * math.Pi / 2), math.Sin(t * math.Pi / 2)
	}).Welded(1e-9)
	r, out := run(t, m, Options{To: Disc})
	for v, p := range m.Vertices {
		x, y := 2*out.Texture.Points[v][0]-1, 2*out.Texture.Points[v][1]-1
		if math.Hypot(x-p.X/(1+p.Z), y-p.Y/(1+p.Z)) > 0.02 {
			t.Fatalf("%v went to %g, %g", p, x, y)
		}
	}
	// Areas are scaled by 2/(1 + z)², and the triangles are even in latitude.
	if d := r.Distortion; d.Stretch.Median > 1.05 || math.Abs(d.Area.Percentile95-2) > 0.05 {
		t.Errorf("the distortion is %+v", d)
	}
}

func TestThinLimbsAreRepairedAndTheRestStaysConformal(t *testing.T) {
	r, _ := run(t, figurine.Giraffe().Mesh(14000), Options{To: Sphere})
	if r.Repaired == 0 || r.Distortion.Stretch.Median > 1.15 || r.Warnings != nil {
		t.Errorf("%d repaired, distortion %+v, warnings %q", r.Repaired, r.Distortion, r.Warnings)
	}
}

// Most of a long pipe would have to be stretched to stay within single precision.
func TestAnglesComeBeforeSinglePrecision(t *testing.T) {
	m := pipe(8, 90, 70, Sphere)
	for v, p := range m.Vertices {
		m.Vertices[v] = r3.Rotate(p, 1, r3.Vec{X: 1, Y: 2}) // on an axis, a float32 has digits to spare
	}
	r, err := Unwrap(t.Context(), m, Options{To: Sphere})
	if err != nil {
		t.Fatal(err)
	}
	roomy, _ := run(t, m, Options{To: Sphere, LeastArea: 0.01})
	d := r.Distortion
	if d.Flipped > 0 || d.Stretch.Median >= roomy.Distortion.Stretch.Median || d.FlippedAsFloat32 == 0 {
		t.Errorf("the distortion is %+v", d)
	}
}

// A conformal map would shrink the ends of these by up to e⁻⁴⁰⁰⁰.
func TestNothingFlipsOnPipes(t *testing.T) {
	for _, c := range []struct {
		around, rows int
		length       float64
	}{{12, 200, 100}, {3, 1000, 4000}, {100, 3, 100}, {64, 3, 0.01}, {3, 2, 1}} {
		for _, to := range []Target{Sphere, Disc} {
			t.Run(fmt.Sprint(c, to), func(t *testing.T) {
				run(t, pipe(c.around, c.rows, c.length, to), Options{To: to})
			})
		}
	}
}

func TestLeastAreaLeavesRoomForTexture(t *testing.T) {
	m := pipe(24, 30, 8, Disc)
	conformal, _ := run(t, m, Options{To: Disc})
	roomy, _ := run(t, m, Options{To: Disc, LeastArea: TextureArea})
	before, after := conformal.Distortion.Area, roomy.Distortion.Area
	if before.Median < 100 || after.Percentile95 > 10 {
		t.Errorf("areas change by %+v with angles kept, and by %+v without", before, after)
	}
}

// The repair must end well from any start.
func TestRepairUntanglesAnything(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	s, _ := pipe(10, 20, 5, Sphere).Surface(false)
	for name, start := range map[string]func(p r3.Vec) r3.Vec{
		"random": func(r3.Vec) r3.Vec {
			return r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		},
		"one point": func(r3.Vec) r3.Vec { return r3.Vec{Z: 1} },
		"no number": func(r3.Vec) r3.Vec { return r3.Vec{Z: math.NaN()} },
		"mirrored":  func(p r3.Vec) r3.Vec { return r3.Vec{X: -p.X, Y: p.Y, Z: p.Z} },
		"twice round": func(p r3.Vec) r3.Vec {
			return r3.Vec{X: p.X*p.X - p.Y*p.Y, Y: 2 * p.X * p.Y, Z: p.Z / 5}
		},
	} {
		var u []r3.Vec
		for _, p := range s.Vertices {
			u = append(u, r3.Unit(start(p)))
		}
		u, _, err := repair(t.Context(), s, u, singleAltitude, Options{To: Sphere})
		if err != nil || flipped(u, s.Triangles) > 0 || math.Abs(degree(u, s.Triangles)-1) > 1e-6 {
			t.Errorf("%s: still tangled: %v", name, err)
		}
	}
}

// Some faces are reversed or have no area, one is repeated, and a vertex is unused.
func TestUntidyMeshes(t *testing.T) {
	for _, to := range []Target{Sphere, Disc} {
		m := pipe(12, 12, 4, to)
		m.Vertices[40], m.Vertices[41] = m.Vertices[42], m.Vertices[42]
		m.Vertices, m.Faces = append(m.Vertices, r3.Vec{X: 99}), append(m.Faces, slices.Clone(m.Faces[len(m.Faces)-1]))
		want := (&mesh.Mesh{Vertices: m.Vertices, Faces: m.Faces}).Triangles()
		for i := 1; i < 100; i += 10 {
			slices.Reverse(m.Faces[i][1:])
		}
		r, out := run(t, m, Options{To: to})
		if got := (&mesh.Mesh{Vertices: m.Vertices, Faces: out.Faces}).Triangles(); !slices.Equal(got, want) {
			t.Errorf("%s: the faces were not wound back", to)
		}
		if len(r.Warnings) != 2 || !strings.HasSuffix(r.Warnings[0], "reversed: 10") ||
			!strings.HasSuffix(r.Warnings[1], "no part: 1") {
			t.Errorf("%s: the warnings are %q", to, r.Warnings)
		}
	}
}

func TestTheFanOfADentedFaceDoesNotFlip(t *testing.T) {
	m := &mesh.Mesh{}
	m.AddPatch(6, 6, func(s, t float64) r3.Vec { return r3.Vec{X: 6 * s, Y: 6 * t} })
	corner, opposite := m.Faces[14][1], m.Faces[14][3]
	m.Vertices[corner] = r3.Add(r3.Scale(0.3, m.Vertices[corner]), r3.Scale(0.7, m.Vertices[opposite]))
	r, err := Unwrap(t.Context(), m, Options{To: Disc})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range m.Faces {
		if flipped(r.points, [][3]int{{f[0], f[1], f[2]}, {f[0], f[2], f[3]}}) > 0 {
			t.Errorf("the fan of %v is flipped", f)
		}
	}
}

func TestAMeshThatFacesInwardsIsNotMirrored(t *testing.T) {
	m := pipe(8, 4, 2, Sphere)
	for _, face := range m.Faces {
		slices.Reverse(face)
	}
	r, err := Unwrap(t.Context(), m, Options{To: Sphere})
	if err != nil {
		t.Fatal(err)
	}
	if out := r.Mesh(); r.Warnings != nil || mesh.Volume(out.Vertices, out.Triangles()) > -1 {
		t.Errorf("the faces no longer face inwards; warnings %q", r.Warnings)
	}
}

func TestCancelling(t *testing.T) {
	for _, at := range []float64{0, 0.5, 0.7} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Unwrap(ctx, pipe(12, 100, 100, Sphere), Options{To: Sphere, Progress: func(done float64) {
			if done > at {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("at %g: got %v", at, err)
		}
	}
}

// BenchmarkUnwrap takes the cat to the sphere, and the cat without its nose to the disc.
func BenchmarkUnwrap(b *testing.B) {
	for _, o := range []Options{{To: Sphere}, {To: Disc, LeastArea: TextureArea}} {
		for _, vertices := range []int{50_000, 500_000} {
			b.Run(fmt.Sprint(o.To, "/", vertices), func(b *testing.B) {
				m := figurine.Cat().Mesh(vertices)
				if o.To == Disc {
					m = figurine.Cut(m, r3.Vec{X: 1}, 0.7)
				}
				for b.Loop() {
					r, err := Unwrap(b.Context(), m, o)
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(r.Distortion.Stretch.Median, "stretch")
					b.ReportMetric(r.Distortion.Area.Median, "area")
					b.ReportMetric(float64(r.Distortion.FlippedAsFloat32), "flipped")
				}
			})
		}
	}
}
