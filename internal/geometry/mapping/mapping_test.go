package mapping

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/photo/raster"
)

func named(t *testing.T, text string) *Shape {
	t.Helper()
	spec, err := ParseSpec(text)
	if err != nil {
		t.Fatal(err)
	}
	s, _ := spec.Load(0)
	return s
}

// meshed returns a shape as a mesh, scaled and then moved along x.
func meshed(t *testing.T, text string, scale, offset float64) *Shape {
	t.Helper()
	m := named(t, text).Mesh(0.3)
	for i, v := range m.Vertices {
		m.Vertices[i] = r3.Add(r3.Vec{X: offset}, r3.Scale(scale, v))
	}
	s, err := FromMesh(text, m)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func solve(t *testing.T, f Flow) *cpm.Map {
	t.Helper()
	m, err := f.Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestAFlowResumesFromItsCSV(t *testing.T) {
	flow := Flow{
		Source: named(t, "mobius"), Target: named(t, "torus"), Initial: Closest, Noise: []float64{0.05},
		P: 2, Dx: 0.25, Steps: 3,
	}
	var file bytes.Buffer
	if err := WriteCSV(&file, solve(t, flow)); err != nil {
		t.Fatal(err)
	}
	table, err := parseCSV(file.Bytes(), 3)
	if err != nil {
		t.Fatal(err)
	}
	flow.Steps = 6
	whole := solve(t, flow)
	flow.Initial, flow.Noise, flow.Steps = table.Initial, nil, 3
	resumed := solve(t, flow)
	for i := range whole.Len() {
		if !floats.EqualApprox(resumed.Value(i), whole.Value(i), 1e-12) {
			t.Fatalf("at %v: resumed %v, unbroken %v", whole.Point(i), resumed.Value(i), whole.Value(i))
		}
	}
}

var csvSamples = []string{
	"x,y,z,u1,u2,u3\n0,0,0,1,0,0\n2.5,0,0,0,-0.5,1\n",
	"\ufeffsep=;\r\nA title\r\nX;Y;Z;U1;U2;U3\r\n0;0;0;1;0;0\r\n;;;;;\r\n2,5;0;0;0;-0,5;1\r\n",
	"\"\",\"u3\",\"u2\",\"u1\",\"x\",\"y\",\"z\",\"note\"\n\"1\",0,0,1,0,0,0,\"a, b\"\n\"2\",1,-5e-1,0,2.5,0,0,\n",
	"# x y z u1 u2 u3\n0  0 0 1 0 0\n# a remark\n2.5 0 0 0 -0.5 1",
	"\tx\ty\tz\tu1\tu2\tu3\n7\t0\t0\t0\t1\t0\t0\n8\t2.5\t0\t0\t0\t-0.5\t1\n",
}

func TestCSVHoweverItWasSaved(t *testing.T) {
	for _, text := range csvSamples {
		table, err := parseCSV([]byte(text), 3)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		u := make([]float64, 3)
		table.Initial(u, []float64{1.5, 0, 0})
		if !slices.Equal(u, []float64{0, -0.5, 1}) || table.Gap != 1 {
			t.Errorf("%q: the nearest row is %v, %g away", text, u, table.Gap)
		}
	}
}

func TestBrokenCSVNamesTheLine(t *testing.T) {
	const header = "x,y,z,u1,u2,u3\n"
	for text, want := range map[string]string{
		"0,0,0,1,0,0\n":             "line 1: expected the header x,y,z,u1,u2,u3",
		"x,y,z,u1,u2\n":             "line 1: the target needs the columns u1 to u3",
		header:                      "no rows",
		header + "0,0,0,1,0\n":      "line 2: the row has 5 values",
		header + "0,0,0,1,0,0,5\n":  "line 2: the row has 7 values",
		header + "\n0,0,0,NaN,0,0":  `line 3: column u1: "NaN" is not a finite number`,
		header + "#N/A,0,0,1,0,0":   `line 2: column x: "#N/A"`,
		header + "1e99,0,0,1,0,0\n": "line 2: column x: 1e+99 is not within",
	} {
		if _, err := parseCSV([]byte(text), 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzCSV(f *testing.F) {
	for _, text := range csvSamples {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if table, err := parseCSV(data, 3); err == nil {
			u := make([]float64, 3)
			table.Initial(u, []float64{1, 2, 3})
			if floats.HasNaN(u) {
				t.Fatal(u)
			}
		}
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	for _, p := range []float64{1.5, 2} {
		at := func(from, to float64) []float64 {
			const offset = 64
			source := meshed(t, "ellipsoid", from, offset*from)
			target := meshed(t, "ellipsoid:a=1,b=1,c=0.7", to, -offset*to)
			flow := Flow{Source: source, Target: target, Initial: Fitted(source, target), P: p, Dx: from / 4, Steps: 5}
			m := solve(t, flow)
			u := m.At([]float64{(offset + 0.7) * from, 0.4 * from, 0.5 * from})
			floats.Scale(1/to, u)
			return u
		}
		if got, want := at(0x1p10, 0x1p-13), at(1, 1); !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("p = %g: got %v, want %v", p, got, want)
		}
	}
}

func TestSpacingResolvesScatteredPieces(t *testing.T) {
	m := &mesh.Mesh{
		Vertices: []r3.Vec{{}, {X: 4}, {Y: 4}, {Z: 100}, {X: 4, Z: 100}, {Y: 4, Z: 100}},
		Faces:    [][]int{{0, 1, 2}, {3, 4, 5}},
	}
	pieces, err := FromMesh("pieces", m)
	if err != nil {
		t.Fatal(err)
	}
	if got, ball := Spacing(pieces, 40), Spacing(named(t, "sphere"), 40); got != 0.1 || ball != 0.05 {
		t.Errorf("Δx is %g for the pieces and %g for the sphere", got, ball)
	}
}

func TestRandomMapShrinksToAPoint(t *testing.T) {
	target := meshed(t, "ellipsoid", 50, 1000)
	flow := Flow{Source: named(t, "sphere"), Target: target, Initial: Random(target, 1), P: 2, Dx: 0.4}
	flow.Tol, flow.Steps = flow.steadyTol(), flow.stepLimit()
	m := solve(t, flow)
	for i := range m.Len() {
		if d := floats.Distance(m.Value(i), m.Value(0), 2); !m.Steady || d > target.Size()/200 {
			t.Fatalf("steady is %v after %d steps, with values %g apart", m.Steady, m.Steps, d)
		}
	}
}

func TestNormalMapSurvivesNoStepsAndIsSmoothedBySome(t *testing.T) {
	const width, height = 13, 7
	direction := func(i int) r3.Vec {
		return r3.Unit(r3.Vec{X: float64(i%width) / 20, Y: float64(i/width)/20 + 0.2*float64(i%2), Z: 1})
	}
	change := func(steps int) (worst float64) {
		image := raster.New(width, height, raster.RGBA, raster.Uint16)
		for i := range width * height {
			for c, value := range append(mesh.Coordinates(direction(i)), 0.5) {
				image.Pix16[4*i+c] = uint16(math.Round((value + 1) / 2 * 65535))
			}
		}
		normals, err := NewNormalMap(image.Clone(), 2)
		if err != nil {
			t.Fatal(err)
		}
		m := solve(t, Flow{
			Source: normals.Plane, Target: named(t, "sphere"), Initial: normals.Initial,
			P: 2, Dx: normals.Pixel, Steps: steps,
		})
		stored, err := normals.Store(t.Context(), m, 0)
		if err != nil {
			t.Fatal(err)
		}
		for i, sample := range stored.Pix16 {
			worst = max(worst, math.Abs(float64(sample)-float64(image.Pix16[i]))/32768)
		}
		return worst
	}
	if none, some := change(0), change(5); none > 1e-4 || some < 0.08 || some > 0.16 {
		t.Errorf("0 steps change a normal by %g, and 5 steps a chequer of ±0.1 by %g", none, some)
	}
}
