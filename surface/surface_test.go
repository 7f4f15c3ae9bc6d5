package surface_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// Each surface has an equation that is zero on it, written apart from its Project.
var equations = map[string]func(x, y, z float64) float64{
	"plane:w=2,h=1": func(x, y, z float64) float64 {
		return max(math.Abs(z), math.Abs(x)-1, math.Abs(y)-0.5)
	},
	"sphere:r=1.5":            func(x, y, z float64) float64 { return x*x + y*y + z*z - 2.25 },
	"ellipsoid":               func(x, y, z float64) float64 { return x*x/1.5625 + (y*y+z*z)/0.5625 - 1 },
	"ellipsoid:a=1,b=0.1,c=2": func(x, y, z float64) float64 { return x*x + 100*y*y + z*z/4 - 1 },
	"ellipsoid:a=1,b=1,c=1":   func(x, y, z float64) float64 { return x*x + y*y + z*z - 1 },
	"torus:R=1.25,r=0.75":     func(x, y, z float64) float64 { return math.Hypot(math.Hypot(x, y)-1.25, z) - 0.75 },
	"cylinder:h=2":            func(x, y, z float64) float64 { return max(math.Abs(x*x+y*y-1), math.Abs(z)-1) },
	"zone:h=1":                func(x, y, z float64) float64 { return max(math.Abs(x*x+y*y+z*z-1), math.Abs(z)-0.5) },
	"circle":                  func(x, y, z float64) float64 { return math.Hypot(x*x+y*y-1, z) },
	"mobius":                  mobius(0.4),
	"mobius:R=1,w=1.8":        mobius(0.9),
}

func mobius(halfWidth float64) func(x, y, z float64) float64 {
	return func(x, y, z float64) float64 {
		sin, cos := math.Sincos(math.Atan2(y, x) / 2)
		out := math.Hypot(x, y) - 1
		return max(math.Abs(out*sin-z*cos), math.Hypot(out, z)-halfWidth)
	}
}

func TestProjectFindsTheClosestPoint(t *testing.T) {
	for name, equation := range equations {
		t.Run(name, func(t *testing.T) {
			spec, err := mapping.ParseSpec(name)
			if err != nil {
				t.Fatal(err)
			}
			s, _ := spec.Load(0)
			samples := s.Mesh(0.05).Vertices
			lo, hi := s.Surface.Bounds()

			// Multiples of a half include the medial axes: centres, cores and axes.
			var queries [][]float64
			for i := range 125 {
				queries = append(queries, []float64{float64(i%5-2) / 2, float64(i/5%5-2) / 2, float64(i/25-2) / 2})
			}
			queries = append(queries, []float64{1.25, 0, 0}, []float64{1e-200, 0, 0}, []float64{1e6, -1e6, 3})
			random := rand.New(rand.NewPCG(1, 2))
			for i := range 300 {
				x := mesh.Coordinates(samples[random.IntN(len(samples))])
				for c := range x {
					x[c] += random.NormFloat64() * []float64{1, 0.03, 1e-9}[i%3]
				}
				queries = append(queries, x)
			}

			for _, x := range queries {
				p := slices.Clone(x)
				s.Surface.Project(p)
				if off := equation(p[0], p[1], p[2]); !(math.Abs(off) < 1e-12) {
					t.Fatalf("%v goes to %v, which is %g off the surface", x, p, off)
				}
				for c := range p {
					if p[c] < lo[c]-1e-12 || p[c] > hi[c]+1e-12 {
						t.Fatalf("%v is outside the bounds", p)
					}
				}
				limit := floats.Distance(x, p, 2)*(1-1e-12) - 1e-12
				for _, v := range samples {
					if dx, dy, dz := v.X-x[0], v.Y-x[1], v.Z-x[2]; math.Sqrt(dx*dx+dy*dy+dz*dz) < limit {
						t.Fatalf("%v goes to %v, but %v is closer", x, p, v)
					}
				}
			}
		})
	}
}

func ExampleSphere() {
	x := []float64{0, 3, 0, 4}
	surface.Sphere{Dim: 4}.Project(x)
	fmt.Printf("%.1f\n", x)
	// Output: [0.0 0.6 0.0 0.8]
}
