package field

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/npyfile"
)

// sphere has about 2·rings² vertices, and slivers round its poles.
func sphere(rings int) *mesh.Mesh {
	var m mesh.Mesh
	m.AddPatch(2*rings, rings, func(s, t float64) r3.Vec {
		sin, cos := math.Sincos(2 * math.Pi * s)
		return r3.Vec{X: cos * math.Sin(math.Pi*t), Y: sin * math.Sin(math.Pi*t), Z: math.Cos(math.Pi * t)}
	})
	return m.Welded(1e-9)
}

func atVertices(m *mesh.Mesh, value func(p r3.Vec) float64) *npyfile.Array {
	a := &npyfile.Array{Shape: npyfile.Shape{len(m.Vertices)}}
	for _, p := range m.Vertices {
		a.Values = append(a.Values, value(p))
	}
	return a
}

// halfWidth finds where a falling profile, sampled at unit steps, halves.
func halfWidth(profile []float64) float64 {
	k := slices.IndexFunc(profile, func(v float64) bool { return v < profile[0]/2 })
	return float64(k-1) + (profile[k-1]-profile[0]/2)/(profile[k-1]-profile[k])
}

func TestAPointSpreadsToTheWidthAskedFor(t *testing.T) {
	const side, centre = 101, 50*101 + 50
	point := make([]float64, side*side)
	point[centre] = 1
	// A sheet with cells of 0.5, folded double with a gap of a fiftieth of that.
	var folded mesh.Mesh
	folded.AddPatch(side-1, side-1, func(s, t float64) r3.Vec {
		return r3.Vec{X: 50 * math.Abs(s-0.55), Y: 50 * t, Z: 0.01 * s}
	})
	for _, cells := range []float64{14, 30} {
		square := &npyfile.Array{Shape: npyfile.Shape{side, side}, Values: point}
		list := &npyfile.Array{Shape: npyfile.Shape{side * side}, Values: point}
		grid := smooth(t, square, Options{Kind: Real, FWHM: cells})
		sheet := smooth(t, list, Options{Kind: Real, FWHM: cells / 2, Mesh: &folded})
		for name, values := range map[string][]float64{"grid": grid.Array.Values, "sheet": sheet.Array.Values} {
			if got := 2 * halfWidth(values[centre:]); math.Abs(got/cells-1) > 0.02 {
				t.Errorf("%s: the width is %.4g cells, want %g", name, got, cells)
			}
			if sum := mean(values) * side * side; cells < 20 && math.Abs(sum-1) > 1e-5 {
				t.Errorf("%s: the sum is %g", name, sum)
			}
		}
	}
}

// A Gaussian of that width scales an eigenfunction of the Laplacian by exp(−λt).
func TestTheWidthHoldsOnThinTriangles(t *testing.T) {
	var tube mesh.Mesh // 2,000 times as long as a triangle is wide, and open along a seam
	tube.AddPatch(400, 1, func(s, t float64) r3.Vec {
		sin, cos := math.Sincos(2 * math.Pi * math.Mod(s, 1))
		return r3.Vec{X: cos, Y: sin, Z: 30 * t}
	})
	for _, c := range []struct {
		mesh *mesh.Mesh
		λ    float64
	}{{&tube, 4}, {sphere(40), 6}} {
		const fwhm = 1.2
		in := atVertices(c.mesh, func(p r3.Vec) float64 { return 2 * p.X * p.Y })
		for i, v := range smooth(t, in, Options{Kind: Real, Mesh: c.mesh, FWHM: fwhm}).Array.Values {
			if want := in.Values[i] * math.Exp(-c.λ*fwhm*fwhm/(16*math.Ln2)); math.Abs(v-want) > 0.005 {
				t.Fatalf("λ = %g: vertex %d has %.4f, want %.4f", c.λ, i, v, want)
			}
		}
	}
}

func TestAWidthInTheWrongUnitIsRefused(t *testing.T) {
	ball := sphere(20)
	_, err := Smooth(t.Context(), atVertices(ball, r3.Norm), Options{Kind: Real, Mesh: ball, FWHM: 1e4})
	if err == nil || !strings.Contains(err.Error(), "same unit") {
		t.Errorf("got %v", err)
	}
}

func TestValuesFollowTheFilesOwnVertices(t *testing.T) {
	ball := sphere(20)
	in := synthetic.Recipe{Kind: "real", Cells: 3, Noise: 0.2}.On(synthetic.Vertices(ball))
	// Every face gets its own copies, as in an STL file, after a vertex that none uses.
	soup, from := &mesh.Mesh{Vertices: []r3.Vec{{X: 5}}}, []int{}
	repeated := &npyfile.Array{Values: []float64{0.25}}
	for _, face := range ball.Faces {
		var corners []int
		for _, v := range face {
			corners, from = append(corners, len(soup.Vertices)), append(from, v)
			soup.Vertices = append(soup.Vertices, ball.Vertices[v])
			repeated.Values = append(repeated.Values, in.Values[v])
		}
		soup.Faces = append(soup.Faces, corners)
	}
	repeated.Shape = npyfile.Shape{len(soup.Vertices), 1}
	for _, fwhm := range []float64{0, 0.5} {
		want := smooth(t, in, Options{Kind: Real, Mesh: ball, FWHM: fwhm}).Array.Values
		got := smooth(t, repeated, Options{Kind: Real, Mesh: soup, FWHM: fwhm}).Array.Values
		var apart []float64
		for i, v := range from {
			apart = append(apart, got[i+1]-want[v])
		}
		if got[0] != 0.25 || rms(apart) > 0.03 {
			t.Errorf("width %g: the unused vertex has %g, and the others differ by %.3g", fwhm, got[0], rms(apart))
		}
	}
}

func TestHolesAreFilled(t *testing.T) {
	for name, c := range map[string]struct {
		kind  Kind
		value func(y, x float64) float64
		most  float64
	}{
		"a ramp":       {Real, func(y, x float64) float64 { return x + y/2 }, 0.1},
		"fringes":      {Angle, func(y, x float64) float64 { return math.Remainder(x/25+2, 2*math.Pi) }, 0.5},
		"many fringes": {Angle, func(y, x float64) float64 { return math.Remainder(x/2+y/3, 2*math.Pi) }, 2},
		"an edge":      {Real, func(y, x float64) float64 { return math.Floor(x / 40) }, 1e-9},
	} {
		truth, holed := plot(80, 80, c.value), plot(80, 80, func(y, x float64) float64 {
			if math.Abs(x-39.5) < 30 && math.Abs(y-39.5) < 25 {
				return math.NaN()
			}
			return c.value(y, x)
		})
		r := smooth(t, holed, Options{Kind: c.kind})
		off := distances(r.Array, truth, Options{Kind: c.kind})
		if len(off) != 6400 || r.Filled != 3000 || slices.Max(off) > c.most {
			t.Errorf("%s: %d filled, off by up to %.3g", name, r.Filled, slices.Max(off))
		}
	}
}

// Round a vortex, a node's neighbours have their mean near the circle's centre.
func TestAVortexInAHoleLeavesNoChequerboard(t *testing.T) {
	vortex := func(y, x float64) float64 { return math.Atan2(y-29.5, x-29.5) }
	holed := plot(60, 60, func(y, x float64) float64 {
		if math.Hypot(y-29.5, x-29.5) < 15 {
			return math.NaN()
		}
		return vortex(y, x)
	})
	filled, rough := smooth(t, holed, Options{Kind: Angle}).Array.Values, 0
	for i := range len(filled) - 60 {
		if math.Cos(filled[i]-filled[i+60]) < 0.5 {
			rough++
		}
	}
	if rough > 10 {
		t.Errorf("%d links turn by over 60°", rough)
	}
}

func TestMostValuesMayBeMissing(t *testing.T) {
	sites, o := synthetic.Grid(64, 64), Options{Kind: Rotation, Symmetry: Hexagonal}
	recipe := synthetic.Recipe{Kind: "rotation", Symmetry: "hexagonal", Cells: 6, Noise: 0.03, Missing: 0.7}
	off := distances(smooth(t, recipe.On(sites), o).Array, truthOf(recipe, sites), o)
	// A value goes to one grain or another, never halfway.
	slices.Sort(off)
	middle, high := off[len(off)/2], off[len(off)*95/100]
	if len(off) != 64*64 || middle > 0.8 || high > 2 {
		t.Errorf("%d values, with a median error of %.3g° and a 95th percentile of %.3g°", len(off), middle, high)
	}
}

func TestValuesThatCannotBeFilled(t *testing.T) {
	nan := math.NaN()
	island := &npyfile.Array{Shape: npyfile.Shape{1, 3, 3}, Values: []float64{1, 0, 0, 0, 0, 0, nan, nan, nan}}
	r := smooth(t, island, Options{Kind: Direction})
	if r.Filled != 0 || r.Masked != 1 || len(r.Warnings) != 1 || !math.IsNaN(r.Array.Values[6]) {
		t.Errorf("%+v", r)
	}
	island.Values[0] = math.Inf(1)
	_, err := Smooth(t.Context(), island, Options{Kind: Direction})
	if err == nil || !strings.Contains(err.Error(), "nothing to smooth") {
		t.Errorf("got %v", err)
	}
}
